"""Takes arrays, sparse matrices and frames as they come, and gives the answer back in the same kind."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.text import listing, suggest
from omodels.errors import Fault, InputError
from omodels.kernels.margins import Vector

SOURCE = "omodels.balance"
MOST_LOCATED = 1000


@dataclass(frozen=True)
class Operand:
    """`values` is an array of floats or a CSR matrix. It may share memory with `given`, so it is never written to."""

    given: Any
    values: Any
    rows: Sequence[Any]
    columns: Sequence[Any]

    @property
    def labelled(self) -> bool:
        return is_pandas(self.given, "DataFrame")

    def like_given(self, table: Any) -> Any:
        if self.labelled:
            return sys.modules["pandas"].DataFrame(
                table, self.given.index.copy(), self.given.columns.copy(), copy=False
            )
        if isinstance(self.values, np.ndarray):
            return table
        return type(self.given)(type(self.values)(table))

    def name(self, row: int, column: int, argument: str = "prior") -> str:
        return f"{argument}[{self.rows[row]!r}, {self.columns[column]!r}]"

    def bad_cells(self, signed: bool, known: Mapping[tuple[int, int], float]) -> list[Fault]:
        dense = isinstance(self.values, np.ndarray)
        cells = self.values if dense else self.values.tocoo()
        levels = cells if dense else cells.data
        bad = ~np.isfinite(levels) if signed else ~(np.isfinite(levels) & (levels >= 0))
        places = zip(*(np.nonzero(bad) if dense else (cells.row[bad], cells.col[bad])), levels[bad], strict=True)
        faults: list[Fault] = []
        for row, column, level in places:
            if (row, column) not in known and len(faults) < MOST_LOCATED:
                negative = f"{level:g} is negative, which ras does not take. Use gras."
                faults.append(
                    Fault(
                        self.name(row, column), negative if np.isfinite(level) else f"{level} is not a finite number."
                    )
                )
        return faults


def as_operand(prior: Any) -> Operand:
    if is_sparse(prior):
        values = sys.modules["scipy.sparse"].csr_array(prior, dtype=float, copy=True)
        values.sum_duplicates()
    else:
        values = as_floats(prior, "prior")
        if not (values.flags.c_contiguous or values.flags.f_contiguous):
            values = np.ascontiguousarray(values)
    if values.ndim != 2 or 0 in values.shape:
        raise InputError(SOURCE, [Fault("prior", f"it must have rows and columns, but its shape is {values.shape}.")])
    if is_pandas(prior, "DataFrame"):
        return Operand(prior, values, prior.index.tolist(), prior.columns.tolist())
    return Operand(prior, values, range(values.shape[0]), range(values.shape[1]))


def as_totals(totals: Any, name: str, labels: Sequence[Any], by_label: bool, faults: list[Fault]) -> Vector:
    """A Series or dict is joined by label, if the prior has labels. None is "not given", and becomes NaN."""
    if is_pandas(totals, "DataFrame") and totals.shape[1] == 1:
        totals = totals.iloc[:, 0]
    if totals is None:
        return np.full(len(labels), np.nan)
    is_vector = type(totals) is np.ndarray and totals.dtype == float and totals.shape == (len(labels),)
    if is_vector and np.isfinite(totals).all():
        return totals.copy()  # type: ignore[no-any-return]
    if isinstance(totals, Mapping) or (by_label and is_pandas(totals, "Series")):
        totals = _in_order(list(totals.items()), name, labels, faults)
    cells = np.asarray(totals)
    cells = cells.ravel() if cells.ndim == 2 and 1 in cells.shape else cells
    if cells.shape != (len(labels),):
        faults.append(Fault(name, f"it must hold {len(labels):,} totals, but its shape is {cells.shape}."))
        return np.full(len(labels), np.nan)
    absent = np.array([cell is None for cell in cells]) if cells.dtype == object else np.zeros(len(labels), bool)
    cells = np.array(totals, object).reshape(cells.shape) if cells.dtype.kind == "U" else cells
    values = as_floats(np.where(absent, 0, cells) if absent.any() else cells, name)
    for place in np.flatnonzero(~np.isfinite(values)).tolist():
        advice = "Write None for a total that is not given."
        faults.append(Fault(f"{name}[{labels[place]!r}]", f"{values[place]} is not a finite number. {advice}"))
    return np.where(absent | ~np.isfinite(values), np.nan, values)


def by_place(cells: Mapping[Any, Any] | None, name: str, prior: Operand, faults: list[Fault]) -> dict[Any, Any]:
    """From (row, column) labels to positions."""
    if cells is None:
        return {}
    if not hasattr(cells, "items"):
        faults.append(Fault(name, "it must be a dict, with a (row, column) pair as each key."))
        return {}
    places = [{label: place for place, label in enumerate(side)} for side in (prior.rows, prior.columns)]
    if len(places[0]) < len(prior.rows) or len(places[1]) < len(prior.columns):
        faults.append(Fault(name, "the prior repeats a label, so cells cannot be named."))
        return {}
    found = {}
    for key, content in cells.items():
        if isinstance(key, tuple) and len(key) == 2 and key[0] in places[0] and key[1] in places[1]:
            found[places[0][key[0]], places[1][key[1]]] = content
        else:
            faults.append(Fault(f"{name}[{key!r}]", "the prior has no such cell."))
    return found


def is_finite(cell: Any) -> bool:
    try:
        return math.isfinite(cell)
    except TypeError:
        return False


def _in_order(pairs: list[tuple[Any, Any]], name: str, labels: Sequence[Any], faults: list[Fault]) -> list[Any]:
    if [label for label, _ in pairs] == list(labels):
        return [total for _, total in pairs]
    given, known = dict(pairs), set(labels)
    if len(given) < len(pairs) or len(known) < len(labels):
        faults.append(Fault(name, "a label is repeated, so the totals cannot be joined to the prior."))
    strangers = [label for label in given if label not in known]
    for label in strangers[:MOST_LOCATED]:
        advice = suggest(str(label), map(str, labels)) if len(strangers) < 50 else ""
        faults.append(Fault(f"{name}[{label!r}]", f"the prior has no such label. {advice}".strip()))
    if len(missing := [repr(label) for label in labels if label not in given]) > len(strangers):
        faults.append(Fault(name, f"no total for {listing(missing)}. Write None for one that is not given."))
    return [given.get(label) for label in labels]


def as_floats(content: Any, name: str) -> Any:
    try:
        cells = np.ma.filled(content.astype(float), np.nan) if np.ma.isMaskedArray(content) else np.asarray(content)
    except ValueError:
        raise InputError(SOURCE, [Fault(name, "its rows differ in length.")]) from None
    if cells.dtype.kind in "fiub":
        return cells.astype(float, copy=False)
    labels = (content.index, content.columns) if is_pandas(content, "DataFrame") else map(range, cells.shape)
    sides, faults = list(labels), []
    for place, cell in np.ndenumerate(
        cells.astype(object) if isinstance(content, np.ndarray) else np.array(content, object)
    ):
        if isinstance(cell, complex) or not (isinstance(cell, float) or is_finite(cell)):
            where = ", ".join(repr(side[number]) for side, number in zip(sides, place, strict=True))
            faults.append(Fault(f"{name}[{where}]", f"{cell!r} is not a number."))
    if faults:
        raise InputError(SOURCE, faults)
    return cells.astype(float)


def is_pandas(content: Any, kind: str) -> bool:
    return "pandas" in sys.modules and isinstance(content, getattr(sys.modules["pandas"], kind))


def is_sparse(content: Any) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(content))
