import numpy as np
import pytest

import omodels
from omodels.models.iemcc.data.calibration import CALIBRATED
from tests.models.iemcc.support import EXAMPLE, miss, reference, reference_run, scenario
from tests.support import faults, run, solved
from tools.examples.published import as_sheet

SHORT = [f"{name}_T26" for name in ("balanced", "boom", "crisis", "tax", "stress")]
SHORT += [f"kappa498_{name}_T26" for name in ("boom", "crisis", "tax")]


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        *((name, solver) for name in SHORT for solver in ("newton", "ipopt")),
        ("crisis_T26", "pounce"),
        ("crisis_T100", "newton"),
        ("crisis_T400", "newton"),
    ],
)
def test_the_reference_runs(name, solver):
    result = run(reference_run(name), solver)
    assert (result.status, result.exit_code) == (("inadmissible", 3) if name == "kappa498_tax_T26" else ("solved", 0))
    assert miss(result, name) < 1e-6
    assert ("R5 Bank" in "".join(result.errors)) == (name == "kappa498_tax_T26")
    assert any("reserves are negative" in warning for warning in result.warnings) == (name == "crisis_T400")


def test_the_crisis_in_plain_terms_is_the_reference_crisis():
    result = solved(EXAMPLE, horizon=26)
    assert miss(result, "crisis_T26") < 1e-6


def test_the_bank_borrows_in_the_crisis():
    binding = solved(EXAMPLE, horizon=26).tables["binding"].droplevel("meaning")
    quarters = {name: (np.flatnonzero(row) + 1).tolist() for name, row in binding.iterrows()}
    assert quarters["bank.central_deposits_are_chosen"] == list(range(21, 27))
    assert quarters["bank.central_debt_is_chosen"] == [*range(1, 21), 25, 26]
    assert quarters["bank.spare_liquidity_is_chosen"] == [20, 23, 24, 26]
    assert quarters["bank.reserves_are_kept"] == quarters["household.new_deposits_are_chosen"] == []


def test_the_default_horizon_does_not_distort_what_is_reported():
    found, far = solved(EXAMPLE).tables["detrended"], reference("crisis_T400_solution").iloc[:26]
    series = ["Y", "J", "C", "p_y", "L"]
    assert (found[series] / far[series] - 1).abs().max().max() < 3e-4


@pytest.mark.parametrize("name", ["base", "kappa498"])
def test_the_balanced_path_from_parameters_and_from_targets(name):
    wanted, given = reference("balanced_path")[name], reference("parameters")[name]
    found = solved(scenario(parameters=given.to_dict()), horizon=4).tables["symbols"].value
    assert found[wanted.index].tolist() == pytest.approx(wanted.tolist(), rel=1e-7, abs=1e-9)
    calibrated = scenario(parameters=given.drop(list(CALIBRATED)).to_dict(), targets={"Y": 3500})
    found = solved(calibrated, horizon=4).tables["symbols"].value
    assert found[given.index].tolist() == pytest.approx(given.tolist(), rel=1e-6)


def test_other_targets_are_met():
    targets = {"Y": 5000, "J": 900, "L": 3500, "S": 2500, "r_s": 0.021}
    found = solved(scenario(targets=targets), horizon=4).tables["detrended"]
    assert found.loc[4, list(targets)].tolist() == pytest.approx(list(targets.values()))


def test_a_cobb_douglas_function_is_the_limit_of_its_neighbours():
    paths = [
        solved(scenario(("pex", 3, 1.1), parameters={"e_g": level, "e_h": level}), horizon=8).tables["detrended"]
        for level in (-2e-4, 1e-9, 0, 2e-4)
    ]
    assert paths[1].to_numpy() == pytest.approx(paths[2].to_numpy(), rel=1e-6, abs=1e-6)
    assert paths[2].Y.tolist() == pytest.approx(((paths[0].Y + paths[3].Y) / 2).tolist(), rel=1e-7)


def test_a_value_in_levels_is_detrended_by_its_quarter():
    levels = solved(scenario(("transfers", "2005Q1", None, 800, "2005Q1"), ("ty", "I-2006", None, 0.35))).tables[
        "levels"
    ]
    assert levels.Su[["2005Q1", "2005Q2"]].tolist() == pytest.approx([800, 669.3086 * np.exp(6 * 0.0194)])
    assert levels.ty[["2005Q4", "2006Q1", "2010Q2"]].tolist() == [0.344, 0.35, 0.35]


def test_a_surprise_moves_nothing_before_it_comes():
    foreseen = solved(scenario(("pex", 6, 1.1))).tables
    surprised = solved(scenario(("pex", 6, 1.1, None, None, 6))).tables
    afresh = solved(scenario(("pex", 1, 1.1)), horizon=21).tables["detrended"]
    assert foreseen["against_baseline"].J.iloc[:5].abs().max() > 0.01
    assert surprised["against_baseline"].iloc[:5].abs().max().max() < 1e-8
    assert surprised["detrended"].iloc[5:].to_numpy() == pytest.approx(afresh.to_numpy(), rel=1e-7, abs=1e-7)


