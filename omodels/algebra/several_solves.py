"""Applies a file to a model that takes several solves, so that each row holds once, in the solve that decides it."""

import math
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from pyomo.core import Constraint, Expression, Objective, Param, Var, value
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import is_fixed, native_types
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables, replace_expressions

from omodels.algebra.changes import Change, Snapshot, changes_since
from omodels.algebra.declarations import OBJECTIVE_SPANS_SOLVES, SPANS_SOLVES, horizons_of
from omodels.algebra.edits import Edit
from omodels.algebra.formulas.scope import Absent, Scope
from omodels.algebra.naming import labels, title
from omodels.algebra.pairs import is_pair
from omodels.algebra.pyomo_internals import sides_of_pair
from omodels.algebra.stand_ins import StandIns, has_element
from omodels.algebra.types import Component, Model, Term
from omodels.errors import Fault, InputError

_NOT_YET = "Is it one that only a later solve will have?"


@dataclass
class SeveralSolves:
    """Remembers, from one solve to the next, what a file has asked for and which of its rows have been placed."""

    edit: Edit
    _absent: dict[tuple[str, Any], Fault] = field(default_factory=dict)
    _placed: dict[str, frozenset[str]] = field(default_factory=dict)
    _has_rows: dict[str, bool] = field(default_factory=dict)

    def apply(self, model: Model, before: Snapshot, earlier: Sequence[Model], history: Sequence[Model]) -> list[Change]:
        """`history` is those of the `earlier` models that hold data, and were never solved."""
        known, lent = set(map(id, model.component_objects())), StandIns(model, earlier)
        with lent.lending():
            self.edit.apply(model)
        for name, index in lent.altered():
            if any(has_element(each, name, index) for each in history):
                message = f"{name}{list(index) if isinstance(index, tuple) else [index]} is data. Change the workbook."
                raise InputError(self.edit.name, [Fault(self.edit.name, message)])
        added = [each for each in model.component_objects() if id(each) not in known]
        for variable in (each for each in added if each.ctype is Var):
            lent.adopt(variable)
        self._note_labels(model, lent, earlier)
        for each in (each for each in added if each.ctype is Constraint):
            self._has_rows[each.name] = self._has_rows.get(each.name, False) or len(each) > 0
        try:
            changes = list(changes_since(before, model, self.edit.name))
        except ValueError as error:  # Pyomo refuses to read a bound that is NaN.
            raise InputError(self.edit.name, [Fault(self.edit.name, f"{error} {_NOT_YET}")]) from error
        for change in changes:
            self._place(change, lent, changes)
        if not lent.levels:
            return changes
        for each in [each for kind in added if kind.ctype in (Var, Expression) for each in kind.values()]:
            if _foreign(each, lent):
                _remove(each)
        return list(changes_since(before, model, self.edit.name))

    def waiting(self) -> list[Fault]:
        """What no solve so far has had."""
        return list(self._absent.values())

    def warnings(self) -> list[str]:
        empty = [name for name, has_rows in self._has_rows.items() if not has_rows]
        return [
            f"{self.edit.name}: {name} has no row in any solve. A set holds only what one solve covers."
            for name in empty
        ]

    def _note_labels(self, model: Model, lent: StandIns, earlier: Sequence[Model]) -> None:
        self._absent = {key: fault for key, fault in self._absent.items() if not has_element(model, *key)}
        for (name, index), stack in lent.asked.items():
            if (name, index) not in self._absent and not any(has_element(each, name, index) for each in earlier):
                self._absent[name, index] = Fault(self._where(stack), _no_such(model, name, index))

    def _where(self, stack: traceback.StackSummary) -> str:
        lines = [frame.lineno for frame in stack if frame.filename.endswith(self.edit.name)]
        return f"{self.edit.name}, line {lines[-1]}" if lines else self.edit.name

    def _place(self, change: Change, lent: StandIns, changes: list[Change]) -> None:
        element = change.element
        if change.kind not in ("added", "replaced"):
            if element.ctype in (Var, Param) and element.value != element.value and id(element) not in lent.levels:
                self._refuse(element, f"is given no number. {_NOT_YET}")
        elif is_pair(element):
            if any(_foreign(side, lent) for side in sides_of_pair(element)):
                self._refuse(element, "reaches into another solve, which a complementarity pair cannot.")
        elif element.ctype is Objective:
            self._place_objective(element, lent, changes)
        elif _foreign(element.expr, lent):
            self._place_row(change, lent)
        elif change.kind == "added":
            self._note_placed(element, lent)

    def _place_row(self, change: Change, lent: StandIns) -> None:
        row, yearless = change.element, not (lent.here | lent.elsewhere).intersection(labels(change.element))
        if change.kind == "added" and yearless and lent.here and _adds_up_solves(row, lent):
            self._refuse(row, SPANS_SOLVES)
        if any(map(math.isnan, _foreign(row.expr, lent))):
            if change.kind == "replaced":
                self._refuse(row, "looks ahead to a later solve. Write it from the later year's side, with a lag.")
            _remove(row)
            return
        if change.kind == "added" and not _decided_here(row.expr, lent) and title(row) in self._placed:
            _remove(row)
            return
        # A row that no solve could take stays, as a constant one, and so is checked.
        row.set_value(_with_numbers(row, lent))
        self._placed.setdefault(title(row), frozenset())

    def _note_placed(self, row: Component, lent: StandIns) -> None:
        """One row that comes back with other variables was meant for them all together."""
        here = {label for part, _ in horizons_of(row.model()) for label in part}
        single = here and here.issuperset(labels(row))
        variables = frozenset(map(title, [*identify_variables(row.expr), *_named_in(row.expr)]) if single else ())
        if self._placed.setdefault(title(row), variables) not in (variables, frozenset()):
            self._refuse(row, SPANS_SOLVES.replace("years", "years or layers", 1))

    def _place_objective(self, objective: Component, lent: StandIns, changes: list[Change]) -> None:
        """Each solve takes its own terms. One that has none keeps the model's objective."""
        if not _foreign(objective.expr, lent):
            return
        own = _own_terms(objective.expr, lent)
        if not is_fixed(own):
            objective.set_value(own)
        elif _decided_here(objective.expr, lent) or any(
            each.element is objective and each.kind == "replaced" for each in changes
        ):
            self._refuse(objective, OBJECTIVE_SPANS_SOLVES)
        else:
            _remove(objective)
            for each in (
                each.element for each in changes if each.kind == "dropped" and each.element.ctype is Objective
            ):
                each.activate()

    def _refuse(self, element: Component, reason: str) -> NoReturn:
        raise InputError(self.edit.name, [Fault(self.edit.name, f"{title(element)} {reason}")])


