"""Integer problems. The expected values come from trying every choice, or from a hand calculation."""

import itertools
import json

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import omodels
from omodels.problem.answer import Answer
from omodels.solvers.backends.highs import Highs


def knapsack(room=7):
    """The best of the eight choices is the second and third thing, worth 9."""
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(3), within=pyo.Binary)
    m.fits = pyo.Constraint(expr=5 * m.take[0] + 4 * m.take[1] + 3 * m.take[2] <= room)
    m.worth = pyo.Objective(expr=7 * m.take[0] + 5 * m.take[1] + 4 * m.take[2], sense=pyo.maximize)
    return m


def plants(seed):
    """Which plants open, in drawn units and with a big M of up to 1e12. Also the least cost, by trying each choice."""
    random = np.random.default_rng(seed)
    count, towns = random.integers(2, 5), random.integers(1, 5)
    charge, freight = random.uniform(5, 60, count), random.uniform(1, 9, (count, towns))
    demand = random.uniform(1, 9, towns)
    room = demand.sum() * random.uniform(0.55, 1.5, count)
    tonne, money, big = 10.0 ** random.uniform(-6, 9), 10.0 ** random.uniform(-6, 9), 10.0 ** random.integers(2, 13)
    m = pyo.ConcreteModel()
    m.open, m.ship = pyo.Var(range(count), within=pyo.Binary), pyo.Var(range(count), range(towns), bounds=(0, None))
    floor = seed % 3 > 0
    m.served = pyo.Constraint(
        range(towns), rule=lambda m, j: (demand[j] * tonne, sum(m.ship[:, j]), None if floor else demand[j] * tonne)
    )
    if limited := seed % 2:
        m.within_room = pyo.Constraint(range(count), rule=lambda m, i: sum(m.ship[i, :]) <= room[i] * tonne)
    m.only_if_open = pyo.Constraint(m.ship.index_set(), rule=lambda m, i, j: m.ship[i, j] <= big * tonne * m.open[i])
    if seed % 3 == 2:
        # Nothing limits what an open plant may store, so no M can be cut.
        m.store = pyo.Var(range(count), bounds=(0, None))
        m.stores = pyo.Constraint(range(count), rule=lambda m, i: m.store[i] >= sum(m.ship[i, :]))
        m.only_if_open.deactivate()
        m.has_a_store = pyo.Constraint(range(count), rule=lambda m, i: m.store[i] <= big * tonne * m.open[i])
    shipping = sum(freight[index] * each / tonne for index, each in m.ship.items())
    m.cost = pyo.Objective(expr=money * (shipping + sum(charge[i] * m.open[i] for i in range(count))))
    supplies, demands = np.kron(np.eye(count), np.ones(towns)), np.tile(np.eye(towns), count)
    costs = []
    for choice in map(np.array, itertools.product((0, 1), repeat=count)):
        flows = linprog(freight.ravel(), supplies, choice * (room if limited else 1e3), demands, demand)
        costs += [flows.fun + charge @ choice] if flows.success else []
    return m, money * min(costs)


