"""The problems that follow the balancing. The kernels stand in for them only while this file is unchanged."""

from pyomo.environ import Binary, ConcreteModel, Param, Set, Var, inequality, minimize

from omodels.algebra.types import Model, Relation, Term
from omodels.models.balance.publishing.data import RangeData, RoundingData


def build_rounding(data: RoundingData) -> Model:
    m: Model = ConcreteModel("rounding")
    m.flows = Set(dimen=2, initialize=list(data.unrounded), doc="The cells that are not 0.")
    m.held_sums = Set(dimen=2, initialize=list(data.terms), doc="The rows, columns, blocks and formulas, by kind.")
    m.unrounded = Param(m.flows, initialize=data.unrounded, doc="The balanced cell, in steps of round_to.")
    m.below = Param(m.flows, initialize=data.below, doc="The multiple below it, unless a bound forbids that one.")
    m.above = Param(m.flows, initialize=data.above, doc="The multiple above it, likewise.")
    m.tie_break = Param(m.flows, initialize=data.tie_break, doc="A tiny cost, which follows from the cell's place.")
    m.goes_up = Var(m.flows, within=Binary, initialize=0, doc="Whether the cell is rounded up.")

    @m.Expression(m.flows)
    def rounded(m: Model, i: str, j: str) -> Term:
        """The rounded cell, in steps of round_to."""
        return m.below[i, j] + (m.above[i, j] - m.below[i, j]) * m.goes_up[i, j]

    @m.Constraint(m.held_sums)
    def rounded_sum_holds(m: Model, kind: str, name: str) -> Relation:
        """Each total, block sum and formula holds. A moved or missing total goes to a multiple beside it."""
        level = sum(weight * m.rounded[i, j] for i, j, weight in data.terms[kind, name])
        return inequality(data.least[kind, name], level, data.most[kind, name])

    @m.Objective(sense=minimize)
    def rounding_change(m: Model) -> Term:
        """The sum of absolute changes, and the costs that settle ties."""
        return sum(
            abs(m.unrounded[i, j] - m.below[i, j]) * (1 - m.goes_up[i, j])
            + (abs(m.above[i, j] - m.unrounded[i, j]) + m.tie_break[i, j]) * m.goes_up[i, j]
            for i, j in m.flows
        )

    return m


def build_ranges(data: RangeData) -> Model:
    m: Model = ConcreteModel("ranges")
    m.suppressed = Set(initialize=list(data.bounds), doc="The suppressed cells and totals.")
    m.published = Set(dimen=2, initialize=list(data.terms), doc="The rows, columns, blocks and formulas, by kind.")
    m.direction = Param(m.suppressed, initialize=0, mutable=True, doc="1 for the least value, -1 for the greatest.")
    m.possible = Var(m.suppressed, bounds=data.bounds, doc="A value that a suppressed figure may have.")

    @m.Constraint(m.published)
    def published_sum_holds(m: Model, kind: str, name: str) -> Relation:
        """The suppressed parts of each sum make up what its published parts leave."""
        level = sum(weight * m.possible[k] for k, weight in data.terms[kind, name])
        return inequality(data.least[kind, name], level, data.most[kind, name])

    @m.Objective(sense=minimize)
    def extreme(m: Model) -> Term:
        """It is solved for each suppressed figure in turn, in each direction."""
        return sum(m.direction[k] * m.possible[k] for k in m.suppressed)

    return m
