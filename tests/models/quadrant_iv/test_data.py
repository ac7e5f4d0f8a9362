import pytest

import omodels
from tests.support import faults, small

YEARS = [2001, 2002, 2003]
LIMITS = ["name", "incomes", "use", "sense", *YEARS]


@pytest.mark.parametrize(
    ("changes", "where", "words"),
    [
        (
            {"uses": [["use", *YEARS], ["food", 70, 85, 83], ["tools", 80, 96, 107]]},
            "incomes!C2:C3",
            "in 2002 the incomes total 180, but the uses total 181 (uses!C2:C3). They differ by 1,",
        ),
        ({"uses": [["use", *YEARS], ["food", -10, 84, 83], ["tools", 160, 96, 107]]}, "uses!B2", "-10 is negative"),
        ({"uses": [["use", 2001, 2003], ["food", 70, 83], ["tools", 80, 107]]}, "uses!B1:C1", "incomes has: 2002"),
        (
            {
                "incomes": [["income", 2001, 2003], ["a", 1, 1]],
                "uses": [["use", 2001, 2003], ["b", 1, 1]],
                "limits": None,
            },
            "incomes!C1",
            "missing year between 2001 and 2003: 2002",
        ),
        (
            {"incomes": [["income", 2001], ["a", 1]], "uses": [["use", 2001], ["b", 1]], "limits": None},
            "incomes!B1",
            "one year is not enough",
        ),
        (
            {
                "incomes": [["income", *YEARS], ["a", 1, None, 1]],
                "uses": [["use", *YEARS], ["b", 1, 0, 1]],
                "limits": None,
            },
            "incomes!C2",
            "the year 2002 is missing",
        ),
        (
            {"settings": [["name", "value"], ["model", "quadrant-iv"], ["lambda", 1.5]]},
            "settings!B3",
            "between 0 and 1",
        ),
        (
            {"settings": [["name", "value"], ["model", "quadrant-iv"], ["lambda", -0.1]]},
            "settings!B3",
            "between 0 and 1",
        ),
        ({"limits": [LIMITS, ["a", "wages+proft", "food", "<=", 1, 1, 1]]}, "limits!B2", 'Did you mean "profit"?'),
        ({"limits": [LIMITS, ["a", "wages", "food", "<", 1, 1, 1]]}, "limits!D2", "Choose from: <=, >=, ="),
        ({"limits": [[*LIMITS[:4], 1999], ["a", "wages", "food", "=", 1]]}, "limits!E1", "It has 2001 to 2003"),
        ({"ties": [["kind", "incomes", "use"], ["same_share", "wages", "food"]]}, "ties!B2", "two incomes or more"),
        ({"dummies": [["income", "use"], ["wages", "food"], ["wages", "food"]]}, "dummies!A3", "has dummies already"),
        ({"future_incomes": [["income", 2005], ["wages", 1], ["profit", 1]]}, "future_incomes!B1", "2004"),
        ({"future_incomes": [["income", 2003], ["wages", 1], ["profit", 1]]}, "future_incomes!B1", "not in the future"),
        ({"future_incomes": [["income", 2004], ["wages", 1]]}, "future_incomes!A2", '"profit"'),
        ({"future_incomes": [["income", 2004], ["wages", 1], ["profit", None]]}, "future_incomes!B3", "is empty"),
        ({"use_groups": [["group", "uses"], ["a", "food"], ["b", "food+tools"]]}, "use_groups!B3", "already in"),
        ({"use_groups": [["group", "uses"], ["tools", "food"]]}, "use_groups!A2", "is taken"),
    ],
)
def test_a_fault_is_reported_once_at_its_cell(changes, where, words):
    found = faults(small(**changes))
    assert list(found) == [where]
    assert words in found[where]


def test_limits_that_share_a_name_both_hold():
    rows = [["survey", "wages", "food", "=", 60, None, None], ["survey", "profit", "food", "=", None, 12, None]]
    limits = omodels.run(small(limits=[LIMITS, *rows])).tables["limits"]
    assert limits["flow"].to_dict() == pytest.approx({("survey", 2001): 60, ("survey #2", 2002): 12})


def test_a_future_sheet_for_the_other_direction_is_pointed_out():
    (warning,) = omodels.load(small(future_uses=[["use", 2004], ["food", 1], ["tools", 1]])).warnings
    assert "needs the sheet future_incomes" in warning


def test_an_index_is_not_taken_for_money():
    index = [["income", 2001, 2002, 2003], ["wages", 100, 120, 110], ["profit", 100, 120, 160]]
    with pytest.raises(omodels.InputError, match="every line is 100 in 2001, so this looks like an index"):
        omodels.load(small(incomes=index))