@pytest.mark.parametrize("solver", ["auto", "highs", "through_pyomo"])
def test_an_integer_optimum_comes_with_the_bound_and_the_gap(solver, tmp_path):
    entry = "{backend: pyomo, interface: appsi_highs, classes: [MILP]}"
    (tmp_path / "solvers.yaml").write_text(f"solvers: {{through_pyomo: {entry}}}")
    m = knapsack()
    result = omodels.run(m, solver)
    assert (result.status, result.problem_class, result.exit_code) == ("integer_optimal", "MILP", 0)
    assert [each.value for each in m.take.values()] == [0, 1, 1]
    record = result.to_dict()
    assert (record["objective"], record["bound"], record["gap"]) == pytest.approx((9, 9, 0), abs=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_the_right_plants_open_in_any_unit_and_under_any_big_m(seed):
    m, least = plants(seed)
    result = omodels.run(m)
    assert (result.status, result.objective) == ("integer_optimal", pytest.approx(least, rel=1e-6))
    assert all(each.value == 0 for (i, _), each in m.ship.items() if m.open[i].value == 0)


def test_a_point_that_nearly_fits_is_not_taken():
    assert omodels.run(knapsack(room=7 - 1e-7)).objective == 7


def test_the_duals_are_those_with_the_integers_fixed():
    m = pyo.ConcreteModel()
    m.open, m.output = pyo.Var(within=pyo.Binary), pyo.Var(bounds=(0, None))
    m.demand, m.room = pyo.Constraint(expr=m.output >= 4), pyo.Constraint(expr=m.output <= 10 * m.open)
    m.cost = pyo.Objective(expr=3 * m.output + 20 * m.open)
    assert omodels.run(m).tables["duals"]["dual"].tolist() == pytest.approx([3])


def nearest_whole_point():
    m = pyo.ConcreteModel()
    m.n, m.x = pyo.Var(within=pyo.Integers), pyo.Var()
    m.sum_is_four = pyo.Constraint(expr=m.n + m.x == 4)
    m.distance = pyo.Objective(expr=(m.n - 2.6) ** 2 + (m.x - 1) ** 2)
    return m


@pytest.mark.parametrize("solver", ["auto", "highs", "ipopt"])
def test_what_no_solver_takes_is_refused_with_one_that_would(solver, tmp_path):
    (tmp_path / "solvers.yaml").write_text("solvers: {scip_direct: {interface: scip, executable: absent}}")
    with pytest.raises(omodels.UsageError, match=r"integer variables \(MIQP\).*SCIP would"):
        omodels.run(nearest_whole_point(), solver)


@pytest.mark.parametrize(
    ("rows", "culprits"),
    [
        (lambda a, b: [2 * a - 4 * b == 1, a + b >= 0], {"0"}),
        (lambda a, b: [a + b == 1, a - b == 0, a <= 50], {"0", "1"}),
    ],
)
def test_a_conflict_of_whole_numbers_names_its_rows(rows, culprits):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(range(2), within=pyo.Integers)
    relations = rows(*m.n.values())
    m.row = pyo.Constraint(range(len(relations)), rule=lambda _, i: relations[i])
    result = omodels.run(m)
    assert (result.status, {each["labels"][0] for each in result.conflict}) == ("infeasible", culprits)
    assert "no whole numbers" in result.errors[0]


def test_a_false_claim_of_infeasibility_is_not_believed(monkeypatch):
    monkeypatch.setattr(Highs, "solve", lambda self, job: Answer("infeasible", "Infeasible"))
    assert omodels.run(knapsack(), "highs").status == "failed"


def test_a_bound_that_the_answer_beats_is_not_believed(monkeypatch):
    monkeypatch.setattr(Highs, "solve", lambda self, job: Answer("optimal", "", np.array([0.0, 1, 1]), bound=0.0))
    assert omodels.run(knapsack(), "highs").status == "failed"


def test_at_a_limit_the_best_point_is_kept_in_partial(tmp_path):
    """A market split, of which HiGHS soon finds a point but cannot prove it best."""
    weights = np.random.default_rng(0).integers(0, 100, (4, 30))
    m = pyo.ConcreteModel()
    m.take, m.short = pyo.Var(range(30), within=pyo.Binary), pyo.Var(range(4), bounds=(0, None))
    halves = weights.sum(axis=1) // 2
    m.split = pyo.Constraint(
        range(4), rule=lambda m, i: sum(int(weights[i, j]) * m.take[j] for j in m.take) + m.short[i] == halves[i]
    )
    m.shortfall = pyo.Objective(expr=sum(m.short.values()))
    result = omodels.run(m, options={"mip_max_nodes": 5})
    result.write(tmp_path / "out")
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    sheets = pd.read_excel(tmp_path / "out" / "partial" / "results.xlsx", None)
    take, short = sheets["best_take"]["value"].to_numpy(), sheets["best_short"]["value"].to_numpy()
    assert (record["status"], record["objective"], set(take)) == ("limit", None, {0, 1})
    assert weights @ take + short == pytest.approx(halves)
    assert record["gap"] == pytest.approx(1 - record["bound"] / short.sum())


@pytest.mark.parametrize("seed", range(20))
def test_data_in_tenths_give_the_optimum_of_whole_data(seed):
    """Each side is a sum of some of its row's weights, which in tenths holds only up to rounding."""
    random = np.random.default_rng(seed)
    weights, worth = random.integers(1, 40, (2, 4)), random.integers(1, 9, 4)
    sides = (weights * (random.random((2, 4)) < 0.85)).sum(axis=1)
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(4), within=pyo.Binary)
    m.fits = pyo.Constraint(
        range(2), rule=lambda m, i: sum(weights[i, j] / 10 * m.take[j] for j in m.take) <= sides[i] / 10
    )
    m.worth = pyo.Objective(expr=sum(int(worth[j]) * m.take[j] for j in m.take), sense=pyo.maximize)
    fitting = (each for each in itertools.product((0, 1), repeat=4) if (weights @ each <= sides).all())
    assert omodels.run(m).objective == max(worth @ each for each in fitting)


def test_an_odd_total_of_even_parts_is_infeasible_however_large():
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(within=pyo.NonNegativeIntegers), pyo.Var(within=pyo.NonNegativeIntegers)
    m.total = pyo.Constraint(expr=2 * m.a + 4 * m.b == 1e12 + 1)
    assert omodels.run(m).status == "infeasible"


def test_a_switch_cannot_be_fixed_at_a_half():
    m = knapsack()
    m.take[0].fix(0.5, skip_validation=True)
    assert omodels.run(m).status == "infeasible"
