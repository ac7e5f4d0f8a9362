"""Writes NL text from the rows' shapes, and from what their leaves hold at this moment."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import native_types
from scipy import sparse

from omodels.algebra.types import Component, Model
from omodels.problem.problem import Indices, Sparse, Vector
from omodels.problem.shapes.folding import Folding, Form, RowsDiffer, Tokens, sum_of, tokens_of
from omodels.problem.shapes.reading import BadNumber, Declined, Row, Shape, read_row, read_rows


@dataclass(frozen=True)
class Written:
    """The nonlinear rows and columns come first. Constant rows are left out."""

    text: str
    variables: list[Component]
    constraints: list[Component]
    row_lower: Vector
    row_upper: Vector
    nonlinear_rows: int
    nonlinear_columns: int


@dataclass(frozen=True)
class _Group:
    """Rows of one form. `leaves` has a line for each place in the shape, with the number of each row's leaf there."""

    rows: Indices
    leaves: Indices
    lower: Any
    upper: Any
    body: Form


class _Leaves:
    """Each distinct leaf has a number, as first met. `numbers` has those of all the rows, one row after another."""

    def __init__(self, rows: list[Row], also: Sequence[Component]) -> None:
        every = [*chain.from_iterable(row.leaves for row in rows), *also]
        identities = np.fromiter(map(id, every), np.uintp, len(every))
        _, firsts, by_address = np.unique(identities, return_index=True, return_inverse=True)
        self.numbers = np.argsort(np.argsort(firsts))[by_address]
        self.objects = [every[first] for first in np.sort(firsts).tolist()]
        self.starts = np.cumsum([0, *(len(row.leaves) for row in rows)])
        free = [isinstance(each, VarData) and not each.fixed for each in self.objects]
        values = np.array(
            [
                0.0 if is_free else each if each.__class__ in native_types else each.value
                for each, is_free in zip(self.objects, free, strict=True)
            ]
        )
        if values.dtype.kind == "O" and all(isinstance(each, Real) for each in values):
            values = values.astype(float)
        if values.dtype.kind not in "fiu" or np.isnan(values).any():
            raise BadNumber
        self.free, self.values = np.array(free, bool), values.astype(float)


def write(
    model: Model, constraints: list[Component], objective: Component | None, also: Sequence[Component]
) -> Written:
    """The variables in `also` get a column even if no row has them. Raises `Declined`."""
    goals = [] if objective is None else [objective]
    try:
        with np.errstate(all="raise", under="ignore"):
            rows, shapes = read_rows(model, [*goals, *constraints])
            leaves = _Leaves(rows, also)
            return _written(list(_groups(rows, shapes, leaves)), leaves, constraints, objective)
    except (ArithmeticError, ValueError) as error:
        raise BadNumber from error
    except RecursionError as error:
        raise Declined from error


def constant_of(constraint: Component) -> float | None:
    """What is left of the body once its variables have dropped out, as in exp(0 x). None if that is not found."""
    try:
        with np.errstate(all="raise", under="ignore"):
            rows, shapes = read_row(constraint)
            body = next(_groups(rows, shapes, _Leaves(rows, []))).body
    except (Declined, ArithmeticError, ValueError, RecursionError):
        return None
    return None if body.curved or any(body.linear.values()) else float(body.constant)


def _groups(rows: list[Row], shapes: list[Shape], leaves: _Leaves) -> Iterator[_Group]:
    # Rows that differ in which leaves are free, or 0, are parted at once. Folding would find that out one by one.
    kinds = np.where(leaves.free, 2, leaves.values == 0).astype(np.uint8)[leaves.numbers].tobytes()
    alike, starts = defaultdict(list), leaves.starts.tolist()
    for number, row in enumerate(rows):
        alike[row.shape, kinds[starts[number] : starts[number + 1]]].append(number)
    waiting = [(shapes[shape], len(pattern), np.array(members)) for (shape, pattern), members in alike.items()]
    while waiting:
        shape, width, members = waiting.pop()
        own = leaves.numbers[leaves.starts[members] + np.arange(width)[:, None]]
        seen: dict[bytes, int] = {}
        variables = [
            seen.setdefault(own[place].tobytes(), place) if free else None
            for place, free in enumerate(leaves.free[own[:, 0]].tolist())
        ]
        try:
            values = leaves.values[own[:, 0] if len(members) == 1 else own]
            yield _Group(members, own, *Folding(values, variables).row(shape))
        except RowsDiffer as rows_differ:
            waiting += [(shape, width, members[rows_differ.some]), (shape, width, members[~rows_differ.some])]


