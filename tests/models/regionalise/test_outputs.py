import numpy as np
import pytest

import omodels
from tests.models.regionalise.test_regionalise import sheets
from tests.support import faults, solved

HEADER = ["sector", "North", "South"]
GROUP = [["sector", "groups"], ["Goods", "All"], ["Care", "All"]]


def without_outputs(**more):
    """Goods have an output of 100 and value added of 70, and care 50 and 40."""
    return {name: sheet for name, sheet in sheets().items() if name != "outputs"} | more


def outputs_of(result):
    return result.tables["regional_tables"].output.unstack(0, sort=False).to_numpy()


@pytest.mark.parametrize(("sheet", "unit"), [("value_added", 1), ("value_added", 1000), ("labour", 3)])
def test_outputs_lie_where_the_indicator_does(sheet, unit):
    lines = [HEADER, ["Goods", 56 * unit, 14 * unit], ["Care", 10 * unit, 30 * unit]]
    result = solved(without_outputs(**{sheet: lines}))
    assert outputs_of(result) == pytest.approx(np.array([[80, 20], [12.5, 37.5]]))
    assert result.tables["estimated_outputs"].North["Care", sheet, "Care"] == pytest.approx(12.5)
    assert any("Only the regions' shares" in text for text in result.warnings) == (unit == 1000)


def test_given_outputs_go_before_value_added_and_that_before_labour():
    more = {"value_added": [HEADER, ["Care", 10, 30]], "labour": [HEADER, ["Goods", 1, 1], ["Care", 1, 1]]}
    result = solved(sheets(outputs=[HEADER, ["Goods", 75, 25], ["Care", None, None]], **more))
    assert outputs_of(result) == pytest.approx(np.array([[75, 25], [12.5, 37.5]]))


def test_a_group_gives_its_other_sectors_what_the_known_ones_leave():
    """The North's goods add 52.5 of its 62.5, so it has a quarter of care."""
    more = {"sectors": GROUP, "value_added": [HEADER, ["All", 62.5, 47.5]]}
    assert outputs_of(solved(sheets(outputs=[HEADER, ["Goods", 75, 25]], **more)))[1] == pytest.approx([12.5, 37.5])


@pytest.mark.parametrize(("north", "jobs"), [(5, 9), (60, 2), (105, 4)])
def test_the_value_added_of_a_group_comes_back_and_labour_sets_its_mix(north, jobs):
    more = {
        "value_added": [HEADER, ["All", north, 110 - north]],
        "labour": [HEADER, ["Goods", jobs, 1], ["Care", 1, 1]],
    }
    result = solved(without_outputs(sectors=GROUP, **more))
    table, output = result.tables["regional_tables"].loc["North"], outputs_of(result)
    assert table.output.sum() - table[["Goods", "Care"]].sum().sum() == pytest.approx(north, rel=1e-6)
    assert output[0, 0] / output[0, 1] == pytest.approx(jobs * output[1, 0] / output[1, 1], rel=1e-6)


def test_the_labour_of_a_group_is_shared_by_output():
    result = solved(without_outputs(sectors=GROUP, labour=[HEADER, ["All", 9, 6]]))
    assert outputs_of(result) == pytest.approx(np.array([[60, 40], [30, 20]]))
    assert result.tables["regional_tables"].labour.tolist() == pytest.approx([6, 3, 4, 2])


@pytest.mark.parametrize(
    ("care", "where"),
    [([], "national!A3"), ([["Care", 40, None]], "value_added!A3"), ([["Care", 45, -5]], "value_added!A3")],
)
def test_a_sector_with_no_usable_line_is_named(care, where):
    assert (
        '"Care" has no regional outputs'
        in faults(without_outputs(value_added=[HEADER, ["Goods", 56, 14], *care]))[where]
    )


def test_a_sector_that_employs_nobody_goes_with_the_others():
    result = solved(without_outputs(labour=[HEADER, ["Goods", 8, 2], ["Care", 0, 0]]))
    assert outputs_of(result)[1] == pytest.approx([40, 10])
    assert any('"Care" employs nobody' in text for text in result.warnings)


def test_the_tilt_moves_use_towards_supply():
    """With no totals to meet, a cell's odds between the regions change by those of supply over use, to the power."""
    tables = {name: sheet for name, sheet in sheets().items() if name != "final_demand"}
    plain, tilted = (solved(tables, tilt=tilt).tables["regional_tables"].Goods.xs("Care", level=1) for tilt in (0, 0.5))
    north = 7.5 + 40 * 95 / 150
    assert tilted.North / tilted.South == pytest.approx(3 * (20 / north / (30 / (50 - north))) ** 0.5, rel=1e-6)
    assert plain.North / plain.South == pytest.approx(3)


def with_oil(uses=(200, 0), imports=200, heading="output", column=True):
    table = [
        ["product", "Goods", "Oil", "consumption", "investment", "exports", "imports", heading],
        ["Goods", 400, 0, 1050, 350, 200, 0, 2000],
        ["Oil", uses[0], 0, 0, uses[1], 0, imports, 0],
    ]
    table = [row[:2] + row[2 + (not column) : 7 + bool(heading)] for row in table]
    return {"settings": sheets()["settings"], "national": table, "outputs": [HEADER, ["Goods", 1400, 600]]}


@pytest.mark.parametrize(
    ("imports", "heading", "column"), [(201, "output", True), (199, None, False), (201, None, True), (200, "X", False)]
)
def test_a_product_that_is_only_imported_reaches_the_forecast(imports, heading, column):
    result = solved(with_oil(imports=imports, heading=heading, column=column))
    oil = result.tables["regional_tables"].xs("Oil", level=1)
    assert [*oil.output, *oil.Goods, oil.net_shipments.sum()] == pytest.approx([0, 0, 140, 60, 0], abs=1e-5)
    assert not any("differs" in text for text in result.warnings)
    result.write("regions", report=False)
    oil = solved("regions/results.xlsx").tables["tables_2020"].xs("Oil", level=1)
    assert oil.output.sum() == pytest.approx(0, abs=1e-3)
    assert oil.imports.sum() > 100


@pytest.mark.parametrize(("heading", "where"), [(None, "national!A3"), ("Gross output", "national!H3")])
def test_a_row_with_negative_uses_is_named(heading, where):
    assert "-30" in faults(with_oil((20, -50), 0, heading))[where]


def test_a_product_that_is_made_needs_its_column():
    assert "no column" in faults(with_oil(imports=100, heading=None, column=False))["national!A3"]


def test_output_under_another_name_is_read_as_output():
    result = solved(with_oil(heading="Gross output"))
    assert result.tables["regional_tables"].output.sum() == pytest.approx(2000)
    assert any('national!H1: "Gross output" is read as output' in text for text in result.warnings)


@pytest.mark.parametrize(("settings", "handed"), [({}, 1), ({"inertia": 0}, 0)])
def test_the_forecast_is_handed_inertia(settings, handed):
    solved(sheets(), **settings).write("regions", report=False)
    assert omodels.load("regions/results.xlsx").settings["inertia"] == handed
