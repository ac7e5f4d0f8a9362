"""Words a conflict or an unbounded direction in the model's names and the workbook's cells."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from omodels._basics.text import counted, listing, number
from omodels.algebra.naming import labels, meaning, title
from omodels.algebra.pairs import is_pair, read_pair
from omodels.algebra.types import Component
from omodels.problem.problem import Vector
from omodels.problem.scaling import Scaling
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import TOLERANCE, Yardsticks
from omodels.proofs.certificate import row_violations
from omodels.proofs.infeasibility import Conflict

# From the name and labels of a parameter, equation or variable to the cells behind its numbers.
Sources: TypeAlias = Callable[[str, tuple[Any, ...]], Iterable[str]]
_MOST_SHOWN = 20


def no_sources(name: str, index: tuple[Any, ...]) -> Iterable[str]:
    return ()


@dataclass(frozen=True)
class Culprit:
    """An equation or bound in a conflict. `miss` is how far it alone would have to move."""

    name: str
    labels: tuple[str, ...]
    meaning: str
    cells: tuple[str, ...]
    miss: float


@dataclass(frozen=True)
class Explanation:
    text: str
    culprits: tuple[Culprit, ...] = ()


def explain_conflict(conflict: Conflict, translation: Translation, scaling: Scaling, sources: Sources) -> Explanation:
    problem, own = translation.problem, translation.own_rows[conflict.rows]
    conflict = replace(conflict, rows=conflict.rows[own], weights=conflict.weights[own])
    misses = conflict.miss / np.abs(conflict.weights) * scaling.row_sizes[conflict.rows]
    rows = [translation.constraints[row] for row in conflict.rows]
    culprits = [_culprit(row, miss, sources) for row, miss in zip(rows, misses.tolist(), strict=True)]
    same = misses.max() <= misses.min() * (1 + 1e-7)
    if len(rows) == 1:
        heading = f"Infeasible: this equation cannot hold. It misses by {number(misses[0])}."
    else:
        amount = f"They miss by {number(misses[0])}." if same else "Each would have to move by the amount shown."
        heading = f"Infeasible: these {len(rows):,} equations cannot hold together. {amount}"
    lines = [heading, *_lines(rows, culprits, sources, with_misses=not same)]
    bounds = []
    for column, weight in zip(conflict.columns, conflict.column_weights, strict=True):
        variable = translation.variables[column]
        side, level = (">=", problem.lower[column]) if weight > 0 else ("<=", problem.upper[column])
        cells = _cells(variable, sources)
        bounds.append(
            (not cells, f"{title(variable)} {side} {number(level)}" + (f" ({listing(cells)})" if cells else ""))
        )
        if cells:
            culprits.append(_culprit(variable, conflict.miss / abs(weight) * scaling.sizes[column], sources))
    if bounds:
        lines.append(f"  given the bounds {listing([text for _, text in sorted(bounds, key=lambda b: b[0])], most=4)}")
    return Explanation("\n".join(lines), tuple(culprits))


def explain_alone(element: Component, miss: float, sources: Sources) -> Explanation:
    """An equation with no free variable that fails, or an equation or variable whose two sides cross."""
    culprit = _culprit(element, miss, sources)
    what = "this equation cannot hold"
    if element.is_variable_type():
        limits = "domain" if element.is_integer() else "bounds"
        held = f"this variable is held at {number(element.value)}, outside its {limits}" if element.fixed else None
        what = held or "the bounds of this variable cross"
    heading = f"Infeasible: {what}. It misses by {number(miss)}."
    return Explanation("\n".join([heading, *_lines([element], [culprit], sources, False)]), (culprit,))


def explain_whole_conflict(elements: list[Component], sources: Sources) -> Explanation:
    """Rows that fractions could keep, or one variable with no whole number between its bounds."""
    what = "this equation" if len(elements) == 1 else f"these {len(elements):,} equations together"
    what = "the bounds of this variable" if elements[0].is_variable_type() else what
    culprits = [_culprit(element, np.nan, sources) for element in elements]
    heading = f"Infeasible: no whole numbers keep {what}, although fractions would."
    return Explanation("\n".join([heading, *_lines(elements, culprits, sources, False)]), tuple(culprits))


def explain_violations(
    x: Vector, translation: Translation, sources: Sources, heading: str, most: int = _MOST_SHOWN
) -> Explanation:
    """The rows that a point violates most."""
    problem = translation.problem
    with np.errstate(all="ignore"):
        at = Yardsticks(problem, x)
        failing, misses = np.flatnonzero(~(row_violations(at) <= TOLERANCE)), np.maximum(at.misses, 0.0)
        misses[problem.pairs.rows] = np.abs(at.levels[problem.pairs.rows] - problem.pairs.sides)
        worst = failing[np.argsort(-np.nan_to_num(misses / at.largest, nan=np.inf)[failing], kind="stable")][:most]
    rows = [translation.constraints[row] for row in worst]
    culprits = [_culprit(translation.constraints[row], float(misses[row]), sources) for row in worst]
    return Explanation("\n".join([heading, *_lines(rows, culprits, sources, True)]), tuple(culprits))


def explain_ray(direction: Vector, translation: Translation) -> Explanation:
    order = np.argsort(-np.abs(direction), kind="stable")
    moving = [column for column in order if abs(direction[column]) > 1e-9 * np.abs(direction).max()]
    lines = [f"Unbounded: the objective improves without limit as {counted(len(moving), 'variable')} run off."]
    if len(moving) == 1:
        lines = ["Unbounded: the objective improves without limit as one variable runs off."]
    for column in moving[:_MOST_SHOWN]:
        variable = translation.variables[column]
        way = "grows" if direction[column] > 0 else "falls"
        lines.append(f"  {title(variable)} {way}   {meaning(variable.parent_component())}".rstrip())
    return Explanation("\n".join([*lines, "  A limit on one of these is probably missing."]))


def _cells(element: Component, sources: Sources) -> list[str]:
    return list(sources(element.parent_component().name, labels(element)))


def _numbers(element: Component, sources: Sources) -> dict[str, str]:
    """The cells behind an element's numbers, each with how it is shown."""
    shown = {cell: cell for cell in _cells(element, sources)}
    if not element.is_variable_type():
        expression = read_pair(element).function if is_pair(element) else element.expr
        fixed = [variable for variable in identify_variables(expression) if variable.fixed and variable.value]
        for leaf in (*identify_mutable_parameters(expression), *fixed):
            cells = _cells(leaf, sources) if hasattr(leaf, "parent_component") else []
            shown |= {cell: f"{cell} = {number(leaf.value, 10)}" if len(cells) == 1 else cell for cell in cells}
    return shown


def _culprit(element: Component, miss: float, sources: Sources) -> Culprit:
    component = element.parent_component()
    cells = tuple(_numbers(element, sources))
    return Culprit(component.name, tuple(map(str, labels(element))), meaning(component), cells, float(miss))


def _lines(elements: list[Component], culprits: list[Culprit], sources: Sources, with_misses: bool) -> list[str]:
    lines, described = [], set()
    for element, culprit in list(zip(elements, culprits, strict=True))[:_MOST_SHOWN]:
        if culprit.meaning and culprit.name not in described:
            described.add(culprit.name)
            lines.append(f"  {culprit.meaning}")
        parts = [title(element), listing(list(_numbers(element, sources).values()), most=4)]
        parts.append(f"misses by {number(culprit.miss)}" if with_misses else "")
        lines.append("    " + "   ".join(part for part in parts if part))
    if len(elements) > _MOST_SHOWN:
        lines.append(f"    and {len(elements) - _MOST_SHOWN:,} more, listed under `conflict` in run.json")
    return lines
