"""Edits to a model that is solved one year after another. Each year's x is as large as its ceiling allows."""

import pyomo.environ as pyo
import pytest

import omodels
from omodels.algebra.declarations import declare_horizon
from tests.algebra.toy import sheet

YEARS, CEILING = [2020, 2030, 2040], {2020: 10, 2030: 20, 2040: 40}


def one_year(year, yearless=False):
    m = pyo.ConcreteModel()
    m.years = pyo.Set(initialize=[year])
    declare_horizon(m.years, YEARS)
    m.ceiling = pyo.Param(m.years, initialize=CEILING[year], mutable=True)
    m.x = pyo.Var(["a"], m.years, bounds=(0, None))
    if yearless:
        m.cell = pyo.Var(bounds=(0, 1))
    m.level = pyo.Expression(m.years, rule=lambda m, t: m.x["a", t])
    m.under_the_ceiling = pyo.Constraint(m.years, rule=lambda m, t: m.level[t] <= m.ceiling[t])
    m.total = pyo.Objective(expr=m.level[year] + (m.cell if yearless else 0), sense=pyo.maximize)
    return m


def run(extend=(), *lines, yearless=False, **sheets):
    def procedure(_, steps, findings):
        path = [[t, steps.solve(lambda t=t: one_year(t, yearless), stage=str(t)).model.x["a", t].value] for t in YEARS]
        findings.add_rows("path", "", ["year", "x"], path, 1)

    spec = omodels.ModelSpec(
        "toy",
        "",
        "",
        omodels.Settings,
        (),
        lambda *_: None,
        lambda _: one_year(2020),
        procedure,
        in_parts=lambda _: True,
    )
    return omodels.run(omodels.load({"constraints": sheet(*lines), **sheets}, spec), extend=extend)


def path(*edits, **more):
    result = run(*edits, **more)
    assert result.certified, result.errors
    return pytest.approx(result.tables["path"]["x"].tolist())


def adding(make):
    return lambda m: m.add_component("mine", make(m))


def cap_and_scale(m):
    m.cap = pyo.Constraint(expr=m.x["a", 2030] <= 15)
    for t in m.years:
        m.ceiling[t] = 1.1 * pyo.value(m.ceiling[t])


def slow_growth(m):
    @m.Constraint(m.years)
    def slow(m, t):
        return m.level[t] <= 1.5 * m.level[t - 10] if t > 2020 else pyo.Constraint.Skip


def slow_growth_by_the_set(m):
    m.slow = pyo.ConstraintList()
    for t in list(m.years)[1:]:
        m.slow.add(m.x["a", t] <= 1.5 * m.x["a", m.years.prev(t)])


def stock(m):
    m.stock = pyo.Var(m.years, bounds=(0, 45))
    m.piles_up = pyo.Constraint(
        m.years, rule=lambda m, t: m.stock[t] == m.x["a", t] + (m.stock[t - 10] if t > 2020 else 0)
    )


def goal(term):
    def edit(m):
        m.total.deactivate()
        m.mine = pyo.Objective(expr=term(m))

    return edit


@pytest.mark.parametrize("yearless", [False, True])
@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (cap_and_scale, [11, 15, 44]),
        (slow_growth, [10, 15, 22.5]),
        (stock, [10, 20, 15]),
        (lambda m: m.x["a", 2040].setub(7), [10, 20, 7]),
        (lambda m: m.ceiling.__setitem__(2020, 3), [3, 20, 40]),
        (lambda m: m.level[2030].set_value(2 * m.level[2030].expr), [10, 10, 40]),
        (lambda m: m.under_the_ceiling[2030].set_value(m.x["a", 2030] <= 25), [10, 25, 40]),
        (adding(lambda m: pyo.Constraint(expr=m.x["a", 2040] <= 2 * m.x["a", 2020])), [10, 20, 20]),
        (goal(lambda m: 2 * sum((m.x["a", t] - 12) ** 2 for t in m.years)), [10, 12, 12]),
        (goal(lambda m: m.x["a", 2030]), [10, 0, 40]),
    ],
)
def test_a_file_reaches_each_element_once(edit, expected, yearless):
    assert path(edit, yearless=yearless) == expected


def test_where_every_variable_has_a_year_the_set_is_all_years():
    assert path(slow_growth_by_the_set) == [10, 15, 22.5]


def test_a_variable_of_a_file_is_reported_once_for_each_year():
    assert run(stock).tables["variables"]["value"].tolist() == pytest.approx([10, 30, 45])


