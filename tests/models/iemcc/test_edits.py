"""An edit reaches every number, and an agent's conditions follow its problem."""

import math
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest

import omodels
from tests.models.iemcc.support import miss, reference_run, scenario
from tests.models.walking import unreached

T = 6
SHOCK = ("pex", 2, 1.03, None, 3)
SURPRISE = ("w", 4, 1.02, None, None, 4)


def instance(*shocks, formulas=(), horizon=T, drop="", **sheets):
    sheets |= {"constraints": [["name", "for", "formula"], *formulas]} if formulas else {}
    return omodels.load(scenario(*(shocks or [SHOCK]), **sheets), settings={"horizon": horizon, "drop": drop})


@cache
def plain():
    return instance()


def solved(extend=(), source=None):
    result = omodels.run(source or plain(), extend=extend)
    assert result.certified, result.errors
    return result


def assert_same(one, other, *names):
    for name in names or ("detrended", "national_accounts", "against_baseline", "balance_sheets"):
        assert one.tables[name].to_numpy() == pytest.approx(other.tables[name].to_numpy(), 1e-6, 1e-6, nan_ok=True), (
            name
        )


def pay(m, payer, payee, amount):
    for t in m.quarters:
        for agent, sign in ((payer, -1), (payee, 1)):
            if agent:
                row = m.component(agent).money_is_balanced[t]
                row.set_value(row.body + sign * amount(t) == 0)


def with_parameters(**factors):
    def extend(m):
        for name, factor in factors.items():
            m.parameters.component(name).value *= factor

    return extend


@pytest.mark.parametrize("name", ["crisis_T26", "stress_T26", "kappa498_crisis_T26"])
def test_derived_conditions_give_the_reference_runs(name):
    result = omodels.run(omodels.load(reference_run(name), settings={"conditions": "derived"}))
    assert result.status == "solved"
    assert miss(result, name) < 1e-6


@pytest.mark.parametrize(("payer", "series", "level"), [("household", "Su", 669.3086), ("producer", "SP", 189.3629)])
def test_a_lump_sum_tax_is_a_lower_subsidy(payer, series, level):
    taxed = solved(lambda m: pay(m, payer, "state", lambda t: 10))
    assert_same(taxed, solved(source=instance(SHOCK, (series, 1, 1 - 10 / level))), "detrended", "balance_sheets")
    assert taxed.tables["checks"].holds.all()
    flows = taxed.tables["flows"]
    assert flows.xs("by edits", level="flow").iloc[:, 0].tolist() == pytest.approx(
        np.array([-10, 10]) * math.exp(0.0194)
    )
    assert flows.groupby(["agent", "asset"]).sum().abs().max().max() < 1e-6


@pytest.mark.parametrize("pair", [("bank", "household"), ("owner", "state"), ("central_bank", "producer")])
def test_money_must_reach_someone(pair):
    result = solved(lambda m: pay(m, *pair, lambda t: 2))
    assert result.tables["checks"].holds.all()
    assert result.warnings == []
    lost = omodels.run(plain(), extend=lambda m: pay(m, pair[0], "", lambda t: 2))
    assert lost.status == "inadmissible"
    assert "reaches nobody" in lost.errors[0]


@pytest.mark.parametrize("home", ["household.", ""])
def test_a_balance_may_be_written_anew_in_the_workbook(home):
    """Turned round and in other units, with a tax on interest that is the same as that from a file."""
    tax = "0.2 * market.deposit_rate[t] * household.deposits[t]"
    kept = {"household": "household.money_change[t]", "state": "0"}
    names = {agent: [each for each, t in plain().build().component(agent).money_flow if t == 1] for agent in kept}
    flows = {agent: " + ".join(f'{agent}.money_flow["{each}", t]' for each in names[agent]) for agent in kept}
    formulas = [
        (f"{home}budget", "t in quarters", f"({kept['household']} + {tax}) / 1000 = ({flows['household']}) / 1000"),
        ("treasury", "t in quarters", f"{flows['state']} + {tax} = 0"),
    ]
    typed = solved(source=instance(formulas=formulas, drop="household.money_is_balanced, state.money_is_balanced"))
    filed = solved(
        lambda m: pay(m, "household", "state", lambda t: 0.2 * m.market.deposit_rate[t] * m.household.deposits[t])
    )
    assert_same(typed, filed)
    # While it makes new deposits, the Household's return is the rate after tax.
    path = typed.tables["detrended"]
    assert path.rho_H.tolist() == pytest.approx((0.8 * path.r_s).tolist())


