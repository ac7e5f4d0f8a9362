"""Takes reliabilities, bounds and block sums as they come, and gives them by position."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from omodels._basics.text import number, suggest
from omodels.arrays.operands import MOST_LOCATED, Operand, as_floats, by_place, is_finite, is_pandas, is_sparse
from omodels.errors import Fault
from omodels.kernels.constrained.tables import Block, ByCell, Listed, Places


def listed(values: dict[Any, Any], table: Operand) -> Listed:
    places = np.array([row * len(table.columns) + column for row, column in values], np.intp)
    return Listed(places, np.array(list(values.values()), float))


def as_reliability(given: Any, table: Operand, faults: list[Fault]) -> ByCell:
    if hasattr(given, "items") and not (is_pandas(given, "DataFrame") or is_sparse(given)):
        found = by_place(given, "reliability", table, faults)
        weights: ByCell = listed({at: each if is_finite(each) else math.nan for at, each in found.items()}, table)
    else:
        weights = _by_cell(given, "reliability", table, 1.0, faults)
    if weights is not None and not (_values(weights).min(initial=1) > 0 and _values(weights).max(initial=1) < np.inf):
        wrong = ~((_values(weights) > 0) & (_values(weights) < np.inf))
        advice = "a reliability must be a finite number above 0. To hold a cell, list it in fixed."
        faults += _at(weights, wrong, "reliability", table, advice)
    return weights


def as_bounds(given: Any, table: Operand, faults: list[Fault]) -> tuple[ByCell, ByCell]:
    """None, NaN and an infinity on its own side are no bound."""
    if given is None:
        return None, None
    if hasattr(given, "items"):
        pairs = {
            at: _pair(each, table.name(at[0], at[1], "bounds"), faults)
            for at, each in by_place(given, "bounds", table, faults).items()
        }
        lower, upper = (listed({at: pair[side] for at, pair in pairs.items()}, table) for side in (0, 1))
        return (lower, upper) if pairs else (None, None)
    if not (isinstance(given, tuple | list) and len(given) == 2):
        faults.append(Fault("bounds", "it must be a pair (lower, upper) of tables, or a dict of pairs by cell."))
        return None, None
    sides = [
        _side(each, f"bounds[{n}]", table, far, faults)
        for n, (each, far) in enumerate(zip(given, (-np.inf, np.inf), strict=True))
    ]
    if all(isinstance(side, np.ndarray) for side in sides) and (wrong := np.greater(*sides)).any():  # type: ignore[arg-type]
        faults += _at(wrong, wrong, "bounds", table, "the lower bound is above the upper.")
    return sides[0], sides[1]


def as_blocks(given: Any, table: Operand, faults: list[Fault]) -> list[Block]:
    blocks, known = [], len(faults)
    places = [_places(side) if table.labelled and given is not None else None for side in (table.rows, table.columns)]
    for count, block in enumerate(() if given is None else given):
        name = f"sums[{count}]"
        if not (isinstance(block, tuple | list) and len(block) == 3):
            faults.append(Fault(name, "a block sum is (rows, columns, total). sums is a list of them."))
            continue
        rows = _lines(block[0], "row", table.rows, places[0], name, faults)
        columns = _lines(block[1], "column", table.columns, places[1], name, faults)
        if isinstance(block[2], tuple | list):
            blocks.append(Block((rows, columns), *_pair(block[2], name, faults)))
        elif is_finite(block[2]):
            blocks.append(Block((rows, columns), float(block[2]), float(block[2])))
        else:
            faults.append(Fault(name, f"the total {block[2]!r} is not a finite number, or a pair (least, most)."))
    return blocks if len(faults) == known else []


def _pair(pair: Any, where: str, faults: list[Fault]) -> tuple[float, float]:
    sides = list(pair) if isinstance(pair, tuple | list) and len(pair) == 2 else [math.nan] * 2
    lower, upper = (far if side is None else side for side, far in zip(sides, (-math.inf, math.inf), strict=True))
    if not ((is_finite(lower) or lower == -math.inf) and (is_finite(upper) or upper == math.inf)):
        faults.append(Fault(where, f"{pair!r} is not a pair (lower, upper) of numbers or None."))
        return -math.inf, math.inf
    if lower > upper:
        faults.append(Fault(where, f"the lower bound {number(lower)} is above the upper, {number(upper)}."))
    return float(lower), float(upper)


def _side(given: Any, name: str, table: Operand, far: float, faults: list[Fault]) -> ByCell:
    if (
        isinstance(given, list | np.ndarray)
        and np.asarray(given, object if isinstance(given, list) else None).dtype == object
    ):
        given = np.where(np.equal(cells := np.array(given, object), None), far, cells)  # type: ignore[call-overload]
    if (side := _by_cell(given, name, table, far, faults)) is None:
        return None
    values = _values(side)
    if abs(values.max(initial=0) if far < 0 else values.min(initial=0)) < np.inf:
        return side
    faults += _at(side, values == -far, name, table, f"no cell can meet a bound of {-far}.")
    values = np.where(np.isnan(values), far, values)
    return Listed(side.places, values) if isinstance(side, Listed) else values


def _by_cell(given: Any, name: str, table: Operand, otherwise: float, faults: list[Fault]) -> ByCell:
    """A frame is joined by label, if the prior has labels. A sparse matrix speaks of the cells that it stores."""
    shape = table.values.shape
    if given is None:
        return None
    if table.labelled and is_pandas(given, "DataFrame") and not _has_labels_of(given, table):
        known = len(faults)
        rows = _lines(list(given.index), "row", table.rows, _places(table.rows), name, faults)
        columns = _lines(list(given.columns), "column", table.columns, _places(table.columns), name, faults)
        whole = np.full(shape, otherwise)
        if len(faults) == known:
            whole[np.ix_(rows, columns)] = as_floats(given, name)
        return whole
    values = given.tocoo(copy=True) if is_sparse(given) else as_floats(given, name)
    if values.shape not in (shape, ()):
        faults.append(Fault(name, f"it must be one number or have the prior's shape {shape}, not {values.shape}."))
        return None
    if not is_sparse(values):
        return np.asarray(values)
    values.sum_duplicates()
    return Listed(values.row.astype(np.intp) * shape[1] + values.col, values.data.astype(float))


def _has_labels_of(frame: Any, table: Operand) -> bool:
    return bool(frame.index.equals(table.given.index) and frame.columns.equals(table.given.columns))


def _places(labels: Sequence[Any]) -> dict[Any, int]:
    """-1 for a label that is repeated."""
    places: dict[Any, int] = {}
    for place, label in enumerate(labels):
        places[label] = -1 if label in places else place
    return places


def _lines(
    given: Any, noun: str, labels: Sequence[Any], places: dict[Any, int] | None, name: str, faults: list[Fault]
) -> Places:
    """From None for all, one label, several, a slice, or a mask. Without `places`, labels are positions."""
    count, known = len(labels), len(faults)
    if given is None or (isinstance(given, slice) and (places is None or given == slice(None))):
        return np.arange(count)[given or slice(None)]
    if places is None and isinstance(given, np.ndarray) and given.dtype.kind in "iu" and given.ndim == 1:
        ordered = np.sort(given)
        if len(given) and ordered[0] >= 0 and ordered[-1] < count and (ordered[1:] > ordered[:-1]).all():
            return ordered.astype(np.intp)
    single = isinstance(given, str | Real | slice) or not hasattr(given, "__iter__")
    chosen = [given] if single or (isinstance(given, tuple) and places is not None and given in places) else given
    chosen = chosen.tolist() if hasattr(chosen, "tolist") else list(chosen)
    if chosen and all(isinstance(each, bool | np.bool_) for each in chosen):
        if len(chosen) != count or (places and is_pandas(given, "Series") and given.index.tolist() != list(labels)):
            faults.append(Fault(name, f"a mask must have one entry for each {noun}, in the prior's order."))
        return np.flatnonzero(chosen)
    found = []
    for each in chosen:
        if places is None and isinstance(each, int | np.integer) and -count <= each < count:
            found.append(each % count)
        elif places is not None and each.__hash__ is not None and places.get(each, -1) >= 0:
            found.append(places[each])
        elif places is None:
            faults.append(Fault(name, f"{each!r} is not the position of a {noun}: 0 to {count - 1}."))
        else:
            advice = suggest(str(each), map(str, labels)) if len(faults) < known + 50 else ""
            faults.append(Fault(name, f"the prior has no single {noun} {each!r}. {advice}".strip()))
    if len(faults) == known and (not found or len(set(found)) < len(found)):
        faults.append(Fault(name, f"a {noun} is repeated." if found else f"it has no {noun}. Write None for all."))
    return np.array(found, np.intp)


def _values(given: Listed | Any) -> Any:
    return given.values if isinstance(given, Listed) else given


def _at(given: Any, wrong: Any, name: str, table: Operand, message: str) -> list[Fault]:
    if not np.ndim(wrong):
        return [Fault(name, message)] if wrong else []
    places = given.places[wrong] if isinstance(given, Listed) else np.flatnonzero(wrong)
    return [
        Fault(table.name(at // len(table.columns), at % len(table.columns), name), message)
        for at in places[:MOST_LOCATED].tolist()
    ]
