"""What each of the user's edits comes to in a certified answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import Constraint, Objective, value
from pyomo.core.expr import NegationExpression, SumExpression

from omodels.algebra.changes import Change
from omodels.algebra.declarations import derived_in
from omodels.algebra.naming import labels
from omodels.algebra.pairs import is_pair, read_pair
from omodels.algebra.types import Component, Term
from omodels.problem.point import Point
from omodels.problem.yardsticks import TOLERANCE
from omodels.solvers.solution import Solution
from omodels.stages.row_forms import RowForms


@dataclass(frozen=True)
class Effect:
    """NaN is "does not apply". The fields up to `form` are the columns of the sheet edits.

    `kind` is objective, equation, inequality or other. A constraint's `state` is binds, slack or broken, if known.
    """

    edit: str
    change: str
    name: str
    labels: str
    value: float
    slack: float
    dual: float
    form: str
    index: tuple[object, ...] = ()
    kind: str = "other"
    state: str = ""

    @property
    def columns(self) -> tuple[object, ...]:
        return self.edit, self.change, self.name, self.labels, self.value, self.slack, self.dual, self.form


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
            *(numbers := _numbers(each.element, solution.point)),
            forms.of(each.element) if each.element.ctype is Constraint else "",
            labels(each.element),
            _kind(each.element),
            _state(each.element, numbers[1], solution.point),
        )
        for each in present
    ]


def _kind(element: Component) -> str:
    if element.ctype is Constraint and not is_pair(element):
        return "equation" if element.equality else "inequality"
    return "objective" if element.ctype is Objective else "other"


def _state(element: Component, slack: float, point: Point) -> str:
    if element.ctype is not Constraint or is_pair(element) or not math.isfinite(slack):
        return ""
    if point.row(element) is not None:
        return "slack" if slack else "binds"
    # The solver did not see this row, so it is judged here, by the size of its terms.
    room = TOLERANCE * sum(_size(side) for side in element.expr.args if side is not None)
    return "broken" if slack < -room else "slack" if slack > room else "binds"


def _size(term: Term) -> float:
    if isinstance(term, SumExpression | NegationExpression) or getattr(term, "is_named_expression_type", bool)():
        return sum(map(_size, term.args))
    return abs(level) if math.isfinite(level := _level(term)) else 0.0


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
