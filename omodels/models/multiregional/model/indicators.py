"""The levels whose growth is reported, and the premises that tie them to an outside forecast."""

from pyomo.environ import quicksum

from omodels.algebra.types import Model, Relation, Term, relation
from omodels.models.multiregional.data.economy import NATION, Economy
from omodels.models.multiregional.data.periods import Period


def add_indicators(m: Model, economy: Economy) -> None:
    @m.Expression(m.regions, m.years)
    def gross_product(m: Model, r: str, t: int) -> Term:
        """Output less what is used up in making and shipping it."""
        added = quicksum(m.output[r, j, t] - m.intermediate_use[r, j, t] for j in m.sectors)
        return added - quicksum(m.shipping[r, k, t] for k in m.transport_sectors)

    @m.Expression(m.indicators, m.regions, m.years)
    def indicator(m: Model, name: str, r: str, t: int) -> Term:
        """A level whose growth is reported, or is set by a premise."""
        if name == "gdp":
            return m.gross_product[r, t]
        if name == "final_demand":
            return quicksum(m.maximised_demand[r, i, t] for i in m.sectors)
        if name == "investment":
            return quicksum(m.investment[r, g, t] for g in m.capital_sectors) + m.kept_investment[r, t]
        if name in ("exports", "imports"):
            traded = quicksum(m.component(name)[r, h, j, t] for h in m.gates[r] for j in m.transportable)
            return traded + m.component(f"kept_{name}")[r, t]
        return quicksum(m.output[r, economy.sectors[j], t] for j in economy.members(name))


def add_premises(m: Model, first: Period) -> None:
    @m.Constraint(m.premises)
    def premise_holds(m: Model, name: str, place: str, sense: str, t: int) -> Relation:
        """An indicator grows as an outside forecast says."""
        regions = [r for r in m.regions if place in (NATION, r)]
        if t == m.years.first():
            before = float(first.before.indicators[name][[m.regions.ord(r) - 1 for r in regions]].sum())
        else:
            before = quicksum(m.indicator[name, r, m.years.prev(t)] for r in regions)
        wanted = (1 + m.premise_growth[name, place, sense, t]) ** m.length[t] * before
        return relation(quicksum(m.indicator[name, r, t] for r in regions) - wanted, sense, 0)
