import datetime

import numpy as np
import pytest
from pyomo.environ import Constraint

import omodels
from benchmarks.real_data import ces_accounts as real
from omodels.models.ces.synthetic import TRUE, simulated
from tests.support import ROOT, faults

QUICK = {"starts": 1, "profile": False, "holdout": 0, "intervals": False}
TRUTH = np.array([[each.scale, each.share, each.exponent] for each in TRUE.values()])


def sheets(count=12, noise=0.01, **more):
    return {"settings": {"model": "ces", "base_year": 2000}, **simulated(count, 1, noise), **more}


def solved(source, solver="auto", workers=1, extend=(), **settings):
    result = omodels.run(omodels.load(source, settings=QUICK | settings), solver, workers=workers, extend=extend)
    assert result.status == "locally_optimal", result.errors
    return result


def parameters(result):
    return result.tables["parameters"][["scale", "share", "exponent"]].to_numpy()


@pytest.mark.parametrize(("solver", "balances"), [("ipopt", "observed"), ("pounce", "observed")])
def test_exact_data_give_back_their_parameters(solver, balances):
    result = solved(sheets(20, 0), solver, balances=balances, holdout=4)
    assert parameters(result) == pytest.approx(TRUTH, abs=1e-4)
    assert result.tables["parameters"].right_curvature.all()
    assert result.figures["held_out_error"] < 1e-5


def test_the_printed_balances_hold_for_the_functions():
    tables = sheets(8)
    result = solved(tables, balances="printed", starts=4)
    series, (scale, share, e) = result.tables["series"], parameters(result)[2]
    current, constant = (np.array([row[1:] for row in tables[name][1:]]) for name in ("current", "constant"))
    prices = current / constant
    g = scale * (share * series.consumption_imported**e + (1 - share) * series.consumption_domestic**e) ** (1 / e)
    paid = prices[:, 4] * series.consumption_imported + series.domestic_price * series.consumption_domestic
    assert (prices[:, 1] * g).tolist() == pytest.approx(paid.tolist())
    assert result.objective > solved(tables).objective


@pytest.mark.parametrize(("weight", "best"), [(100, 7.39943), (1, 0.82492)])
def test_the_default_search_reaches_the_best_known_minimum_for_russia(weight, best):
    settings = {"aggregation_weight": weight, "profile": False, "holdout": 0}
    result = omodels.run(omodels.load(real.russia_of_the_paper(), settings=settings))
    assert result.objective <= best
    assert np.isclose(result.tables["minima"].objective, best, atol=2e-5).any()
    assert any("On a bound" in warning for warning in result.warnings) == (weight == 1)
    assert "intervals" not in result.tables
    assert "no confidence intervals" in result.warnings[-1]


@pytest.mark.parametrize("source", [real.russia_from_2011, lambda: real.united_states(80)], ids=["Russia", "US"])
def test_other_real_accounts_are_fitted_but_too_loosely_for_intervals(source):
    result = solved(source(), aggregation_weight=100, intervals=True)
    assert result.figures["aggregation_error"] < 0.05
    assert "intervals" not in result.tables


def test_the_workers_do_not_change_the_answer():
    one, two = (solved(sheets(), workers=count, starts=4, bootstrap=4, profile=True) for count in (1, 2))
    for name in ("parameters", "minima", "intervals", "profiles"):
        assert one.tables[name].equals(two.tables[name])


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_currency_unit_does_not_matter(unit):
    tables = sheets()
    for name in ("current", "constant"):
        tables[name][1:] = [[row[0], *(unit * cell for cell in row[1:])] for row in tables[name][:0:-1]]
    assert parameters(solved(tables)) == pytest.approx(parameters(solved(sheets())), abs=1e-6)


def test_the_discrepancy_leaves_gdp_at_its_own_deflator():
    tables = sheets()
    for name in ("current", "constant"):
        tables[name][3][1] *= 1.04
    result = solved(tables)
    assert result.figures["discrepancy"] == pytest.approx(0.04 / 1.04)
    assert result.objective == pytest.approx(solved(sheets()).objective)


def test_bounds_fixed_values_and_edits_hold():
    bounds = [
        ["function", "parameter", "lower", "upper", "value"],
        ["h", "exponent", None, None, 0],
        ["f", "exponent", 2.5],
    ]

    def extend(m):
        m.alike = Constraint(expr=m.share["g"] == 0.2)

    result = solved(sheets(bounds=bounds), extend=extend, profile=True)
    found = parameters(result)
    assert [found[0, 2], found[1, 2], found[2, 1]] == pytest.approx([2.5, 0, 0.2])
    assert "the exponent of f (2.5)" in result.warnings[0]
    profiles = result.tables["profiles"]
    assert profiles.index.is_unique
    assert profiles.xs(0, level="step").exponent.to_dict() == pytest.approx({"f": 2.5, "g": found[2, 2]})


