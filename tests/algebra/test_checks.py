from functools import cache
from pathlib import Path

import pytest
from pyomo.environ import Block, ConcreteModel, Constraint, Objective, Param, Var, exp, log, maximize, minimize, sqrt

import omodels
from omodels.algebra.editor import Origin
from omodels.models.iemcc.model import UNKNOWNS
from tests.support import ROOT, sheets_of

BUDGET = ROOT / "instances" / "budget_synthetic.xlsx"


@cache
def iemcc():
    return omodels.load(ROOT / "instances" / "iemcc_crisis_synthetic.xlsx", settings={"horizon": 26})


def found(instance, mistake=()):
    """The errors, by check."""
    errors = {}
    for each in omodels.check(instance, extend=mistake).findings:
        errors[each.check] = f"{errors.get(each.check, '')} {each.message}"
    return errors


@pytest.mark.parametrize("path", sorted((ROOT / "instances").glob("*.xlsx")), ids=lambda path: path.stem)
def test_the_unedited_models_pass(path):
    checks = omodels.check(path)
    assert [each for each in checks.findings if each.check != "data"] == []
    if checks.model in ("iemcc", "budget"):
        assert {"balances", "dimensions", "information"} <= set(checks.ran)
        assert checks.size["degrees_of_freedom"] == 0


@pytest.mark.parametrize("settings", [{"closure": "financing"}, {"blocks": "funds"}, {"blocks": "taxes, budget"}])
def test_parts_of_the_budget_pass(settings):
    sheets = {name: rows for name, rows in sheets_of(BUDGET).items() if name in ("settings", "history")}
    assert found(omodels.load(sheets, settings=settings)) == {}


def rewrite(equation, rule):
    for t in list(equation):
        equation[t] = rule(t)


def balance(b, t, **factors):
    terms = (factors.get(name.replace(" ", "_"), 1) * flow for (name, s), flow in b.money_flow.items() if s == t)
    return sum(terms) == 0


def test_a_dropped_term():
    errors = found(
        iemcc(), lambda m: rewrite(m.producer.money_is_balanced, lambda t: balance(m.producer, t, loan_interest=0))
    )
    assert errors.keys() == {"balances"}
    assert (
        'money of producer does not balance throughout. Its equations leave out the flow "loan interest"'
        in errors["balances"]
    )


def test_a_wrong_sign_in_one_quarters_balance():
    def mistake(m):
        m.state.money_is_balanced[7] = balance(m.state, 7, subsidies=-1)

    assert 'in 7. Its equations have the flow "subsidies" with the wrong sign' in found(iemcc(), mistake)["balances"]


def test_a_wrong_sign_on_a_transfer():
    def mistake(m):
        for t in m.quarters:
            m.household.money_flow["transfers", t] = -m.given.transfers[t]

    assert found(iemcc(), mistake) == {
        "balances": ' The flow "transfers" of money has the same sign in the balances of household and state, '
        "throughout."
    }


def test_a_mistake_in_a_price_breaks_the_balance_that_only_follows_from_it():
    def mistake(m):
        given = m.given
        rewrite(
            m.importer.imports_break_even,
            lambda t: m.market.import_price[t] == given.exchange_rate[t] * given.world_import_price[t],
        )

    assert (
        'importer does not balance throughout. Its equations leave out the flow "import duty"'
        in found(iemcc(), mistake)["balances"]
    )


def test_a_missing_price():
    def mistake(m):
        rewrite(m.producer.taxes_are_due, lambda t: m.producer.taxes[t] == m.given.gdp_tax[t] * m.producer.output[t])

    errors = found(iemcc(), mistake)
    assert errors.keys() == {"dimensions"}
    assert (
        "producer.taxes_are_due[1] (and 25 more), given.gdp_tax[1] * producer.output[1] (product) is"
        in errors["dimensions"]
    )


def test_a_use_of_another_agents_plan():
    def mistake(m):
        rewrite(m.household.cash_is_chosen, lambda t: m.household.cash[t] == 0.5 * m.bank.funds[t])

    errors = found(iemcc(), mistake)
    assert errors.keys() == {"information"}
    assert "household.cash_is_chosen[1] (and 25 more) uses bank.funds, a plan of bank" in errors["information"]


@pytest.mark.parametrize(
    ("agent", "equation", "variable"), [("producer", "taxes_are_due", "taxes"), ("bank", "funds_add_up", "funds")]
)
def test_a_missing_equation(agent, equation, variable):
    deleted = found(iemcc(), lambda m: m.component(agent).del_component(equation))
    assert "26 equations too few" in deleted["structure"]
    assert f"Dropped: {equation}[1] (and 25 more)" in deleted["structure"]
    # As if it were gone from the source, where no edit tells of it.
    m = iemcc().build()
    m.component(agent).del_component(equation)
    m._omodels_origin = Origin()
    (finding,) = (each for each in omodels.check(m).findings if each.check == "structure")
    assert f"{agent}.{variable}" in finding.names
    dropped = found(iemcc(), lambda m: m.component(agent).component(equation).deactivate())
    assert f"Dropped: {agent}.{equation}[1]" in dropped["structure"]


