"""Takes a table of many dimensions as an array, or with labels as a Series or a frame."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from omodels.arrays.operands import MOST_LOCATED, as_floats, is_finite, is_pandas
from omodels.errors import Fault, InputError
from omodels.kernels.many_way.margins import Codes, numbered
from omodels.kernels.margins import Mask, Vector

SOURCE = "omodels.balance_margins"


@dataclass(frozen=True)
class Cube:
    """With labels, `values` is a list and `codes` has its cells. It may share memory with `given`."""

    given: Any
    values: Vector
    dimensions: Sequence[Any]
    labels: Sequence[Sequence[Any]]
    codes: Codes | None = None

    def like_given(self, table: Vector) -> Any:
        if self.codes is None:
            return table
        pandas = sys.modules["pandas"]
        if is_pandas(self.given, "Series"):
            return pandas.Series(table, self.given.index.copy(), name=self.given.name)
        return pandas.DataFrame(table.reshape(self.given.shape), self.given.index.copy(), self.given.columns.copy())

    def codes_at(self, places: Codes) -> Codes:
        return np.array(np.unravel_index(places, self.values.shape)) if self.codes is None else self.codes[:, places]

    def faults_at(self, wrong: Mask, name: str, message: str) -> list[Fault]:
        cells = self.codes_at(np.flatnonzero(wrong)[:MOST_LOCATED]).T.tolist()
        keys = (", ".join(repr(side[code]) for side, code in zip(self.labels, cell, strict=True)) for cell in cells)
        return [Fault(f"{name}[{key}]", message) for key in keys]

    def by_cell(self, given: Any, name: str, otherwise: float, faults: list[Fault]) -> Vector | None:
        """From one number, a table like the prior, or a dict by cell. None, or NaN in a table, is `otherwise`."""
        if given is None:
            return None
        values = np.full(self.values.shape, otherwise)
        if isinstance(given, Mapping) or (
            self.codes is not None and hasattr(given, "index") and hasattr(given, "to_numpy")
        ):
            for key, level in labelled_items(given, self.dimensions):
                if (place := self._place(key)) is None:
                    faults.append(Fault(f"{name}[{key!r}]", "the prior has no such cell."))
                elif is_finite(level) or (
                    isinstance(level, float) and (level == level or not isinstance(given, Mapping))
                ):
                    values.flat[place] = level
                elif level is not None:
                    faults.append(Fault(f"{name}[{key!r}]", f"{level!r} is not a finite number."))
        elif (cells := as_floats(none_as_nan(given), name)).shape in ((), np.shape(self.given)):
            values[...] = cells.reshape(values.shape) if cells.ndim else cells
        else:
            faults.append(Fault(name, f"it must have the prior's shape {np.shape(self.given)}, not {cells.shape}."))
        return np.where(np.isnan(values), otherwise, values)

    @cached_property
    def code_of(self) -> list[dict[Any, int]]:
        return [{label: code for code, label in enumerate(side)} for side in self.labels]

    def _place(self, key: tuple[Any, ...]) -> int | None:
        codes = tuple(side.get(label, -1) for side, label in zip(self.code_of, key, strict=False))
        if len(key) != len(self.labels) or -1 in codes:
            return None
        return int(np.ravel_multi_index(codes, self.values.shape)) if self.codes is None else self._places.get(codes)

    @cached_property
    def _places(self) -> dict[tuple[int, ...], int]:
        assert self.codes is not None
        return {tuple(cell): place for place, cell in enumerate(self.codes.T.tolist())}


def as_cube(prior: Any) -> Cube:
    try:
        values = as_floats(prior, "prior")
    except InputError as error:
        raise InputError(SOURCE, error.faults) from None
    if not (values.ndim and values.size):
        raise InputError(SOURCE, [Fault("prior", f"it must have cells, but its shape is {values.shape}.")])
    if not (is_pandas(prior, "Series") or is_pandas(prior, "DataFrame")):
        return Cube(prior, values, [f"axis {n}" for n in range(values.ndim)], [range(size) for size in values.shape])
    names, labels, codes = levels_of(prior)
    cube = Cube(
        prior, values.ravel(), [f"level {n}" if name is None else name for n, name in enumerate(names)], labels, codes
    )
    if codes.min() < 0:
        raise InputError(SOURCE, [Fault("prior", "a label is missing, or NaN.")])
    numbers, first = numbered(codes)
    if len(first) < values.size:
        raise InputError(
            SOURCE, cube.faults_at(first[numbers] != np.arange(values.size), "prior", "this cell is repeated.")
        )
    return cube


def levels_of(table: Any) -> tuple[list[Any], list[list[Any]], Codes]:
    """The names, labels and codes of a Series, or of a frame row by row. A label that is NaN has the code -1."""
    names, labels, codes = [], [], []
    for index, places in zip(table.axes, np.indices(table.shape), strict=True):
        levels = index if index.nlevels > 1 else sys.modules["pandas"].MultiIndex.from_arrays([index])
        names += list(levels.names)
        labels += [level.tolist() for level in levels.levels]
        codes += [np.asarray(each, np.intp)[places.ravel()] for each in levels.codes]
    return names, labels, np.array(codes)


def level_order(names: Sequence[Any], wanted: Sequence[Any]) -> list[int]:
    """Levels that have the wanted names are joined by name, and otherwise by position."""
    by_name = set(names) == set(wanted) and len(set(names)) == len(names)
    return [names.index(name) for name in wanted] if by_name else list(range(len(names)))


def labelled_items(given: Any, wanted: Sequence[Any]) -> list[tuple[tuple[Any, ...], Any]]:
    if isinstance(given, Mapping):
        return [(key if isinstance(key, tuple) else (key,), level) for key, level in given.items()]
    names, labels, codes = levels_of(given)
    sides = (map([*labels[n], None].__getitem__, codes[n].tolist()) for n in level_order(names, wanted))
    return list(zip(zip(*sides, strict=True), given.to_numpy().ravel().tolist(), strict=True))


def none_as_nan(given: Any) -> Any:
    if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.dtype == object):
        cells = np.array(given, object)
        return np.where(np.equal(cells, None), np.nan, cells)  # type: ignore[call-overload]
    return given
