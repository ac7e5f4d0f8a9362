"""Transposing, mapping and factors. The tables are made up, and the answers are by hand or by pandas."""

import numpy as np
import pandas as pd
import pytest

import omodels
from omodels.instance import reader_of
from omodels.models.balance.declaration import PRIOR, ROW_TOTALS
from tests.support import faults, small

OFFICE = [
    [None, "bread", "meat", "tools", "Total"],
    ["wheat", 1, 2, 3, 6],
    ["cattle", 4, 5, 6, 15],
    ["steel", 7, 8, 9, 24],
    ["Total", 12, 15, 18, 45],
]
GROUPS = [
    ["from", "to"],
    ["wheat", "Farming"],
    ["cattle", "Farming"],
    ["steel", "Industry"],
    ["bread", "Food"],
    ["meat", "Food"],
    ["tools", "Tools"],
]


def sheets(office=OFFICE, groups=None, **columns):
    line = {"table": "prior", "sheet": "office", **({"mapping": "groups"} if groups else {}), **columns}
    return {"ranges": [list(line), list(line.values())], "office": office, **({"groups": groups} if groups else {})}


def read(source):
    reader = reader_of(source)
    table = reader.table(PRIOR)
    assert reader.faults == []
    return table, reader


def test_lines_are_added_without_their_totals_and_change_their_unit():
    table, _ = read(sheets(groups=GROUPS, factor="1/1000"))
    assert (table.labels, table.columns) == (["Farming", "Industry"], ["Food", "Tools"])
    assert table.values == pytest.approx(np.array([[12, 9], [15, 9]]) / 1000)
    assert "Farming = wheat + cattle" in table.reading.notes
    assert table.cell(1, 1) == "office!D4"


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_pandas(seed, long):
    random, transpose = np.random.default_rng(seed), bool(seed % 2)
    frame = pd.DataFrame(random.uniform(1, 9, (7, 5)), [f"r{n}" for n in range(7)], [f"c{n}" for n in range(5)])
    groups = {label: f"{label[0].upper()}x{random.integers(3)}" for label in (*frame.index, *frame.columns)}
    office = [["row", *frame.columns], *([label, *row] for label, row in zip(frame.index, frame.values, strict=True))]
    if long:
        office = [["row", "column", "value"], *([*key, level] for key, level in frame.stack().items())]
    table, _ = read(sheets(office, [["old", "new"], *map(list, groups.items())], transpose=transpose, factor=2.5))
    right = 2.5 * frame.groupby(groups, sort=False).sum().T.groupby(groups, sort=False).sum().T
    pd.testing.assert_frame_equal(
        pd.DataFrame(table.values, table.labels, table.columns), right.T if transpose else right
    )


def test_a_sum_names_the_cells_of_its_parts():
    table, _ = read(sheets(groups=GROUPS))
    assert [table.cell(0, 0), table.cell(0, 1), table.cell(1, 1)] == ["office!B2+C2+B3+C3", "office!D2+D3", "office!D4"]
    assert table.column_span(0) == "office!B2:C4"


def test_a_factor_with_a_point_for_thousands_needs_the_decimal_mark():
    with pytest.raises(omodels.InputError, match="can mean 1 or 1000"):
        read(sheets(factor="1/1.000"))
    comma = {"settings": {"decimal_mark": "comma"}}
    assert read(sheets(factor="1/1.000") | comma)[0].values[0, 0] == 0.001
    assert read(sheets(factor=1.125) | comma)[0].values[0, 0] == 1.125


def test_a_transposed_table_keeps_its_addresses():
    table, reader = read(sheets(transpose="yes"))
    assert (table.labels, table.values[2].tolist()) == (["bread", "meat", "tools"], [3, 6, 9])
    assert (table.cell(2, 0), table.label_cell(2), table.header_cell(1)) == ("office!D2", "office!D1", "office!A3")
    assert reader.sets["rows"].labels == table.labels
    assert not any("transposed" in text for text in reader.warnings)


def test_a_sheet_of_the_instance_can_be_converted_in_place():
    turned = [["year", "Pay", "profit"], ["Y2001", 1, 0.5], ["Y2002", 1.2, 0.6], ["Y2003", 1.1, 0.8]]
    names = [["from", "to"], ["Pay", "wages"], *([f"Y{year}", year] for year in (2001, 2002, 2003))]
    ranges = [["table", "transpose", "mapping", "factor"], ["incomes", "yes", "names", 100]]
    source = small(incomes=turned, names=names, ranges=ranges)
    instance = omodels.load(source)
    assert instance.build().income.extract_values() == pytest.approx(
        omodels.load(small()).build().income.extract_values()
    )
    assert instance.warnings == ()
    (point,) = omodels.sweep(source, {"lambda": [0.5]}, workers=1).results
    assert point.certified