def test_mistakes_in_the_budget():
    def mistakes(m):
        m.reserve_funds_accumulate[2010] = m.reserve_funds[2010] == m.reserve_funds[2009] + m.reserve_inflow[2010]
        m.vat_follows_base[2011] = m.vat[2011] == m.coefficient["vat", "base"] * m.vat_rate[2011]
        m.pensions_are_paid[2012] = m.pension_spending[2012] == 0.2 * m.revenue[2012]

    errors = found(BUDGET, mistakes)
    assert 'reserve does not balance in 2010. Its equations leave out the flow "oil_gas_transfer"' in errors["balances"]
    assert "vat_follows_base[2011]" in errors["dimensions"]
    assert "uses revenue, a plan of treasury" in errors["information"]


def test_the_parts_of_a_system_and_trouble_at_the_start():
    m = ConcreteModel()
    m.a, m.b, m.c, m.d, m.idle = (Var(initialize=0) for _ in range(5))
    m.one, m.again, m.open = Constraint(expr=m.a == 1), Constraint(expr=2 * m.a == 2), Constraint(expr=m.b == log(m.c))
    m.wide = Constraint(expr=m.d == 1e12 * m.a)
    omodels.declare_size(m.d, 1)
    omodels.declare_size(m.a, 1)
    findings = [(each.check, set(each.names)) for each in omodels.check(m).findings]
    parts = [("structure", {"idle"}), ("structure", {"b", "c"}), ("structure", {"one", "again"})]
    assert findings == [*parts, ("start", {"open"}), ("scaling", {"wide"})]
    assert m.a.value == 0


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        (lambda m: m.v == m.p * m.q, None),
        (lambda m: log(m.v) == log(m.p) + 2 * log(sqrt(m.q)), None),
        (lambda m: m.v == exp(m.share * log(m.v) + (1 - m.share) * log(m.p * m.q)), None),
        (lambda m: m.v**m.share * (m.p * m.q) ** (1 - m.share) <= abs(-m.v), None),
        (lambda m: m.v / m.p - m.q >= 0, None),
        (lambda m: m.v <= 500, "warning"),
        (lambda m: m.v == m.p * (1 + m.q), "error"),
        (lambda m: log(m.v) == log(m.q), "error"),
        (lambda m: log(m.v) <= 3, "error"),
        (lambda m: m.v == m.v * exp(m.p), "error"),
        (lambda m: m.v**m.share == m.v, "error"),
    ],
)
def test_dimensions(rule, verdict):
    m = ConcreteModel()
    m.v, m.p, m.q, m.share = Var(), Var(), Var(), Param(initialize=0.3, mutable=True)
    for component, dimension in ((m.v, "money/time"), (m.p, "money/product"), (m.q, "product"), (m.share, "1")):
        omodels.declare_dimension(component, dimension)
    m.c = Constraint(rule=rule)
    assert [each.severity for each in omodels.check(m).findings if each.check == "dimensions"] == [verdict] * bool(
        verdict
    )


def test_balanced_growth_follows_from_the_dimensions():
    rates = omodels.balanced_growth(iemcc().build(), {"product": 0.01, "money": 0.03, "currency": 0.03, "labour": 0})
    assert {name.partition(".")[2] for name in rates} >= {each.name for _, each in UNKNOWNS.values()}
    expected = {"producer.output": 0.01, "market.gdp_price": 0.02, "market.wage": 0.03, "market.loan_rate": 0}
    assert {name: rates[name] for name in expected} == pytest.approx(expected)


def test_the_command_draws_the_flows_and_fails_on_an_error(command):
    code, record, _ = command("check", BUDGET, "--json")
    assert (code, record["status"]) == (0, "valid")
    assert "The flows of money" in Path(record["files"][0]).read_text(encoding="utf-8")
    code, out, _ = command("check", BUDGET, "--set", "drop=revenue_is_spent")
    assert code == 2
    assert "treasury does not balance" in out


@pytest.mark.parametrize("solver", ["newton", "ipopt"])
@pytest.mark.parametrize("sense", [maximize, minimize])
@pytest.mark.parametrize("limit", [10, 0.2])
def test_an_exchange_economy_from_generated_conditions_meets_its_closed_form(solver, sense, limit):
    """Ann has 2 apples, and Bob 3 pears at p apples each. They spend 0.6 and 0.3 of that on apples."""
    m = ConcreteModel()
    m.p = Var(initialize=1)
    for name, share, wealth in (("ann", 0.6, 2), ("bob", 0.3, 3 * m.p)):
        m.add_component(name, b := Block())
        b.eats = Var(["apples", "pears"], bounds=(0, None), initialize=1)
        b.budget = Constraint(expr=b.eats["apples"] + m.p * b.eats["pears"] - wealth <= 0)
        b.utility = Objective(
            expr=-sense * (share * log(b.eats["apples"]) + (1 - share) * log(b.eats["pears"])), sense=sense
        )
    m.ann.eats["pears"].setub(limit)
    m.pears_clear = Constraint(expr=m.ann.eats["pears"] + m.bob.eats["pears"] == 3)
    for agent in (m.ann, m.bob):
        omodels.optimality_conditions(agent)
    if limit < 1:
        # Under Ann's limit no price clears the market, so it is given.
        m.pears_clear.set_value(m.p == 2)
    assert omodels.run(m, solver).status == "solved"
    price = 0.8 / 0.9 if limit > 1 else 2
    assert m.p.value == pytest.approx(price, rel=1e-6)
    assert m.ann.eats["pears"].value == pytest.approx(min(0.8 / price, limit), rel=1e-6)
    assert m.bob.eats["apples"].value == pytest.approx(0.9 * price, rel=1e-6)
    assert m.bob.budget_multiplier.value == pytest.approx(-sense / (3 * price), rel=1e-6)
