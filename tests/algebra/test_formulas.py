import math
from pathlib import Path

import pytest

import omodels
from tests.algebra.toy import TOY, load, refusal, sheet
from tests.support import FIRST_FOR_NLP, ROOT, faults, sheets_of, small


@pytest.mark.parametrize(
    ("loops", "formula", "loss"),
    [
        ("", 'x["food", 2001] <= 4', 6),
        ("", "x[“FOOD”, '2001'] ≤ 2^2", 6),
        ("", '4 >= x["Сталь", 2001] * price["Сталь"]', 8),
        ("t in years", 'x["01", t] = 7', 9),
        ("i in goods, t in years if t > 2002", "1 <= x[i, t] <= 9", 3),
        ("for t in [2001, 2003] for i in goods if i != 'food'", "x[i, t] <= 9", 4),
        ("t in range(2001, 2003)", 'sum(x[i, t] for i in goods if i in ["food", "01"]) <= 15', 10),
        ("", "sum(x[i, t] for i in goods, t in years) <= 10 * len(years)", 60),
        ("t in years", 'x["food", t] <= (5 if t == last(years) else t - first(years))', 24),
        ("t in years", 'x["food", t] <= 0.5 * x["food", t - 1]', 12.5),
        ("t in years", 'x["food", t] <= 0.5 * x["food", prev(years, t)]', 12.5),
        ("i in goods", "x[i, 2001] <= x[i - 1, 2001] - 1", 3),
        ("", 'log(x["food", 2001]) + 0 * sqrt(4) <= exp(0)', 10 - math.e),
    ],
)
def test_a_formula_costs_what_a_hand_calculation_says(loops, formula, loss):
    result = omodels.run(load((loops, formula)))
    assert result.objective == pytest.approx(90 - loss, rel=1e-6)
    assert result.problem_class == ("NLP" if "log" in formula else "LP")
    assert result.solver == (FIRST_FOR_NLP if "log" in formula else "highs")


@pytest.mark.parametrize(
    ("formula", "dual"),
    [
        ('2 * x["food", 2001] <= 4', 0.5),
        ('4 >= 2 * x["food", 2001]', -0.5),
        ('x["01", 2001] - 6 >= 2 * x["food", 2001]', -0.5),
        ('4 = 2 * x["food", 2001]', -0.5),
    ],
)
def test_a_dual_is_per_unit_of_the_right_side_as_typed(formula, dual):
    result = omodels.run(load(("", formula), ("", 'x["01", 2003] <= 13')))
    assert result.edits == ["c0", "c1"]
    assert result.tables["edits"][["slack", "dual"]].to_numpy().ravel() == pytest.approx([0, dual, 3, 0])
    assert omodels.run(load(("", f"{formula} + 1"))).objective - result.objective == pytest.approx(dual)


def test_a_lag_that_leaves_its_set_is_left_out_with_a_warning():
    result = omodels.run(load(("t in years", 'x["food", t] <= x["food", t - 1]')))
    assert len(result.tables["edits"]) == 2
    assert "c0 leaves out 1 row" in result.warnings[0]
    assert "t = 2001" in result.warnings[0]


@pytest.mark.parametrize(
    "caps",
    [
        [["good", 2001, 2002], ["food", 4, None], ["01", "2,5", 3]],
        [["good", "year", "value"], ["food", 2001, 4], ["01", 2001, 2.5], ["01", 2002, 3]],
    ],
)
def test_the_users_own_table(caps):
    assert omodels.run(load(("i, t in caps", "x[i, t] <= caps[i, t]"), caps=caps)).objective == pytest.approx(69.5)
    total = ("", "sum(caps[i, t] * x[i, t] for i, t in caps) <= 0")
    assert omodels.run(load(total, caps=caps)).objective == pytest.approx(60)


def test_a_conflict_names_the_cells_of_the_formula_and_of_its_table():
    result = omodels.run(load(("i in floor", "x[i, 2001] >= floor[i]"), floor=[["good", "least"], ["food", 12]]))
    assert result.status == "infeasible"
    assert "constraints!C2, floor!B2 = 12" in result.errors[0]


def test_dropped_rows_are_listed_with_how_far_they_are_broken():
    result = omodels.run(load(("t in years", 'x["food", t] <= 12'), drop="most[food, 2001]; most['FOOD', 2002]"))
    assert result.objective == pytest.approx(94)
    assert result.tables["edits"].xs("dropped", level="change").slack.tolist() == pytest.approx([-2, -2])
    assert omodels.run(load(drop="most")).status == "unbounded"


