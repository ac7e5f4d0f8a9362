"""Who decides what in the budget block, what passes between them, and in which units. The checks read this."""

from collections.abc import Callable, Collection, Sequence

from pyomo.environ import Block, Constraint

from omodels.algebra.declarations import OUTSIDE, declare_account, declare_agent, declare_dimension
from omodels.algebra.types import Model, Term
from omodels.models.budget.model.structure import given_by, needs
from omodels.models.budget.model.variables import VARIABLES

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


def declare_accounts(m: Model, years: Sequence[int], running: Collection[str]) -> None:
    """An agent whose equations do not all run has no account, and counts as outside."""
    agents = [
        agent
        for agent, block in (("treasury", "budget"), ("social_funds", "funds"), ("reserve", "budget"))
        if all(name in running for name in needs() if VARIABLES[name].block == block)
    ]

    def flow(name: str, sign: int = 1, party: str = OUTSIDE) -> tuple[str, Callable[[int], Term]]:
        return party if party in agents else OUTSIDE, lambda t: sign * m.component(name)[t]

    def received(*names: str) -> dict[str, tuple[str, Callable[[int], Term]]]:
        return {name: flow(name) for name in names}

    if "treasury" in agents:
        flows = received(*_TAXES, "property_tax", "aggregate_income_tax", "other_taxes", "property_income")
        flows |= received("other_non_tax_revenue", "internal_financing", "external_financing")
        flows |= {"oil_gas_transfer": flow("oil_gas_transfer", 1, "reserve"), "spending": flow("spending", -1)}
        if "social_funds" in agents:
            flows["funds_transfer"] = flow("funds_transfer", -1, "social_funds")
            flows["spending"] = OUTSIDE, lambda t: m.funds_transfer[t] - m.spending[t]
        declare_account(m.treasury, "money", years, flows)
        flows = received("reserve_inflow") | {"oil_gas_transfer": flow("oil_gas_transfer", -1, "treasury")}
        declare_account(m.reserve, "money", years, flows, lambda t: m.reserve_funds[t] - m.reserve_funds[t - 1])
    if "social_funds" in agents:
        flows = received("funds_social_tax", "other_funds_revenue")
        flows |= {name: flow(name, -1) for name in ("pension_spending", "other_funds_spending")}
        declare_account(
            m.social_funds, "money", years, flows | {"funds_transfer": flow("funds_transfer", 1, "treasury")}
        )
