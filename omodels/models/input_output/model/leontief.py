"""Leontief's quantity and price models. The inverse and the multipliers are the slopes of these equations."""

from pyomo.environ import quicksum

from omodels.algebra.types import Model, Relation, Term


def coefficients(m: Model, with_imports: bool) -> None:
    @m.Expression(m.sectors)
    def imports(m: Model, i: str) -> Term:
        """All uses of an imported product in the table."""
        return quicksum(m.flow["imported", i, u] for u in m.uses) if "imported" in m.origins else 0

    @m.Expression(m.sectors, m.producers)
    def coefficient(m: Model, i: str, j: str) -> Term:
        """The input from one sector for a unit of another's output: a."""
        if with_imports:
            return quicksum(m.flow[o, i, j] for o in m.origins) / m.base_output[j]
        return m.flow["domestic", i, j] / m.base_output[j]

    @m.Expression(m.sectors)
    def final_demand(m: Model, i: str) -> Term:
        """Final demand for domestic output: y. With total coefficients, it is all final use less imports."""
        if with_imports:
            return quicksum(m.flow[o, i, f] for o in m.origins for f in m.final_uses) - m.imports[i]
        return quicksum(m.flow["domestic", i, f] for f in m.final_uses)

    @m.Expression(m.primary_inputs, m.producers)
    def primary_coefficient(m: Model, k: str, j: str) -> Term:
        """Net taxes, value added or employment for a unit of output: v."""
        return m.primary_input[k, j] / m.base_output[j]

    if "imported" in m.origins and not with_imports:

        @m.Expression(m.sectors, m.producers)
        def import_coefficient(m: Model, i: str, j: str) -> Term:
            """The imported input for a unit of output."""
            return m.flow["imported", i, j] / m.base_output[j]


def quantities(m: Model) -> None:
    @m.Constraint(m.sectors, m.cases)
    def output_meets_demand(m: Model, i: str, c: str) -> Relation:
        """Output is what the sectors use up, and final demand: x = A x + y."""
        used_up = quicksum(m.coefficient[i, j] * m.output[j, c] for j in m.producers)
        return m.output[i, c] == used_up + m.final_demand[i] + m.demand_change[i, c]

    @m.Expression(m.producers, m.cases)
    def value_added(m: Model, j: str, c: str) -> Term:
        """Value added, at base prices."""
        return quicksum(m.primary_coefficient[k, j] for k in m.components) * m.output[j, c]

    if "employment" in m.primary_inputs:

        @m.Expression(m.producers, m.cases)
        def employment(m: Model, j: str, c: str) -> Term:
            """Employment, in the unit of its sheet."""
            return m.primary_coefficient["employment", j] * m.output[j, c]

    if m.component("import_coefficient") is not None:

        @m.Expression(m.producers, m.cases)
        def imported_inputs(m: Model, j: str, c: str) -> Term:
            """What a sector buys abroad, at base prices."""
            return quicksum(m.import_coefficient[i, j] for i in m.sectors) * m.output[j, c]


def prices(m: Model) -> None:
    imports_apart = m.component("import_coefficient") is not None

    @m.Constraint(m.sectors, m.cases)
    def price_covers_costs(m: Model, j: str, c: str) -> Relation:
        """A price is the cost of a unit: p = A'p + v. What no one makes has its import price."""
        if j not in m.producers:
            return m.price[j, c] == 1 + m.import_price_change[j, c]
        cost = quicksum(m.coefficient[i, j] * m.price[i, c] for i in m.sectors)
        cost = cost + quicksum(m.primary_coefficient[k, j] * (1 + m.cost_change[k, j, c]) for k in m.costs)
        if imports_apart:
            cost = cost + quicksum(m.import_coefficient[i, j] * (1 + m.import_price_change[i, c]) for i in m.sectors)
        return m.price[j, c] == cost

    @m.Expression(m.cases)
    def price_level(m: Model, c: str) -> Term:
        """The mean price of output, with the table's outputs as weights."""
        worth = quicksum(m.base_output[j] * m.price[j, c] for j in m.producers)
        return worth / quicksum(m.base_output[j] for j in m.producers)
