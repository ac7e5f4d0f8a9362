"""Against the tables of Shugal' and Ershov (2008), and optima of the same problem found with other software."""

import pytest
from numpy.testing import assert_allclose

import omodels
from tests.support import RUSSIA, SOLVERS, published, sheets_of

ROUNDING = 1  # The paper's tables are in whole millions.


def in_units(factor):
    sheets = sheets_of(RUSSIA)
    for name in ("incomes", "uses", "limits", "future_incomes"):
        for row in sheets[name][1:]:
            row[:] = [cell * factor if isinstance(cell, int | float) else cell for cell in row]
    return sheets


@pytest.mark.parametrize("factor", [1, 1e3, 1e-3])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_gives_the_published_result_in_any_unit(solver, factor):
    result = omodels.run(omodels.load(in_units(factor)), solver)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.objective == pytest.approx(0.122559, abs=5e-7)
    assert result.figures["mu"] == pytest.approx(0.12941, abs=5e-6)
    alphas = published("published_alpha", 2)
    assert_allclose(result.tables["alphas"].loc[alphas.index], alphas, atol=0.002, rtol=0)

    # An alpha that is 0.002 off moves a flow by that share of the income, and its step by that share of the change.
    forecast, printed = result.tables["forecast"] / factor, published("published_forecast", 2)
    assert ((forecast - printed).abs().max(axis=1) <= 0.002 * printed.sum(axis=1) + ROUNDING).all()
    step = forecast.loc[2004] - result.tables["flows"].loc[2003] / factor
    printed_step = printed.loc[2004].sub(published("published_flows", 2).loc[2003], fill_value=0)
    assert ((step - printed_step).abs().max(axis=1) <= 0.002 * printed_step.sum(axis=1).abs() + ROUNDING).all()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("weight", "without", "objective", "mu"),
    [
        (0, (), 0.227833, None),
        (0.9, (), 0.035945, 0.11680),
        (1, (), 0.013253, 0.11512),
        (0.5, ("dummies",), 0.235312, 0.20665),
        (0.5, ("dummies", "limits", "ties"), 0.027395, 0.05872),
    ],
)
def test_the_other_reference_optima(solver, weight, without, objective, mu):
    sheets = {name: rows for name, rows in sheets_of(RUSSIA).items() if name not in without}
    result = omodels.run(omodels.load(sheets, settings={"lambda": weight}), solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective, abs=5e-7)
    assert result.figures["mu"] == pytest.approx(mu or result.tables["errors"].abs().max(axis=None), abs=5e-6)


def test_flows_match_tables_a2_to_a10(russia):
    flows = published("published_flows", 2)
    miss = (russia.tables["flows"].loc[flows.index] - flows).abs().max(axis=1)
    assert (miss <= 0.007 * flows.sum(axis=1) + 1e-3).all()


def test_betas_match_the_reference(russia):
    betas = russia.tables["betas"][["beta_downturn", "beta_upturn"]]
    assert_allclose(betas, [[-24304, 32887], [-37911, 189510]], atol=1)


@pytest.mark.parametrize("name", ["mean_error", "max_error"])
def test_error_tables_match_a11_and_a12(russia, name):
    assert_allclose(russia.tables[name], published(f"published_{name}"), atol=0.001)


def test_the_alphas_of_a_fall_that_never_came_are_marked(russia):
    alphas = russia.tables["alphas"]
    assert list(alphas.index[alphas.isna().all(axis=1)]) == [(i, "alpha_down") for i in ("W", "MI", "NPT", "PI_f")]
    assert alphas.isna().to_numpy().sum() == 4 * 6


def test_the_model_has_the_size_counted_by_hand(russia):
    cells = 8 * 6
    assert russia.size["variables"] == 9 * cells + 8 * cells + 2 * cells + 4 + 1
    limits = 9 * 9 + 5 + 3 * 9 + 2
    assert russia.size["constraints"] == 3 * 8 * cells + 2 * 8 + 9 * (8 + 6) + limits + 6 + 9
    assert russia.warnings == []
