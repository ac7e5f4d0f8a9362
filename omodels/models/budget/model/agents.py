"""Who decides what in the budget block, what passes between them, and in which units. The checks read this."""

from collections.abc import Callable, Collection, Mapping, Sequence

from pyomo.core.expr.numeric_expr import SumExpression
from pyomo.environ import Block, Constraint

from omodels.algebra.declarations import OUTSIDE, agents_of, declare_account, declare_agent, declare_dimension
from omodels.algebra.types import Component, Model, Term
from omodels.models.budget.model.structure import given_by, name_of, needs, variables_of
from omodels.models.budget.model.variables import VARIABLES

Formulas = Mapping[tuple[str, int | None], Term]
_TAXES = [name for name, each in VARIABLES.items() if each.block == "taxes"]
_AGENT_OF = {"taxes": "treasury", "budget": "treasury", "functions": "treasury", "funds": "social_funds"}
# The other regressors have the dimension of the variable that they give.
_PURE_IN_TAXES = ("constant", "rate", "reform")
_PRICES = ("prices", "real_estate", "medicine")


def _agent_of(name: str) -> str:
    block = VARIABLES[name].block
    return "reserve" if name == "reserve_funds" else _AGENT_OF.get(block, "accountant") if block else ""


def declare(m: Model) -> None:
    """Inputs are open to all. The accountant sees what the others decide, and the treasury what the funds need."""
    for name, each in VARIABLES.items():
        declare_dimension(m.component(name), each.dimension)
    for (name, term), coefficient in m.coefficient.items():
        pure = term not in _PRICES if name.endswith("_deflator") else term in _PURE_IN_TAXES
        declare_dimension(coefficient, VARIABLES[name].dimension if pure else "1")
    for (name, _), add_factor in m.add_factor.items():
        declare_dimension(add_factor, VARIABLES[name].dimension)
    gives = [(given_by(each), each) for each in m.component_objects(Constraint)]
    decided = [m.component(name) for name in VARIABLES if _agent_of(name)]
    for agent in ("treasury", "social_funds", "reserve", "accountant"):
        m.add_component(agent, Block())
        members = [each for each in decided if _agent_of(each.name) == agent]
        members += [equation for name, equation in gives if _agent_of(name) == agent]
        signals = {"accountant": decided, "treasury": [m.funds_transfer]}.get(agent, [])
        declare_agent(m.component(agent), signals, members)


def open_to_all(m: Model, variables: Sequence[Component]) -> None:
    """For inputs that an edit has given an equation, and for the user's own variables."""
    for agent in agents_of(m):
        agent.signals += variables


def _summands(term: Term) -> list[Term]:
    return [part for each in term.args for part in _summands(each)] if isinstance(term, SumExpression) else [term]


def _further(formulas: Formulas, totals: Sequence[str], lines: Collection[str], t: int) -> Term:
    """The terms that an edit has added to these totals, such as a new tax."""
    terms = (term for name in totals for term in _summands(formulas.get((name, t), 0)))
    return sum(term for term in terms if not {*totals, *lines} & set(map(name_of, variables_of(term))))


def declare_accounts(m: Model, years: Sequence[int], running: Collection[str], formulas: Formulas) -> None:
    """An agent whose equations do not all run has no account, and counts as outside.

    `formulas` are the right sides of the edited equations, by variable and year.
    """
    agents = [
        agent
        for agent, block in (("treasury", "budget"), ("social_funds", "funds"), ("reserve", "budget"))
        if all(name in running for name in needs() if VARIABLES[name].block == block)
    ]

    def flow(name: str, sign: int = 1, party: str = OUTSIDE) -> tuple[str, Callable[[int], Term]]:
        return party if party in agents else OUTSIDE, lambda t: sign * m.component(name)[t]

    def received(*names: str) -> dict[str, tuple[str, Callable[[int], Term]]]:
        return {name: flow(name) for name in names}

    def further(flows: Collection[str], sign: int, *totals: str) -> dict[str, tuple[str, Callable[[int], Term]]]:
        terms = {t: sign * _further(formulas, totals, flows, t) for t in years}
        return {f"further_{totals[0]}": (OUTSIDE, terms.__getitem__)} if any(map(variables_of, terms.values())) else {}

    if "treasury" in agents:
        flows = received(*_TAXES, "property_tax", "aggregate_income_tax", "other_taxes", "property_income")
        flows |= received("other_non_tax_revenue", "internal_financing", "external_financing")
        flows |= {"oil_gas_transfer": flow("oil_gas_transfer", 1, "reserve"), "spending": flow("spending", -1)}
        if "social_funds" in agents:
            flows["funds_transfer"] = flow("funds_transfer", -1, "social_funds")
            flows["spending"] = OUTSIDE, lambda t: m.funds_transfer[t] - m.spending[t]
        flows |= further(flows, 1, "revenue", "tax_revenue", "non_tax_revenue")
        declare_account(m.treasury, "money", years, flows)
        flows = received("reserve_inflow") | {"oil_gas_transfer": flow("oil_gas_transfer", -1, "treasury")}
        declare_account(m.reserve, "money", years, flows, lambda t: m.reserve_funds[t] - m.reserve_funds[t - 1])
    if "social_funds" in agents:
        flows = received("funds_social_tax", "other_funds_revenue")
        flows |= {name: flow(name, -1) for name in ("pension_spending", "other_funds_spending")}
        flows |= further(flows, 1, "funds_revenue") | further(flows, -1, "funds_spending")
        declare_account(
            m.social_funds, "money", years, flows | {"funds_transfer": flow("funds_transfer", 1, "treasury")}
        )