def test_a_tax_on_sales_in_the_producers_balance_is_the_tax_on_gdp():
    def extend(m):
        for t in m.quarters:
            row = m.producer.taxes_are_due[t]
            row.set_value(row.body == 0.005 * m.market.gdp_price[t] * m.producer.output[t])

    assert_same(solved(extend), solved(source=instance(SHOCK, ("ty", 1, None, 0.349))))


def test_a_stricter_capital_requirement_is_a_higher_ratio():
    def extend(m):
        for t in m.quarters:
            row = m.bank.capital_is_adequate[t]
            row.set_value(row.body + 0.01 * m.producer.loans[t] == 0)

    assert_same(solved(extend), solved(with_parameters(capital_ratio=1.1)))


def test_a_tax_on_dividends_shrinks_the_owners_premiums():
    def tax(m):
        pay(m, "owner", "state", lambda t: 0.1 * (m.producer.dividends[t] + m.bank.dividends[t]))

    slopes = with_parameters(producer_holding_slope=0.9, bank_holding_slope=1 / 0.9)
    one, other = (solved(each).tables["detrended"].drop(columns=["V_C", "Ng", "ZVR"]) for each in (tax, slopes))
    assert one.to_numpy() == pytest.approx(other.to_numpy(), 1e-6, 1e-6)


def test_a_higher_duty_in_both_accounts_is_a_higher_rate():
    def extend(m):
        for t in m.quarters:
            more = 0.01 * m.exporter.money_flow["export earnings", t]
            m.exporter.money_flow["export duty", t].expr -= more
            m.state.money_flow["export duty", t].expr += more

    assert_same(solved(extend), solved(source=instance(SHOCK, ("duty_e", 1, None, 0.13))))


CRRA = "sum(exp(-parameters.impatience * t) * (product_trend[t] * household.goods[t])^(-2) for t in quarters)"


@pytest.mark.parametrize("shocks", [[SHOCK], [SHOCK, SURPRISE]])
def test_a_utility_from_the_workbook_is_that_of_its_parameter(shocks):
    result = solved(source=instance(*shocks, formulas=[("household.utility", "", f"minimise {CRRA}")]))
    assert_same(result, solved(with_parameters(risk_aversion=0.75), instance(*shocks)))
    assert "household.utility" in result.tables["edits"].index.get_level_values("name")


def test_logarithmic_utility_is_a_curvature_of_one():
    def logarithmic(m):
        m.household.mine = pyo.Objective(
            expr=sum(math.exp(-0.003 * t) * pyo.log(m.household.goods[t]) for t in m.quarters), sense=pyo.maximize
        )

    def curved(m):
        m.parameters.risk_aversion, m.parameters.impatience = 1, 0.003

    assert_same(solved(logarithmic), solved(curved))
    assert_same(
        solved(curved), solved([curved, lambda m: pay(m, "household", "state", lambda t: 0.0 * m.market.wage[t])])
    )


def test_the_owners_utility_is_that_of_its_parameter():
    """The last quarter's return closes the horizon, and stays as it is written."""

    def extend(m):
        m.owner.utility.set_value(sum(0.96**t * m.money_trend[t] * m.owner.capital_export[t] for t in m.quarters))

    assert solved(extend).tables["detrended"].rho_C.tolist() == pytest.approx([0.04] * (T - 1) + [1 - math.exp(-0.036)])


def test_a_utility_that_is_edited_in_the_source_takes_effect(monkeypatch):
    from omodels.models.iemcc.model.agents import household

    wanted = solved(with_parameters(risk_aversion=0.75))
    monkeypatch.setattr(household, "isoelastic", lambda amount, _: -(amount**-2))
    assert_same(solved(), wanted)