def test_a_profile_is_the_objective_with_the_exponent_fixed():
    level, objective = solved(sheets(20, 1e-3), profile=True).tables["profiles"].loc["g"].iloc[3]
    assert solved(
        sheets(20, 1e-3, bounds=[["function", "parameter", "value"], ["g", "exponent", level]])
    ).objective == pytest.approx(objective)


def test_prices_that_never_move_leave_the_exponents_open():
    tables = sheets(noise=0)
    for name in ("current", "constant"):
        tables[name][1:] = [
            [row[0], *(cell * 1.01**t for cell in tables[name][1][1:])] for t, row in enumerate(tables[name][1:])
        ]
    assert any("poorly determined" in warning for warning in solved(tables, profile=True).warnings)


def test_the_theorys_curvature_can_be_imposed():
    brazil = ROOT / "instances" / "ces_brazil.xlsx"
    free, imposed = solved(brazil, starts=4), solved(brazil, starts=4, curvature="theory")
    assert not free.tables["parameters"].right_curvature.all()
    assert imposed.tables["parameters"].right_curvature.all()
    assert imposed.objective > free.objective


def test_resampled_ranges_narrow_with_the_noise():
    wide, narrow = (solved(sheets(20, noise), bootstrap=8).tables["intervals"].sd for noise in (1e-4, 1e-5))
    assert (wide / narrow).between(5, 20).all()


def test_a_time_limit_stops_the_search():
    assert omodels.run(omodels.load(sheets()), time_limit=0.01, workers=1).status == "limit"


@pytest.mark.parametrize(
    "written",
    [
        "{y}-Q{q}".format,
        "Q{q} {y}".format,
        "{q} кв. {y}".format,
        lambda y, q: f"{['I', 'II', 'III', 'IV'][q - 1]}-{y}",
        lambda y, q: datetime.date(y, 3 * q, 30),
        lambda y, q: f"01.{3 * q - 2:02}.{y}",
        lambda y, q: f"{3 * q - 2}/1/{y}",
        lambda y, q: f"1/{3 * q - 2}/{y}",
    ],
)
def test_periods_may_be_written_in_many_ways(written):
    tables = sheets()
    for t, row in enumerate(tables["constant"][1:]):
        row[0] = written(y=2000 + t // 4, q=t % 4 + 1)
    assert list(omodels.load(tables).build().periods)[3:5] == ["2000Q4", "2001Q1"]


def test_dates_a_year_apart_are_years():
    tables = sheets()
    for t, (one, other) in enumerate(zip(tables["current"][1:], tables["constant"][1:], strict=True)):
        one[0], other[0] = datetime.date(2000 + t, 12, 31), 2000 + t
    assert list(omodels.load(tables).build().periods) == list(range(2000, 2012))


def changed(row, column, value):
    tables = sheets()
    tables["current"][row][column] = value
    return tables


@pytest.mark.parametrize(
    ("tables", "where", "words"),
    [
        (changed(2, 4, 0), "current!E3", "above 0"),
        (changed(2, 4, -3), "current!E3", "this is -3"),
        (changed(2, 4, None), "current!E3", "empty"),
        (changed(2, 0, "spring"), "current!A3", "not a period"),
        (changed(2, 0, "I-2000"), "current!A3", "already at current!A2"),
        (changed(2, 0, 1999), "current!A3", "are quarters"),
        (changed(12, 0, "2003Q2"), "current!A13", "2002Q4 to 2003Q1 are missing"),
        (changed(0, 2, "consumtion"), "current!C1", '"consumption"'),
        (sheets(current=sheets()["current"][:-1]), "current!A2:A12", "which constant has: 2002Q4"),
        (sheets(5), "current!A2:A6", "at least 6"),
        (sheets(bounds=[["function", "parameter", "upper"], ["g", "share", 1.2]]), "bounds!C2", "between 0 and 1"),
        (sheets(settings={"model": "ces", "base_year": 1990}), "settings!B3", "2000 to 2002"),
    ],
)
def test_a_fault_names_its_place(tables, where, words):
    assert words in faults(tables)[where]
