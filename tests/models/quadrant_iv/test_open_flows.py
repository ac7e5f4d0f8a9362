import pytest

from tests.support import solved


def steady(**more):
    """Nothing changes, so any split fits: with 40 and 60 paying for 30 and 70, the first flow lies in [0, 30]."""
    return {
        "settings": [["name", "value"], ["model", "quadrant-iv"]],
        "incomes": [["income", 2001, 2002], ["W", 40, 40], ["P", 60, 60]],
        "uses": [["use", 2001, 2002], ["C", 30, 30], ["K", 70, 70]],
        **more,
    }


def capped(level):
    return steady(limits=[["name", "incomes", "use", "sense", 2001, 2002], ["cap", "W", "C", "<=", level, level]])


@pytest.mark.parametrize(("sheets", "warned"), [(steady(), True), (capped(3), True), (capped(0.03), False)])
def test_flows_that_the_data_leave_open_are_warned_of(sheets, warned):
    assert any("at least 8 of the 8 flows open" in text for text in solved(sheets).warnings) == warned


def test_their_ranges_take_the_place_of_the_warning():
    result = solved(steady(), flow_ranges=True)
    assert not result.warnings
    assert list(result.tables["flow_ranges"].loc[(2001, "W", "C"), ["lower", "upper"]]) == pytest.approx([0, 30])
