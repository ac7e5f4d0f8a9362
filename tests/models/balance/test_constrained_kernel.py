"""With bounds, reliabilities, sums and deviations, the solver `scaling` gives the Pyomo model's results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyomo.environ import Constraint

import omodels
from omodels.models.balance import procedure
from tests.models.balance.support import sheets, solved
from tests.support import ROOT, save


def random_instance(seed, conflicting=False):
    random = np.random.default_rng(seed)
    rows, columns = shape = random.integers(4, 9, 2)
    prior = random.lognormal(0, 1, shape) * random.choice([1, -1, 0], shape, p=[0.8, 0.1, 0.1])
    true = prior * random.lognormal(0, 0.4, shape)
    across = true.sum(axis=1) * (random.normal(1, 0.03, rows) if conflicting else 1)
    tables = sheets(
        prior, [(each, random.uniform(0.1, 1) if conflicting else None) for each in across], true.sum(axis=0)
    )
    bounded = np.argwhere(random.random(shape) < 0.3).tolist()
    bounds = [[f"r{i + 1}", f"c{j + 1}", *sorted(true[i, j] * np.array([0.9, 1.2]))] for i, j in bounded]
    weights = [[f"r{i + 1}", *random.uniform(0.3, 3, columns)] for i in range(rows)]
    return tables | {
        "fixed": [["row", "column", "value"], ["r4", "c4", true[3, 3]]],
        "bounds": [["row", "column", "lower", "upper"], *bounds],
        "reliability": [tables["prior"][0], *weights],
        "sums": [
            ["name", "rows", "columns", "sense", "total"],
            ["a", "r1+r2", "c1+c2", "=", true[:2, :2].sum()],
            ["b", "r2+r3", "c3+c4", "<=", true[1:3, 2:4].sum() + 0.1],
            ["c", "r3+r4", "c1+c2", ">=", true[2:4, :2].sum() - 0.1],
        ],
    }


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("solver", "settings"),
    [
        ("ipopt", {"method": "gras"}),
        ("clarabel", {"method": "least_squares"}),
        ("clarabel", {"method": "least_squares", "signs": "free", "weight_power": 0}),
    ],
)
def test_the_kernel_agrees_with_the_pyomo_model(seed, solver, settings):
    tables = random_instance(seed, conflicting=seed % 2)
    tuned, general = solved(tables, **settings), solved(tables, solver, **settings)
    assert (tuned.solver, tuned.status, tuned.problem_class) == ("scaling", "optimal", general.problem_class)
    assert tuned.objective == pytest.approx(general.objective, rel=1e-6)
    assert tuned.figures == pytest.approx(general.figures, rel=1e-5)
    assert tuned.tables.keys() == general.tables.keys()
    for name in ("balanced", "totals", "sums", "multipliers"):
        assert_allclose(*(each.tables[name].select_dtypes("number") for each in (tuned, general)), 1e-4, 1e-5)


def test_the_example_with_every_kind_of_limit_builds_no_model(monkeypatch):
    monkeypatch.setattr(procedure, "build", lambda _: pytest.fail("A model was built."))
    assert omodels.run(ROOT / "instances" / "balance_small.xlsx").status == "optimal"


@pytest.mark.parametrize("method", ["gras", "least_squares"])
def test_a_linear_formula_reaches_the_kernel_through_separable(method):
    def extend(m):
        m.mine = Constraint(expr=m.cell["r1", "c1"] + m.cell["r1", "c2"] <= 1.5)

    tables = sheets([[1, 2, 1], [3, 4, 1]], [5, 9], [5, 5, 4]) | {"settings": {"model": "balance", "method": method}}
    result = omodels.run(tables, "separable", extend=extend)
    as_data = omodels.balance([[1, 2, 1], [3, 4, 1]], [5, 9], [5, 5, 4], sums=[(0, [0, 1], 1.5)], method=method)
    assert result.status == "optimal"
    assert_allclose(result.tables["balanced"], as_data, rtol=1e-7)


def test_a_conflict_names_the_workbooks_cells():
    bounds = [["row", "column", "upper"], ["r1", "c1", 0.5]]
    result = omodels.run(
        save(
            sheets([[1, 2], [3, 4]], [4, 6], [7, 3], bounds=bounds)
            | {"settings": [["name", "value"], ["model", "balance"]]},
            "a.xlsx",
        )
    )
    assert (result.status, result.solver) == ("infeasible", "scaling")
    assert {cell for each in result.conflict for cell in each["cells"]} in (
        {"row_totals!B2", "column_totals!B3", "bounds!C2"},
        {"row_totals!B3", "column_totals!B2", "bounds!C2"},
    )
    assert [each["miss"] for each in result.conflict] == pytest.approx([0.5] * 3)
