"""Runs a fit: the first solve, the steps, and the certificate of where they ended."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core import Constraint, value
from pyomo.core.expr.relational_expr import RangedExpression
from pyomo.core.expr.visitor import identify_variables

from omodels._basics.text import counted, listing
from omodels.algebra.changes import Change
from omodels.algebra.checks.common import variables_in
from omodels.algebra.naming import title
from omodels.algebra.pairs import pairs_of
from omodels.algebra.pyomo_internals import hidden, sides_of_pair
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.kernels.least_squares import Progress, sum_of_squares
from omodels.proofs.explanation import Sources, no_sources
from omodels.stages.fitting.joint import solve_jointly
from omodels.stages.fitting.precision import Precision, precision_at, precision_in
from omodels.stages.fitting.statement import Fit, Quantity
from omodels.stages.fitting.stepping import limits_hold, step_to_the_least
from omodels.stages.steps import Steps


@dataclass(frozen=True)
class Estimate:
    """`narrowed` is the share of the prior's sd that the data remove, if the errors are independent; or NaN.

    `standard_error` rests on that too, and is the logarithm's if there is one. Where it `is_open`, other values fit as
    well, and `level` is merely one of them.
    """

    quantity: Quantity
    start: float
    level: float
    narrowed: float
    standard_error: float = math.nan
    is_open: bool = False
    on_bound: bool = False


@dataclass(frozen=True)
class Fitted:
    """The three sums of squares are read from the solved model. `steps` is 0 if only the joint programme was solved.

    It was `judged` if the estimates' precision is known, and so which of them are open. It is `limited` if a limit,
    or a bound of an unknown, keeps the sum from its least.
    """

    estimates: Sequence[Estimate]
    errors: float
    priors: float
    penalties: float
    steps: int
    judged: bool = True
    limited: bool = False


def limits_among(changes: Sequence[Change]) -> list[Component]:
    """The rows that edits have added and that decide no unknown."""
    added = [each.element for each in changes if each.kind == "added" and each.element.ctype is Constraint]
    return [row for row in added if row.active and not (row.equality and variables_in(row))]


def fit_system(
    steps: Steps,
    m: Model,
    fit: Fit,
    sources: Sources = no_sources,
    stage: str = "estimation",
    first_solve: Callable[[], object] | None = None,
) -> Fitted:
    """`m` is from `steps.prepare`, and has no active objective. It is left solved and certified at the estimate.

    `first_solve` solves it at the starting values, where a plain solve will not do. Raises `Stopped` if the fit does
    not converge, with the best point in the model. An objective, a limit that binds, or a system that is not square
    takes the joint programme.
    """
    starts = [float(each.variable.value) for each in fit.quantities]
    reached, count, found = None, 0, None
    _refuse_quantities_in_ranges(m, fit)
    with hidden(fit.limits):
        first_solve() if first_solve else steps.solve(m, sources, stage)
        steps.set_aside_last()
        if fit.quantities and fit.objective is None:
            reached, count = step_to_the_least(steps, m, fit, stage)
    if reached is not None:
        weights = reached.point.stiffness.tolist()
        fit = replace(fit, penalties=[weight * each for weight, each in zip(weights, fit.penalties, strict=True)])
    if reached is not None and limits_hold(fit, reached):
        _certify(steps, m, fit, reached, sources, stage, count)
        found = precision_at(reached.point, reached.piece)
    elif fit.quantities or fit.objective is not None:
        solve_jointly(steps, m, fit, sources, stage)
        found = None if reached is None else precision_in(m, fit, reached.point.system.units)
    else:
        steps.solve(m, sources, stage)
    each_found = found or [Precision()] * len(starts)
    estimates = [
        Estimate(each, start, float(each.variable.value), *own)
        for each, start, own in zip(fit.quantities, starts, each_found, strict=True)
    ]
    if names := [each.quantity.name for each in estimates if each.is_open]:
        steps.warnings.append(
            f"The observations do not determine {listing(names)}: other values fit as well. Give priors, or observe "
            "more series."
        )
    sums = _sums(fit)
    limited = (
        reached is not None and sum(sums) ** 0.5 > 1.0001 * reached.point.total**0.5 + 1e6 * reached.piece.rounding
    )
    return Fitted(estimates, *sums, count, found is not None, limited)


def _sums(fit: Fit) -> tuple[float, float, float]:
    surprises = [each.surprise(each.variable.value) for each in fit.quantities if each.prior]
    errors, penalties = (
        np.array([value(each, exception=False) for each in terms], float) for terms in (fit.errors, fit.penalties)
    )
    return float((errors**2).sum()), float(np.square(surprises).sum()), sum_of_squares(np.zeros(0), penalties)


def _certify(steps: Steps, m: Model, fit: Fit, reached: Progress, sources: Sources, stage: str, count: int) -> None:
    solution = steps.solve(m, sources, stage)
    solution.objective = sum(_sums(fit))
    if not math.isclose(
        solution.objective**0.5, reached.point.total**0.5, rel_tol=5e-6, abs_tol=1e5 * reached.piece.rounding
    ):
        text = f"After {counted(count, 'step')}, the solver found another answer to the equations than the fitted one."
        steps.stop("failed", f"{text} They have several at these values.", stage)


def _refuse_quantities_in_ranges(m: Model, fit: Fit) -> None:
    """Those of a pair's range are read as numbers, so the steps would not see them move."""
    own = {id(each.variable): each.name for each in fit.quantities}
    for pair in pairs_of(m):
        for end in (
            end for side in sides_of_pair(pair) if isinstance(side, RangedExpression) for end in side.args[::2]
        ):
            if names := [own[id(each)] for each in identify_variables(end) if id(each) in own]:
                raise UsageError(
                    f"{listing(names)} cannot be estimated as an end of the range in {title(pair)}. Write that as two "
                    "pairs, with a multiplier for that end."
                )
