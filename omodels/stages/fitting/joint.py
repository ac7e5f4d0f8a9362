"""The fit as one programme, in the quantities and the unknowns together. It takes any objective and any limits."""

from pyomo.core import Block, Constraint, Objective, Var, quicksum, value

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model
from omodels.proofs.explanation import Sources
from omodels.solvers.solution import Solution
from omodels.stages.fitting.statement import Fit
from omodels.stages.steps import Steps

JOINT_BLOCK = "joint_fit"


def solve_jointly(steps: Steps, m: Model, fit: Fit, sources: Sources, stage: str) -> Solution:
    as_it_is = fit.objective is not None and not fit.penalties and not any(each.prior for each in fit.quantities)
    aim: Component = fit.objective if as_it_is else _whole_objective(m, fit)
    bounds = [each.variable.bounds for each in fit.quantities]
    for each in fit.quantities:
        each.variable.unfix()
        if each.logarithm is not None and each.transformed_bounds[0] == -float("inf"):
            (each.variable.setlb if each.logarithm.side > 0 else each.variable.setub)(each.logarithm.origin)
    aim.activate()
    try:
        return steps.solve(m, sources, stage)
    finally:
        aim.deactivate()
        for each, own in zip(fit.quantities, bounds, strict=True):
            each.variable.bounds = own
            each.variable.fix()
        if not as_it_is:
            m.component(JOINT_BLOCK).penalty.fix()


def _whole_objective(m: Model, fit: Fit) -> Component:
    """A block, which stays in the model, since the results name its rows."""
    if m.component(JOINT_BLOCK) is not None:
        m.del_component(JOINT_BLOCK)
    m.add_component(JOINT_BLOCK, b := Block())
    numbers = range(len(fit.penalties))
    b.penalty = Var(numbers, initialize=lambda _, n: max(value(fit.penalties[n]), 0), doc="A penalty, or 0.")
    b.penalty_is_paid = Constraint(
        numbers, rule=lambda _, n: b.penalty[n] >= fit.penalties[n], doc="A penalty counts where it is above 0."
    )
    surprises = [each.surprise(each.variable) for each in fit.quantities if each.prior]
    squares = [*(fit.errors if fit.objective is None else ()), *surprises, *b.penalty.values()]
    sense, own = (1, 0) if fit.objective is None else (int(fit.objective.sense), fit.objective.expr)
    b.total = Objective(
        expr=own + sense * quicksum(each**2 for each in squares), sense=sense, doc="With the priors and the penalties."
    )
    declare_size(b.penalty, 1.0)
    declare_size(b.total, 1.0)
    return b