def _written(
    groups: list[_Group], leaves: _Leaves, constraints: list[Component], objective: Component | None
) -> Written:
    """The objective's terms are the first rows of the groups."""
    height = len(leaves.starts) - 1
    first = height - len(constraints)
    lower, upper, constants = np.empty((3, height))
    curved, is_row = np.zeros(height, bool), np.arange(height) >= first
    for group in groups:
        lower[group.rows], upper[group.rows] = group.lower, group.upper
        constants[group.rows], curved[group.rows] = group.body.constant, bool(group.body.curved)
    if ((lower == np.inf) | (upper == -np.inf) | (is_row & np.isinf(lower) & np.isinf(upper))).any():
        raise Declined
    linear = _linear_part(groups, (height, len(leaves.objects)))
    straight = ~curved & (np.diff(linear.indptr) > 0)
    kept = np.concatenate([np.flatnonzero(is_row & curved), np.flatnonzero(is_row & straight)])
    matrix, cost = linear[kept], sparse.csr_array(np.ones((int(objective is not None), first))) @ linear[:first]
    trees = [(group, tokens_of(Form(np.float64(0), {}, group.body.curved))) for group in groups if group.body.curved]
    order, nonlinear_columns = _columns(leaves, trees, first, np.concatenate([matrix.indices, cost.indices]))
    matrix, cost, texts = matrix[:, order], cost[:, order], _texts(trees, order, len(leaves.objects))
    nonlinear_rows = int((is_row & curved).sum())
    parts = [_header(matrix, cost, nonlinear_rows, nonlinear_columns)]
    parts += [f"C{place}\n" + texts.get(row, "n0\n") for place, row in enumerate(kept.tolist())]
    if objective is not None:
        terms = [*(texts[row] for row in range(first) if row in texts), f"n{math.fsum(constants[:first])!r}\n"]
        parts += [f"O0 {int(objective.sense < 0)}\n", sum_of(len(terms)), *terms]
    # The problem has the sides and the bounds, so the evaluator is told of none.
    parts += ["r\n", "3\n" * len(kept), "b\n", "3\n" * len(order), *_listed("J", matrix), *_listed("G", cost)]
    return Written(
        "".join(parts),
        [leaves.objects[number] for number in order.tolist()],
        [constraints[row - first] for row in kept.tolist()],
        (lower - constants)[kept],
        (upper - constants)[kept],
        nonlinear_rows,
        nonlinear_columns,
    )


def _linear_part(groups: list[_Group], shape: tuple[int, int]) -> Sparse:
    rows, columns, multiples = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)], [np.zeros(0)]
    for group in groups:
        block = np.empty((len(group.body.linear), len(group.rows)))
        for place, multiple in enumerate(group.body.linear.values()):
            block[place] = multiple
        rows.append(np.tile(group.rows, len(block)))
        columns.append(group.leaves[list(group.body.linear)].ravel())
        multiples.append(block.ravel())
    matrix = sparse.csr_array((np.concatenate(multiples), (np.concatenate(rows), np.concatenate(columns))), shape)
    matrix.eliminate_zeros()
    return matrix


def _columns(leaves: _Leaves, trees: list[tuple[_Group, Tokens]], first: int, linear: Indices) -> tuple[Indices, int]:
    """The leaf of each column, and how many are in a nonlinear term. The order is that of Pyomo's writer."""
    in_rows, in_goal, in_linear = np.zeros((3, len(leaves.objects)), bool)
    in_rows[leaves.numbers[leaves.starts[-1] :]] = in_linear[linear] = True
    for group, tokens in trees:
        used = group.leaves[[token for token in tokens if token.__class__ is int]]
        in_goal[used[:, group.rows < first]] = in_rows[used[:, group.rows >= first]] = True
    ranks = np.select([in_rows & in_goal, in_rows, in_goal, in_linear], [1, 2, 3, 4], 0)
    return _ordered(leaves, ranks), int((in_rows | in_goal).sum())


def _ordered(leaves: _Leaves, ranks: Indices) -> Indices:
    """The leaves that have a rank: by that, then by component as first met, and then as declared in it."""
    used = np.flatnonzero(ranks)
    variables = [leaves.objects[number] for number in used.tolist()]
    components = {id(component): component for component in (each.parent_component() for each in variables)}
    declared = (each for component in components.values() if component is not None for each in component.values())
    places = {id(each): place for place, each in enumerate(declared)}
    return used[np.lexsort((np.array([places.get(id(each), -1) for each in variables]), ranks[used]))]


def _texts(trees: list[tuple[_Group, Tokens]], order: Indices, count: int) -> dict[int, str]:
    """The nonlinear part of each row that has one."""
    column_of, texts = np.full(count, -1), dict[int, str]()
    column_of[order] = np.arange(len(order))
    for group, tokens in trees:
        texts.update(zip(group.rows.tolist(), _filled(tokens, column_of[group.leaves]), strict=True))
    return texts


def _filled(tokens: Tokens, columns: Indices) -> list[str]:
    """The text of each row. What all of them share is written once."""
    count, pattern, fields = columns.shape[1], [], []
    for token in tokens:
        if token.__class__ is str:
            pattern.append(token)
            continue
        letter, numbers = ("v", columns[token]) if token.__class__ is int else ("n", token)
        if count > 1 and numbers.ndim and (numbers != numbers[0]).any():
            pattern.append(f"{letter}%r\n")
            fields.append(numbers.tolist())
        else:
            pattern.append(f"{letter}{numbers.item(0)!r}\n")
    text = "".join(pattern)
    return [text % row for row in zip(*fields, strict=True)] if fields else [text] * count


def _listed(letter: str, matrix: Sparse) -> list[str]:
    distinct, which = np.unique(matrix.data, return_inverse=True)
    numbers = list(map(repr, distinct.tolist()))
    lines = [f"{column} {numbers[k]}\n" for column, k in zip(matrix.indices.tolist(), which.tolist(), strict=True)]
    spans = enumerate(pairwise(matrix.indptr.tolist()))
    return [f"{letter}{row} {end - start}\n{''.join(lines[start:end])}" for row, (start, end) in spans if end > start]


def _header(matrix: Sparse, cost: Sparse, nonlinear_rows: int, nonlinear_columns: int) -> str:
    """Only the linear coefficients are listed. The evaluator finds for itself where the other derivatives are."""
    (rows, columns), goals = matrix.shape, cost.shape[0]
    nonlinear = f"{nonlinear_rows} {goals}\n0 0\n{nonlinear_columns} {nonlinear_columns} {nonlinear_columns}"
    counts = f"{columns} {rows} {goals} 0 0\n{nonlinear}\n0 0 0 1\n0 0 0 0 0\n{matrix.nnz} {cost.nnz}"
    return f"g3 1 1 0\n{counts}\n0 0\n0 0 0 0 0\n"