@pytest.mark.parametrize(
    ("loops", "formula", "expected"),
    [
        ("t in years", 'x["a", t] <= 1.5 * x["a", prev(years, t)]', [10, 15, 22.5]),
        ("t in years", 'x["a", t + 10] <= 1.5 * x["a", t]', [10, 15, 22.5]),
        ("", 'x["a", last(years)] <= len(years) * x["a", first(years)]', [10, 20, 30]),
        ("t in years", 'sum(x["a", s] for s in years if s <= t) <= 45', [10, 20, 15]),
        ("", 'x["a", 2040] <= sum(1 for t in years)', [10, 20, 3]),
        ("", 'minimise sum(abs(x["a", t] - 12) for t in years)', [10, 12, 12]),
        ("", 'minimise x["a", 2030]', [10, 0, 40]),
    ],
)
def test_a_formula_sees_all_the_years(loops, formula, expected):
    assert path((), (loops, formula)) == expected


def test_a_variable_of_the_workbook_takes_its_own_lag():
    formula = 'stock[t] = x["a", t] + (stock[t - 10] if t > first(years) else 0)'
    variables = [["name", "for", "upper"], ["stock", "t in years", 45]]
    assert path((), ("t in years", formula), own_variables=variables) == [10, 20, 15]


@pytest.mark.parametrize("yearless", [False, True])
def test_a_sum_over_the_years_is_refused_with_the_reason(yearless):
    with pytest.raises(omodels.InputError, match=r"constraints!C2 .* solved one after another"):
        run((), ("", 'sum(x["a", t] for t in years) <= 45'), yearless=yearless)
    with pytest.raises(omodels.InputError, match=r"mine takes years .* solved one after another"):
        run(adding(lambda m: pyo.Constraint(expr=sum(m.x["a", t] for t in m.years) <= 45)), yearless=yearless)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.x["a", 2035].setub(1), r"no solve has x\[a, 2035\]"),
        (lambda m: m.x["A", 2030].setub(1), r"no solve has x\[A, 2030\]"),
        (lambda m: m.under_the_ceiling[2020].set_value(m.x["a", 2020] <= m.x["a", 2030]), "looks ahead"),
        (lambda m: m.x["a", 2020].setub(pyo.value(m.ceiling[2030])), "only a later solve"),
        (goal(lambda m: sum(m.x["a", t] for t in m.years) ** 2), "a term for each year"),
    ],
)
def test_what_cannot_take_effect_is_refused(edit, words):
    with pytest.raises(omodels.InputError, match=words):
        run(edit)


def test_a_row_that_no_solve_could_heed_is_still_checked():
    result = run(adding(lambda m: pyo.Constraint(expr=m.x["a", 2020] <= m.ceiling[2030] / 4)))
    assert (result.status, result.conflict[0]["miss"]) == ("infeasible", pytest.approx(5))


def test_a_variable_with_no_year_is_said_to_be_decided_anew():
    result = run((), ("t in years", 'x["a", t] <= top'), own_variables=[["name"], ["top"]])
    assert any("each solve decides anew: top" in each for each in result.warnings)


def test_stand_ins_for_other_years_raise_no_warnings():
    assert run(cap_and_scale).warnings == []


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("minimise abs(level[2020] - 4) + 2 * abs(level[2030] - 5)", [4, 5, 40]),
        ("maximise -(ceiling[2020] * abs(level[2020] - 4) + ceiling[2040] * abs(level[2040] - 6)) / 2", [4, 20, 6]),
        ("minimise sum(abs(sum(level[s] for s in years if s <= t) - (t - 2010) / 2) for t in years)", [5, 5, 5]),
        (
            "minimise sum(abs(level[t] - 3 * (t - 2010) / 10) + abs(level[t] - level[t - 10]) / 2 for t in years)",
            [3, 6, 9],
        ),
    ],
)
def test_each_term_of_an_objective_reaches_its_own_solve(formula, expected):
    assert path((), ("", formula)) == expected


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("maximise min(level[t] for t in years)", "Make it a sum with a term for each year"),
        ("minimise abs(sum(level[t] for t in years) - 12)", "Make it a sum with a term for each year"),
        ("minimise sum(abs(level[t + 10] - level[t]) for t in years)", "looks ahead"),
        ("minimise level[2020] + level[2050]", "The solves cover 2020, 2030, 2040"),
    ],
)
def test_an_objective_that_cannot_be_divided_among_the_solves_is_refused(formula, reason):
    with pytest.raises(omodels.InputError, match=reason):
        run((), ("", formula))
