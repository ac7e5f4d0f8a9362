"""What each of the user's edits comes to in a certified answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import Constraint, value

from omodels.algebra.changes import Change
from omodels.algebra.declarations import derived_in
from omodels.algebra.naming import labels
from omodels.algebra.pairs import is_pair, read_pair
from omodels.algebra.types import Component, Term
from omodels.problem.point import Point
from omodels.solvers.solution import Solution
from omodels.stages.row_forms import RowForms


@dataclass(frozen=True)
class Effect:
    """NaN is "does not apply"."""

    edit: str
    change: str
    name: str
    labels: str
    value: float
    slack: float
    dual: float
    form: str


def effects(changes: Sequence[Change], solution: Solution) -> list[Effect]:
    if solution.point is None:
        return []
    # A procedure may switch an added equation off for one of its solves.
    stated = {id(row) for _, rows in derived_in(solution.point.translation.model) for row in rows}
    present = [
        each
        for each in changes
        if each.kind == "dropped" or getattr(each.element, "active", True) or id(each.element) in stated
    ]
    forms = RowForms()
    return [
        Effect(
            each.edit,
            each.kind,
            each.element.parent_component().name,
            ", ".join(map(str, labels(each.element))),
            *_numbers(each.element, solution.point),
            forms.of(each.element) if each.element.ctype is Constraint else "",
        )
        for each in present
    ]


def _numbers(element: Component, point: Point) -> tuple[float, float, float]:
    if is_pair(element):
        pair = read_pair(element)
        return _level(pair.level), _level(pair.function), math.nan
    if element.ctype is not Constraint:
        return _level(element), math.nan, math.nan
    lower, body, upper = element.to_bounded_expression(evaluate_bounds=True)
    level, row = _level(body), point.row(element)
    slack = min(math.inf if lower is None else level - lower, math.inf if upper is None else upper - level)
    if row is None:
        return level, slack if level == level else math.nan, math.nan
    dual = math.nan if point.translation.objective is None else float(point.duals[row])
    return level, 0.0 if point.binding[row] else slack, dual


def _level(term: Term) -> float:
    try:
        level = value(term, exception=False)
    except (ArithmeticError, ValueError):
        return math.nan
    return float(level) if isinstance(level, int | float) else math.nan