@pytest.mark.parametrize(
    ("loops", "formula", "expected"),
    [
        (
            "",
            'x["Сталь", 2001] <= prise["food"]',
            'C2: at character 21, "prise" is not a name in this model, or a sheet. Did you mean "price"?',
        ),
        ("", 'x["fod", 2001] <= 1', 'C2: at character 3, "fod" is not a label of x. Did you mean "food"?'),
        ("", 'x["food", 2011] <= 1', 'at character 11, "2011" is not a label of x. It has 2001 to 2003.'),
        (
            "i in goods if i != 'fod'",
            "x[i, 2001] <= 1",
            'B2: at character 20, "fod" is not a label of the loop over i.',
        ),
        (
            "t in yaers",
            "1 <= 2",
            'B2: at character 6, "yaers" is not a name in this model, or a sheet. Did you mean "years"?',
        ),
        ("t years", "1 <= 2", "this cannot be read. Write it as: i in incomes"),
        ("", "x[food, 2001] <= 1", 'write "food"'),
        ("", 'x["food"] <= 1', "x takes 2 of them: x[goods, years]"),
        ("", "x <= 1", "x needs labels"),
        ("", 'x["food", 2001] <= 0,5', "Write decimals with a point"),
        ("", 'x["food", 2001] < 1', "joined by <=, >= or ="),
        ("", 'x["food", 2001 <= 1', 'at character 2, "[" is not closed'),
        ("", 'x["food", 2001] <= 1 # or 2', '"#" has no meaning'),
        ("t in years", 'x["food", t] <= 1 / (t - 2002)', "divides by 0. (With t = 2002.)"),
        ("", 'x["food", 2001] <= log(-1)', "no finite value"),
        ("", 'x["food", 2001] <= (-8) ^ 0.5', "no finite value"),
        ("t in years if x['food', t] > 0", "x['food', t] <= 1", "cannot depend on a variable"),
        ("t in years if t > 3000", "x['food', t] <= 1", "give no equation"),
        ("", "2 <= 1", "no variable, and is false"),
        ("", "most['food', 2001] <= 1", "not a variable or a parameter"),
        ("", "__import__('pathlib').Path('made').touch() <= 1", "only these functions"),
        ("", "x.__class__ <= 1", "is not a name"),
        ("", "(lambda: 1) <= 1", "cannot have this"),
        ("", "'a' * 9999999999 <= 1", "is a label"),
        ("", "1 + " * 1001 + "1 <= 2", "limit of 4,000 characters"),
        ("", "-" * 101 + "1 <= 2", "nested more than 100"),
        ("", "(" * 1000 + "1" + ")" * 1000 + "<= 2", "cannot be read"),
        ("", "x['food', 2001] <= 9 ^ 9 ^ 9", "between -100 and 100"),
        ("a in range(0, 1001), b in range(0, 1000)", "x['food', 2001] <= a", "1,001,000 equations"),
        ("", "sum(x['food', 2001] for a in range(0, 9999) for b in range(0, a)) <= 1", "terms. The limit"),
        ("a in range(0, 1e15)", "x['food', 2001] <= a", "more than 10,000,000 numbers"),
    ],
    ids=lambda each: each[:30],
)
def test_a_fault_has_its_cell_and_position(loops, formula, expected):
    assert expected in refusal((loops, formula))
    assert not Path("made").exists()


def test_faults_in_names():
    assert 'Did you mean "most"?' in refusal(drop="mots")
    assert 'Did you mean "most[food, 2001]"?' in refusal(drop="most[fod, 2001]")
    assert "Rename the sheet" in refusal(("", "x['food', 2001] <= price['food']"), price=[["good", "p"], ["food", 1]])
    with pytest.raises(omodels.InputError, match='uses the name "most" already'):
        omodels.load({"constraints": [["name", "formula"], ["most", "x['food', 2001] <= 1"]]}, TOY).build()


def test_faults_in_the_data_and_in_formulas_come_together():
    found = faults(small(uses=[["use", 2001], ["food", "much"]], constraints=sheet(("", "mu <"))))
    assert {"uses!B2", "constraints!C2"} <= found.keys()