def _no_such(model: Model, name: str, index: Any) -> str:
    own = list(index) if isinstance(index, tuple) else [index]
    try:
        Scope(model).key(model.find_component(name), own)
    except (Absent, TypeError) as error:
        advice = f" In the first, {error.message if isinstance(error, Absent) else error}"
    else:
        advice = " In Python, a label must be spelt exactly."
    return f"no solve has {name}[{', '.join(map(str, own))}].{advice}"


def _foreign(term: Term, lent: StandIns) -> list[float]:
    """The levels of a term's leaves that other solves have."""
    if not lent.levels or term.__class__ in native_types or term is None:
        return []
    leaves = [*identify_variables(term), *identify_mutable_parameters(term)]
    return [lent.levels[id(each)] for each in leaves if id(each) in lent.levels]


def _decided_here(term: Term, lent: StandIns) -> list[Component]:
    return [each for each in identify_variables(term, include_fixed=False) if id(each) not in lent.levels]


def _named_in(term: Term) -> list[Component]:
    if term.__class__ in native_types or not term.is_expression_type():
        return []
    return [term] if term.is_named_expression_type() else [each for part in term.args for each in _named_in(part)]


def _adds_up_solves(row: Component, lent: StandIns) -> bool:
    """A sum over the years pulls one way in all of them. A lag or a ratio pulls both ways."""
    from pyomo.core.expr.calculus.derivatives import differentiate

    variables = list(identify_variables(row.body, include_fixed=False))
    if len({id(each) in lent.levels for each in variables}) < 2:
        return False
    ones = {id(each): 1.0 for each in identify_mutable_parameters(row.body) if id(each) in lent.levels}
    values = [each.value for each in variables]
    try:
        for each in variables:
            each.set_value(1.0, skip_validation=True)
        slopes = differentiate(replace_expressions(row.body, ones), wrt_list=variables)
    except Exception:  # Pyomo cannot differentiate every function, or at every point.
        return True
    finally:
        for each, level in zip(variables, values, strict=True):
            each.set_value(level, skip_validation=True)
    ways = [
        {
            slope > 0
            for each, slope in zip(variables, slopes, strict=True)
            if slope and (id(each) in lent.levels) == other
        }
        for other in (True, False)
    ]
    return bool(ways[0] & ways[1])


def _with_numbers(row: Component, lent: StandIns) -> Any:
    if row.ctype is Expression:
        return replace_expressions(row.expr, lent.levels)
    lower, body, upper = (replace_expressions(each, lent.levels) for each in row.to_bounded_expression())
    return (body, lower) if row.equality else (lower, body, upper)


def _own_terms(term: Term, lent: StandIns) -> Term:
    """Without the terms that belong to another solve: those that look ahead, and those that are wholly past."""
    levels = _foreign(term, lent)
    if not levels:
        return term
    if not _decided_here(term, lent):
        return 0.0
    if isinstance(term, nodes.SumExpression):
        return sum(_own_terms(part, lent) for part in term.args)
    if term.is_named_expression_type() or isinstance(term, nodes.NegationExpression):
        return _own_terms(term.args[0], lent) * (1 if term.is_named_expression_type() else -1)
    if isinstance(term, nodes.ProductExpression | nodes.DivisionExpression):
        first, second = term.args
        if is_fixed(second) and not _foreign(second, lent):
            return _own_terms(first, lent) * (
                second if isinstance(term, nodes.ProductExpression) else 1 / value(second)
            )
        if is_fixed(first) and not _foreign(first, lent) and isinstance(term, nodes.ProductExpression):
            return first * _own_terms(second, lent)
    return 0.0 if any(map(math.isnan, levels)) else replace_expressions(term, lent.levels)


def _remove(element: Component) -> None:
    component = element.parent_component()
    if component.is_indexed():
        del component[element.index()]
    else:
        component.parent_block().del_component(component)