def test_weights_split_subtract_and_leave_out():
    groups = [
        ["from", "to", "weight", "side"],
        ["wheat", "a", 0.25],
        ["wheat", "b", "3/4"],
        ["cattle", "b", -1],
        ["steel", None, 0],
        ["tools", "other", None, "row"],
    ]
    table, _ = read(sheets(groups=groups))
    assert table.values.tolist() == [[0.25, 0.5, 0.75], [-3.25, -3.5, -3.75]]
    assert table.columns == ["bread", "meat", "tools"]
    assert ("office!A4", "steel", "its weight is 0 in groups") in table.reading.left_out


def totals(rows, transpose=False):
    source = sheets(groups=GROUPS) | {"survey": [list(each) for each in zip(*rows, strict=True)] if transpose else rows}
    source["ranges"] = [
        ["table", "sheet", "mapping", "transpose"],
        ["prior", "office", "groups"],
        ["row_totals", "survey", "groups", transpose],
    ]
    _, reader = read(source)
    return reader.table(ROW_TOTALS), reader


@pytest.mark.parametrize("transpose", [False, True])
def test_totals_add_and_their_deviations_add_as_variances(transpose):
    table, reader = totals(
        [["label", "total", "sd"], ["wheat", 10, 3], ["cattle", 20, 4], ["Industry", 5, None]], transpose
    )
    assert np.array_equal(table.values, [[30, 5], [5, np.nan]], equal_nan=True)
    assert not [text for text in reader.warnings if "survey" in text]


def test_a_part_of_a_total_does_not_pass_for_the_whole():
    table, reader = totals([["label", "total"], ["wheat", 10], ["cattle", None], ["steel", 5]])
    assert np.array_equal(table.values[:, 0], [np.nan, 5], equal_nan=True)
    assert 'not given where one of its parts is not: "Farming, total"' in reader.warnings[-1]
    assert '"Farming" lacks "cattle"' in totals([["label", "total"], ["wheat", 10], ["steel", 5]])[1].warnings[-1]


def test_a_target_with_a_part_missing_is_not_given():
    office = [
        [None, "Food", "Tools", "target"],
        ["wheat", 1, 2, 4],
        ["cattle", 3, 4, None],
        ["steel", 5, 6, 22],
        ["target", 20, None],
    ]
    cells = omodels.run(omodels.load(sheets(office, GROUPS), "balance")).tables["balanced"]
    assert (cells.loc["Industry"].sum(), cells.Food.sum()) == pytest.approx((22, 20))
    assert cells.loc["Farming", "Tools"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("source", "cell", "words"),
    [
        (sheets([*OFFICE[:2], ["cattle", 4, "five", 6]], GROUPS, transpose="yes"), "office!C3", "not a number"),
        (sheets(groups=[*GROUPS, ["wheat", "Industry"]]), "groups!A8", "would count twice"),
        (sheets(groups=[*GROUPS, ["coal", None]]), "groups!B8", "goes nowhere"),
        (sheets(mapping="grups"), "ranges!C2", "is not a sheet"),
        (sheets(factor=0), "ranges!C2", "factor of 0"),
        (sheets(factor="thousand"), "ranges!C2", "not a number"),
        (sheets(groups=GROUPS) | {"row_totals": [["label", "total"], ["wheat", 1]]}, "row_totals!A2", "is not a row"),
    ],
)
def test_faults_name_the_original_cell(source, cell, words):
    assert words in faults(source, model="balance")[cell]


def test_a_slip_in_the_mapping_is_named():
    _, reader = read(sheets(groups=[[each.replace("cattle", "catle") for each in row] for row in GROUPS]))
    assert 'office: groups!A3 maps "catle", which is not here. Did you mean "cattle"?' in reader.warnings


def test_a_total_of_several_lines_follows_the_mapping():
    table, _ = totals([["label", "total"], ["wheat", 10], ["cattle", None], ["steel", 5], ["Total", 60]])
    assert table.open_totals == (("survey!B5", 60, ["Farming", "Industry"]),)