def test_a_formula_with_no_name_is_not_taken_for_a_heading_or_a_note():
    rows = [["name", "for", "formula"], ["", "", "x['food', 2001] <= 9"], [], ["", "", "x['food', 2002] <= 8"]]
    assert omodels.run(omodels.load({"constraints": rows}, TOY)).objective == pytest.approx(87)


def test_a_built_model_has_the_workbooks_edits_once_and_lists_those_made_to_it():
    m = load(("", "x['food', 2001] <= 4 * price['food']")).build().clone()
    m.most["01", 2001].set_value(m.x["01", 2001] <= 3)
    m.x["01", 2002].fix(1)
    m.x["01", 2003].setub(2)
    m.price["food"] = 2
    for _ in range(2):
        result = omodels.run(m)
        assert result.objective == pytest.approx(90 - 2 - 7 - 9 - 8)
        assert sorted(result.tables["edits"].index.get_level_values("change")) == [
            "added",
            "bounded",
            "fixed",
            "replaced",
            "set",
        ]


def example(name, *lines, **settings):
    return omodels.load(
        sheets_of(ROOT / "instances" / f"{name}.xlsx") | {"constraints": sheet(*lines)}, settings=settings
    )


@pytest.mark.parametrize(
    ("name", "loops", "formula", "settings"),
    [
        ("quadrant_iv_russia", "t in years", 'flow["W", "K", t] <= 0.01 * income["W", t]', {}),
        ("balance_small", "", "cell[first(rows), first(columns)] <= 0.9 * prior[first(rows), first(columns)]", {}),
        (
            "supply_use_brazil",
            "t in [2012]",
            'flow["domestic", "Mining", "Mining", t] = 2 * flow["domestic", "Mining", "Mining", t - 1]',
            {},
        ),
        ("convert_brazil", "i, j in new_cells if (i, j) == first(new_cells)", "converted[i, j] = 100", {}),
        ("multiregional_small", "t in years", 'regional_demand["Coast", t] = 2 * regional_demand["Inland", t]', {}),
        (
            "regionalise_small",
            "",
            "flow[first(regions), first(sectors), first(uses)] = 0.6 * national[first(sectors), first(uses)]",
            {},
        ),
        ("ces_brazil", "", 'share["g"] = share["h"]', {"starts": 1, "profile": False, "holdout": 0}),
        (
            "iemcc_crisis_synthetic",
            "t in quarters",
            "owner.required_return[t] = 0.04",
            {"drop": "owner.return_is_required", "horizon": 30},
        ),
        ("budget_synthetic", "t in years", "revenue[t] = tax_revenue[t]", {"drop": "revenue_adds_up"}),
    ],
)
def test_a_formula_binds_in_every_model(name, loops, formula, settings):
    result = omodels.run(example(name, (loops, formula), **settings))
    assert result.certified, result.errors
    edits = result.tables["edits"]
    assert edits.xs("added", level="change").slack.min() == 0
    if "drop" in settings:
        assert edits.xs("dropped", level="change").slack.min() < -1e-4
    if name == "supply_use_brazil":
        before, after = (result.tables[f"domestic_{year}"].loc["Mining", "Mining"] for year in (2011, 2012))
        assert after == pytest.approx(2 * before)


def test_a_label_that_no_solve_has_is_an_error():
    misspelt = example("multiregional_small", ("t in years", 'regional_demand["Cost", t] >= 1'))
    with pytest.raises(omodels.InputError, match=r"constraints!C2 .* \"Cost\" is not a label .* \"Coast\""):
        omodels.run(misspelt)
    assert '"Cost" is not a label' in omodels.check(misspelt).messages("error")[0]


def test_the_checks_look_at_every_solve():
    later = omodels.check(example("multiregional_small", ("", 'regional_demand["Coast", 2030] >= 1')))
    assert (later.passed, later.messages("warning"), later.ran[-1]) == (True, [], "stages")
    undefined = example("multiregional_small", ("", 'log(-1 - regional_demand["Coast", 2030]^2) >= 1'))
    assert omodels.check(undefined).messages("error")[0].startswith("stages: 2021-2030")


def test_a_change_in_python_says_that_it_reached_only_the_first_solve():
    m = example("multiregional_small").build()
    m.regional_demand["Coast", 2020].setlb(1)
    assert any("only the first" in each for each in omodels.run(m).warnings)
