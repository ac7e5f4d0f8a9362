"""Reads a balancing problem back from its solved model, with whatever the edits have made of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.environ import value
from pyomo.repn import generate_standard_repn

from omodels.algebra.types import Model
from omodels.blocks.balancing import bounds_of
from omodels.blocks.balancing_data import Balancing, BlockSum, Cell

_ROUNDING = 1e-12


def as_solved(m: Model, problem: Balancing) -> Balancing:
    """A total is absent if its equation is dropped, or is no longer that of a total. The moves must be fixed."""
    prior = np.array([[value(m.prior[i, j]) for j in problem.columns] for i in problem.rows], float)
    across = {i: BlockSum([(i, j) for j in problem.columns], "=", total) for i, total in problem.row_totals.items()}
    down = {j: BlockSum([(i, j) for i in problem.rows], "=", total) for j, total in problem.column_totals.items()}
    rows, columns = (
        {label: line.total for label, line in _held(m, noun, f"{noun}_meets_total", lines).items() if line.sense == "="}
        for noun, lines in (("row", across), ("column", down))
    )
    sums = _held(m, "sum", "sum_holds", problem.sums)
    return replace(
        problem,
        prior=prior,
        row_totals=rows,
        column_totals=columns,
        sums=sums,
        known={
            index: cell.value
            for index, cell in m.cell.items()
            if cell.fixed and (cell.value or index in problem.known or prior[problem.place(index)])
        },
        bounds=_bounds(m, problem, prior),
        row_sd={i: value(m.row_sd[i]) for i in problem.row_sd if i in rows},
        column_sd={j: value(m.column_sd[j]) for j in problem.column_sd if j in columns},
        sum_sd={name: value(m.sum_sd[name]) for name in problem.sum_sd if name in sums},
    )


def _held(m: Model, noun: str, equation: str, blocks: Mapping[Any, BlockSum]) -> dict[Any, BlockSum]:
    rows, moves, totals = (m.component(name) or {} for name in (equation, f"{noun}_move", f"{noun}_total"))
    held = {}
    for label, block in blocks.items():
        cells = [m.cell[cell] for cell in block.cells]
        if label in rows and rows[label].active and (limit := _limit_on_sum(rows[label], cells)):
            total = limit[1] - ((moves[label].value or 0.0) if label in moves else 0.0)
            typed = [block.total, *([value(totals[label])] if label in totals else [])]
            size = sum(abs(cell.value) for cell in cells) + max(map(abs, typed))
            total = next((each for each in typed if abs(each - total) <= _ROUNDING * size), total)
            held[label] = BlockSum(block.cells, limit[0], float(total))
    return held


def _limit_on_sum(row: Any, cells: Sequence[Any]) -> tuple[str, float] | None:
    """The sense and the number, if all that the row says is one limit on the plain sum of these cells."""
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    form = generate_standard_repn(body, quadratic=False)
    factor = form.linear_coefs[0] if form.linear_coefs else 1.0
    if (
        not form.is_linear()
        or set(map(id, form.linear_vars)) != {id(cell) for cell in cells if not cell.fixed}
        or not all(math.isclose(each, factor) for each in form.linear_coefs)
        or len({lower, upper} - {None}) != 1
    ):
        return None
    sense = "=" if lower == upper else "<=" if (lower is None) == (factor > 0) else ">="
    fixed = sum(cell.value for cell in cells if cell.fixed)
    return sense, ((upper if lower is None else lower) - form.constant) / factor + fixed


def common_factor(row: Any) -> float:
    """The coefficient that all the cells of a linear row have, or else 1."""
    form = generate_standard_repn(row.body, quadratic=False)
    terms = zip(form.linear_vars, form.linear_coefs, strict=True)
    factors = {factor for variable, factor in terms if variable.parent_component().name == "cell"}
    return float(factors.pop()) if len(factors) == 1 else 1.0


def _bounds(m: Model, problem: Balancing, prior: Any) -> dict[Cell, tuple[float, float]]:
    """Without those that only keep a sign."""
    bounds, none = dict(problem.bounds), (-math.inf, math.inf)
    for index, cell in m.cell.items():
        now = [far if side is None else side for side, far in zip(cell.bounds, none, strict=True)]
        built, typed = bounds_of(problem, index, prior[problem.place(index)]), problem.bounds.get(index, none)
        lower, upper = (typed[side] if now[side] == built[side] else now[side] for side in (0, 1))
        bounds[index] = lower, upper
    return {index: sides for index, sides in bounds.items() if sides != none}