def test_accounts_and_balance_sheets_add_up():
    found = solved(EXAMPLE, horizon=26).tables
    flows, sheets, accounts = found["flows"], found["balance_sheets"], found["national_accounts"]
    assert flows.groupby(["agent", "asset"]).sum().abs().max().max() < 1e-6
    assert len(set(flows.index.get_level_values("agent"))) == 9
    between = flows[~flows.index.get_level_values("party").isin(["outside"])]
    assert between.groupby(["asset", "flow"]).sum().drop(("currency", "kept")).abs().max().max() < 1e-6
    claims = sheets.groupby("item").sum().loc[["loans", "deposits", "cash", "reserves", "current account"]]
    assert claims.abs().max().max() < 1e-6
    uses = accounts[["household_consumption", "public_consumption", "investment", "exports"]].sum(axis=1)
    assert (uses - accounts.imports).tolist() == pytest.approx(accounts.gdp.tolist())


def test_counting_public_investment_twice_breaks_walras_law():
    def extend(m):
        for t in m.quarters:
            m.state.money_flow["public investment", t].expr *= 2

    result = omodels.run(omodels.load(scenario()), extend=extend)
    assert result.status == "inadmissible"
    assert "W1" in result.errors[0]


def test_a_shock_that_makes_investment_negative_is_inadmissible():
    shocks = [("beta_s", 4, 0.1**1.5, None, 10), ("Su", 6, 0.7**1.5, None, 9), ("w", 16, 1.2**1.5)]
    assert "R4 J" in run(scenario(*shocks)).errors[0]


def test_homotopy_gives_the_answer_that_a_starved_solver_misses():
    instance, told = omodels.load(EXAMPLE, settings={"horizon": 26}), []
    result = omodels.run(instance, "newton", options={"max_steps": 3}, progress=told.append)
    assert any("of the way" in text for text in told)
    assert result.tables["detrended"].to_numpy() == pytest.approx(
        omodels.run(instance).tables["detrended"].to_numpy(), abs=1e-3
    )


def test_a_homotopy_that_stalls_says_how_far_it_came():
    m = omodels.load(scenario(), settings={"horizon": 4}).build()
    m.given.central_lending_rate[2] = -0.005
    result = omodels.run(m, "newton")
    assert result.status == "failed"
    assert "stalled 50% of the way" in result.errors[0] or "stalled 49% of the way" in result.errors[0]
    assert "bank.central_" in result.errors[0]


@pytest.mark.parametrize("column", ["noise_free", "noisy"])
def test_eight_parameters_are_recovered(column):
    sheets, wanted = reference_run("crisis_T26"), reference("identification_estimates")
    observed = reference("identification_noisy_data")
    observed = observed if column == "noisy" else reference("crisis_T26_solution")[observed.columns]
    sheets["parameters"] = dict(sheets["parameters"][1:]) | wanted.start.to_dict()
    result = solved(sheets | {"observed": as_sheet(observed, "t"), "estimate": [["name"], *zip(wanted.index)]})
    assert result.status == "locally_optimal"
    assert result.tables["estimates"].estimate.tolist() == pytest.approx(
        wanted[column].tolist(), rel=1e-6 if column == "noise_free" else 1e-4
    )


def test_the_estimates_of_the_model_ces_are_accepted():
    ces = omodels.run(omodels.load(EXAMPLE.with_name("ces_simulated.xlsx"), settings={"starts": 1, "profile": False}))
    estimates = ces.tables["parameters"]
    result = solved(scenario(ces=as_sheet(estimates, "function"), targets={"Y": 3500}), horizon=4)
    assert result.tables["symbols"].value["e_f"] == estimates.exponent["f"]


@pytest.mark.parametrize(
    ("sheets", "where", "words"),
    [
        (scenario(parameters={"e_f": 1}), "parameters!B2", "no optimum"),
        (scenario(parameters={"e_h": 1.2}), "parameters!B2", "no optimum"),
        (scenario(parameters={"kapa": 1}), "parameters!A2", '"kappa"'),
        (scenario(parameters={"kappa": 0.2, "depreciation": 0.3}), "parameters!B3", "already at"),
        (scenario(parameters={"mu": -1}), "parameters!B2", "above 0"),
        (scenario(parameters={"r_bor": 0.01}), "parameters!B2", "at least r_dep"),
        (scenario(("r_bor", "2005Q1", 0.2, None, "2005Q3")), "shocks!C2", "in 2005Q1, the Central Bank lends at 0.006"),
        (scenario(("w", "2005Q1", -1)), "shocks!C2", "above 0"),
        (scenario(("w", "2003Q1", 1.1)), "shocks!B2", "from 2003Q4 on"),
        (scenario(("w", 2005, 1.1)), "shocks!B2", "not a quarter"),
        (scenario(("w", 3, 1.1, 30)), "shocks!A2", "either a factor or a value"),
        (scenario(("w", 3, 1.1, None, None, 5)), "shocks!F2", "before it is announced"),
        (scenario(initial_state={"M0": 5}), "initial_state!B2", "must equal A_H"),
        (scenario(targets={"Y": 1000}), "targets!B2", "M = "),
        (scenario(targets={"Y": 3500}, parameters={"A": 1}), "parameters!B2", "is calibrated"),
        (scenario(estimate=[["name"], ["kappa"]]), "estimate", "observed"),
    ],
)
def test_a_fault_names_its_place(sheets, where, words):
    assert words in faults(sheets)[where]