@pytest.mark.parametrize("seed", range(2))
def test_no_other_plan_is_better_for_a_household_with_habits_a_tax_and_a_limit(seed):
    """Its own problem, solved alone at the equilibrium's prices. The relaxed terms are those of the specification."""
    habit, tax = np.random.default_rng(seed).uniform([0.1, 0.0], [0.5, 0.03])

    def utility(c):
        return sum(0.997**t * pyo.log(c[t] - habit * (c[t - 1] if t > 1 else 1720)) for t in range(1, T + 1))

    def extend(m):
        m.household.utility.set_value(utility(m.household.consumption))
        m.household.limit = pyo.Constraint(expr=m.household.consumption[4] <= 1570)
        pay(m, "household", "state", lambda t: tax * (t > 2) * m.market.consumer_price[t] * m.household.consumption[t])

    result = solved(extend)
    e, start, growth = result.tables["detrended"], result.tables["symbols"].value, math.exp(0.0194)
    m = pyo.ConcreteModel()
    m.C, m.S, m.A_H, m.V = (pyo.Var(range(T + 1), initialize=1500, bounds=(0, None)) for _ in range(4))
    for each in (m.C, m.S, m.A_H, m.V):
        each[0].fix(start[each.name])
    m.rows = pyo.ConstraintList()
    for t, v in e.iterrows():
        scale = start.a_cash * v.p_c * v.C
        eased = 0.2 * (m.A_H[t] * (1 - pyo.log(m.A_H[t] / scale)) - v.A_H * (1 - math.log(v.A_H / scale)))
        income = (v.r_s + 0.3) * m.S[t] + v.s * start.R + start.Su + eased
        m.rows.add(1.3 * m.S[t] == m.S[t - 1] / growth + m.V[t])
        m.rows.add(m.A_H[t] - m.A_H[t - 1] / growth == income - m.V[t] - (1 + tax * (t > 2)) * v.p_c * m.C[t])
    m.rows.add(m.A_H[T] - v.A_H + (1 - v.nu) * (m.S[T] - v.S) >= 0)
    m.C[4].setub(1570)
    m.goal = pyo.Objective(expr=utility(m.C), sense=pyo.maximize)
    assert omodels.run(m, "ipopt").certified
    assert e.C[4] == pytest.approx(1570)
    for each in (m.C, m.S, m.A_H):
        assert [each[t].value for t in e.index] == pytest.approx(e[each.name].tolist(), rel=1e-5)
    assert "household.limit" in result.tables["edits"].index.get_level_values("name")


def test_a_tax_by_a_variable_is_seen_by_the_agent_whose_rule_it_is():
    def by_variable(home):
        def extend(m):
            m.tax = pyo.Var(m.quarters)
            rule = pyo.Constraint(m.quarters, rule=lambda _, t: m.tax[t] == 0.004 * m.household.deposits[t])
            (m.component(home) if home else m).rule = rule
            pay(m, "household", "state", lambda t: m.tax[t])

        result = solved(extend)
        return (result.tables["detrended"].eval("r_s - rho_H").tolist(), " ".join(result.warnings))

    assert by_variable("household") == (pytest.approx([0.004] * T), "")
    assert by_variable("state") == (pytest.approx([0] * T, abs=1e-9), "")
    assert "household takes tax as given" in by_variable("")[1]


def test_a_rule_in_place_of_a_condition_holds_as_written():
    formulas = [("producer.wage_rule", "t in quarters", "market.wage[t] = 20.5 * market.gdp_price[t]")]
    result = solved(source=instance(formulas=formulas, drop="producer.labour_pays"))
    assert result.tables["detrended"].eval("s / p_y").tolist() == pytest.approx([20.5] * T)
    assert [each[:2] for each in result.warnings] == ["W4"]


def square(m):
    m.household.utility.set_value(sum(math.exp(-0.0124 * t) * m.household.goods[t] ** 1.5 for t in m.quarters))


@pytest.mark.parametrize(
    ("extend", "words"),
    [(square, "bends the wrong way"), (lambda m: setattr(m.household.utility, "sense", pyo.minimize), "less money")],
)
def test_a_stationary_plan_that_is_not_the_best_is_inadmissible(extend, words):
    result = omodels.run(plain(), extend=extend)
    assert result.status == "inadmissible"
    assert words in result.errors[0]


