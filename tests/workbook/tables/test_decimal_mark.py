"""The setting that says what 14,213 and 14.213 mean."""

import pytest

import omodels


def sheets(first, second=7, mark=None):
    return {
        "settings": {"model": "balance", "decimal_mark": mark},
        "prior": [["row", "a", "b"], ["x", first, second]],
        "row_totals": [["label", "total"], ["x", 9]],
    }


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        ("14,213", "point", 14213),
        ("14,213", "Comma", 14.213),
        ("14.213", ",", 14213),
        ("14.213", ".", 14.213),
        (14.213, "comma", 14.213),
    ],
)
def test_it_decides_without_a_warning(cell, mark, value):
    instance = omodels.load(sheets(cell, mark=mark))
    assert instance._tables_read[0]["column_sums"] == [value, 7]
    assert not any("decimal" in each for each in instance.warnings)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (sheets("14,213"), "set decimal_mark to point or comma"),
        (sheets("14.213", "2.5", "comma"), "both decimal marks are in use"),
        (sheets(1, mark="German"), "decimal_mark cannot be German"),
    ],
)
def test_what_it_does_not_decide_is_refused(source, words):
    with pytest.raises(omodels.InputError, match=words):
        omodels.load(source)


def test_a_sweep_reads_its_points_and_scenarios_with_it():
    scenarios = [["scenario", "sheet", "row", "column", "value"], ["more", "row_totals", "x", "total", "4.000"]]
    source = sheets("1.000", "2.000", "comma") | {"scenarios": scenarios}
    found = omodels.sweep(source, settings={"method": "least_squares"}, workers=1)
    # Each cell grows by a third, which costs a ninth of their sum.
    assert found.results[1].objective == pytest.approx(3000 / 9)