@pytest.mark.parametrize(
    ("extend", "words"),
    [
        (lambda m: setattr(m.bank, "aim", pyo.Objective(expr=m.bank.funds[1])), "whose time profile the Owner sets"),
        (lambda m: setattr(m.state, "aim", pyo.Objective(expr=m.state.revenue[1])), "has no objective"),
        (lambda m: setattr(m, "aim", pyo.Objective(expr=m.state.revenue[1])), "leaves nothing to choose"),
        (lambda m: m.household.del_component("utility"), "no utility left"),
        ([square, lambda m: m.household.deposits_are_valued[2].deactivate()], "either its problem or its conditions"),
        (lambda m: m.trader.money_flow["exports", 2].set_value(0), "no equation uses it"),
        (lambda m: m.owner.bank_worth[2].set_value(0.9), "a shadow price follows"),
    ],
)
def test_an_edit_that_cannot_take_effect_is_refused(extend, words):
    with pytest.raises(omodels.UsageError, match=words):
        omodels.run(plain(), extend=extend)


def test_an_edited_series_holds_once_through_a_surprise():
    def extend(m):
        for t in m.quarters:
            m.given.foreign_deposits[t].value *= 1.05
        m.given.transfers[2], m.given.transfers[5] = 0.99 * 669.3086, 0.98 * 669.3086
        m.producer.fixed_capital[m.dates.first()].value *= 0.99

    shocks = [("Df", 1, 1.05), ("Su", 2, 0.99, None, 2), ("Su", 5, 0.98, None, 5)]
    capital = {"M": 0.99 * solved().tables["symbols"].value["M"]}
    same = solved(source=instance(SURPRISE, *shocks, initial_state=capital))
    assert_same(solved(extend, instance(SURPRISE)), same, "levels", "flows", "national_accounts")


def test_a_limit_holds_across_a_surprise_or_is_refused():
    step = "household.consumption[t] - household.consumption[prev(quarters, t)] >= -1"
    tables = solved(source=instance(SHOCK, SURPRISE, formulas=[("household.smooth", "t in quarters", step)])).tables
    binds = tables["binding"].droplevel("meaning").loc["household.optimum.smooth_binds"].tolist()
    assert binds == np.isclose(tables["detrended"].C.diff(), -1).tolist() == [False, True, True, True, False, False]

    def total(m):
        m.household.total = pyo.Constraint(expr=sum(m.household.consumption[t] for t in m.quarters) <= 10200)

    assert solved(total).tables["detrended"].C.sum() == pytest.approx(10200)
    with pytest.raises(omodels.InputError, match="one after another"):
        solved(total, instance(SHOCK, SURPRISE))


def test_homotopy_ends_at_the_edited_model():
    def extend(m):
        m.given.world_export_price[4].value *= 1.35
        pay(m, "household", "state", lambda t: 0.002 * m.household.deposits[t])

    told = []
    result = omodels.run(plain(), "newton", extend=extend, options={"max_steps": 3}, progress=told.append)
    assert any("of the way" in text for text in told)
    assert result.tables["levels"].to_numpy() == pytest.approx(solved(extend).tables["levels"].to_numpy(), 1e-4, 1e-3)


def test_a_built_model_can_be_run_edited_and_run_again():
    m = plain().build()
    pay(m, "household", "state", lambda t: 0.002 * m.household.deposits[t])
    assert omodels.check(m).size["degrees_of_freedom"] == 0
    assert omodels.run(m).tables["detrended"].eval("r_s - rho_H").tolist() == pytest.approx([0.002] * T)
    pay(m, "household", "state", lambda t: 0.001 * m.household.deposits[t])
    again = omodels.run(m)
    assert again.tables["detrended"].eval("r_s - rho_H").tolist() == pytest.approx([0.003] * T)
    assert len(again.tables["edits"]) == 2 * T


def test_levels_follow_an_edited_trend():
    tables = solved(with_parameters(growth=1.05)).tables
    assert (tables["levels"].Y.to_numpy() / tables["detrended"].Y).tolist() == pytest.approx(
        np.exp(0.00987 * np.arange(1, 7))
    )
    assert tables["national_accounts"].real_gdp.tolist() == pytest.approx(tables["levels"].Y.tolist())
    with pytest.raises(omodels.UsageError, match="detrended by it already"):
        omodels.run(instance(("Su", 2, None, 700)), extend=with_parameters(growth=1.05))


def interest_tax(m):
    pay(m, "household", "state", lambda t: 0.2 * m.market.deposit_rate[t] * m.household.deposits[t])


@cache
def taxed_observations():
    """Synthetic: the path with the tax, and with b_cash at 0.25."""
    path = solved([interest_tax, with_parameters(cash_slope=1.25)]).tables["detrended"][["C", "A_H", "r_s"]]
    return [["t", *path.columns], *path.reset_index().to_numpy(object).tolist()]


def estimation(**more):
    observed = [taxed_observations()[0], *([int(t), *rest] for t, *rest in taxed_observations()[1:])]
    return instance(observed=observed, estimate=[["name"], ["b_cash"]], **more)


def test_estimation_uses_the_edited_model():
    tables = solved(interest_tax, estimation()).tables
    assert tables["estimates"].estimate.tolist() == pytest.approx([0.25], rel=1e-5)
    assert tables["fit"].model.max() < 1e-6
    assert solved(source=estimation()).tables["fit"].model.max() > 1e-4


def test_a_limit_an_objective_and_a_value_reach_the_estimate():
    limit = [("least", "", "parameters.cash_slope >= 0.3")]
    assert solved(interest_tax, estimation(formulas=limit)).tables["estimates"].estimate.tolist() == pytest.approx(
        [0.3]
    )
    cash = float(solved(with_parameters(cash_slope=1.1)).tables["detrended"].A_H[3])
    aim = [("mine", "", f"minimise (household.cash[3] - {cash})^2")]
    assert solved(source=estimation(formulas=aim)).tables["estimates"].estimate.tolist() == pytest.approx([0.22], 1e-5)
    held = solved(lambda m: m.parameters.cash_slope.fix(0.21), estimation())
    assert held.tables["estimates"].estimate.tolist() == [0.21]


def test_the_fit_reads_edited_observations():
    path = solved().tables["detrended"]

    def extend(m):
        m.observed["Y", 2].value *= math.exp(0.1)

    fit = solved(extend, instance(observed=[["t", "Y"], [1, path.Y[1]], [2, path.Y[2]]])).tables["fit"]
    assert fit.model["Y"] == pytest.approx(0.1 / math.sqrt(2))


def test_every_equation_and_expression_reaches_the_results():
    """The Bank does not borrow from the Central Bank here, so a small change in the cost of that moves nothing."""
    shortest = instance(("pex", 1, 1.03, None, 1), horizon=2, observed=[["t", "Y"], [1, 3400]])
    assert unreached(shortest) == ["bank.central_debt_cost"]


def test_the_bank_borrows_until_an_edited_cost_is_0():
    def extend(m):
        m.bank.central_debt_cost[2].set_value(m.bank.central_debt[2] - 5)

    assert solved().tables["detrended"].Lc_bor[2] == pytest.approx(0, abs=1e-6)
    assert solved(extend).tables["detrended"].Lc_bor[2] == pytest.approx(5)


def test_an_installation_cost_damps_investment_and_keeps_the_balanced_path_and_the_identities():
    costly = solved(source=instance(parameters={"b_J": 2}))
    path, free = costly.tables["detrended"], solved().tables["detrended"]
    premium = path.v_M / path.p_j - 1 - 0.06 * path.rho_J
    assert premium.tolist() == pytest.approx((2 * (path.J / path.M - 1.25 + math.exp(-0.0094))).tolist(), abs=1e-9)
    assert premium.abs().max() > 1e-3
    assert path.J.std() < free.J.std()
    assert costly.tables["symbols"].value["J"] == pytest.approx(699.212, rel=1e-5)
    assert costly.tables["checks"].holds.all()
    assert "your edits" not in " ".join(costly.answer)
    assert_same(costly, solved(lambda m: m.parameters.installation_slope.set_value(2)))
    assert_same(
        costly,
        omodels.run(
            omodels.load(scenario(SHOCK, parameters={"b_J": 2}), settings={"horizon": T, "conditions": "derived"})
        ),
    )
