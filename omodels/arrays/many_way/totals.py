"""Takes the margins of `omodels.balance_margins` as they come."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.text import listing, suggest
from omodels.arrays.many_way.cubes import Cube, labelled_items, levels_of, none_as_nan
from omodels.arrays.operands import MOST_LOCATED, as_floats, is_finite, is_pandas
from omodels.errors import Fault, InputError
from omodels.kernels.many_way.margins import Codes, Margin, margin_of, numbered
from omodels.kernels.many_way.sweeps import DenseMargin
from omodels.kernels.margins import Vector

_NOT_GIVEN = "Write None for a total that is not given."


@dataclass(frozen=True)
class GivenMargin:
    """`totals` has these `axes` as its own, unless it is a list whose labels are `keys`. NaN is not given."""

    name: str
    axes: tuple[int, ...]
    totals: Vector
    keys: Codes | None = None

    def dense(self, shape: tuple[int, ...]) -> DenseMargin:
        totals = np.ascontiguousarray(self.totals.transpose(np.argsort(self.axes)))
        return DenseMargin(shape, tuple(sorted(self.axes)), totals)

    def over(self, cells: Codes, cube: Cube, faults: list[Fault]) -> Margin:
        keys = (
            np.indices(self.totals.shape).reshape(len(self.axes), self.totals.size) if self.keys is None else self.keys
        )
        margin = margin_of(cells, self.axes, keys, self.totals.ravel())
        if len(lacking := margin.keys[:, margin.lines < 0].T):
            labels = [
                " / ".join(str(cube.labels[a][c]) for a, c in zip(self.axes, key, strict=True)) for key in lacking
            ]
            faults.append(Fault(self.name, f"no total for {listing(labels)}. {_NOT_GIVEN}"))
        return margin


def as_margins(margins: Any, cube: Cube, faults: list[Fault]) -> list[GivenMargin]:
    if not (isinstance(margins, Mapping) and margins):
        faults.append(
            Fault("margins", "it must be a dict from the axes that are kept to their totals: {(0, 1): table}.")
        )
        return []
    found = []
    for key, totals in margins.items():
        name, known = f"margins[{key!r}]", len(faults)
        axes = _axes(key if isinstance(key, tuple) else (key,), cube, name, faults)
        if len(faults) > known:
            continue
        try:
            found.append(
                (_by_position if cube.codes is None or not axes else _by_label)(totals, axes, cube, name, faults)
            )
        except InputError as error:
            faults += error.faults
    return found


def _axes(key: tuple[Any, ...], cube: Cube, name: str, faults: list[Fault]) -> tuple[int, ...]:
    axes, count, names = [], len(cube.labels), [] if cube.codes is None else list(cube.dimensions)
    for each in key:
        if names.count(each) == 1:
            axes.append(names.index(each))
        elif isinstance(each, int | np.integer) and -count <= each < count:
            axes.append(int(each) % count)
        else:
            advice = suggest(str(each), map(str, names)) or f"It has 0 to {count - 1}."
            faults.append(Fault(name, f"the prior has no axis {each!r}. {advice}"))
    if len(set(axes)) < len(axes):
        faults.append(Fault(name, "an axis is repeated."))
    return tuple(axes)


def _by_position(given: Any, axes: tuple[int, ...], cube: Cube, name: str, faults: list[Fault]) -> GivenMargin:
    shape = tuple(len(cube.labels[axis]) for axis in axes)
    if given is None:
        return GivenMargin(name, axes, np.full(shape, np.nan))
    cells = none_as_nan(given)
    totals = as_floats(cells, name)
    if totals.shape != shape:
        raise InputError(name, [Fault(name, f"the shape of these totals must be {shape}, not {totals.shape}.")])
    if (wrong := ~np.isfinite(totals)).any():
        if np.ma.isMaskedArray(given):
            wrong &= ~np.ma.getmaskarray(given)
        elif cells is not given:
            wrong &= np.not_equal(np.array(given, object), None)  # type: ignore[call-overload]
        for place in np.argwhere(wrong)[:MOST_LOCATED].tolist():
            faults.append(Fault(f"{name}{place or ''}", f"{totals[tuple(place)]} is not a finite number. {_NOT_GIVEN}"))
    return GivenMargin(name, axes, totals)


def _by_label(given: Any, axes: tuple[int, ...], cube: Cube, name: str, faults: list[Fault]) -> GivenMargin:
    wanted, known = [cube.dimensions[axis] for axis in axes], len(faults)
    if is_pandas(given, "DataFrame") and given.shape[1] == 1 and given.index.nlevels == len(axes):
        given = given.iloc[:, 0]
    if is_pandas(given, "Series") or is_pandas(given, "DataFrame"):
        names = levels_of(given)[0]
        misplaced = any(each in cube.dimensions and each != own for each, own in zip(names, wanted, strict=False))
        if len(names) != len(axes) or (misplaced and set(names) != set(wanted)):
            raise InputError(name, [Fault(name, f"its levels must be {wanted}, not {names}.")])
    elif not isinstance(given, Mapping):
        raise InputError(
            name, [Fault(name, "the prior has labels, so give these totals as a Series, a frame or a dict.")]
        )
    sides, keys, totals = [cube.code_of[axis] for axis in axes], [], []
    for key, total in labelled_items(given, wanted):
        codes = [side.get(label, -1) for side, label in zip(sides, key, strict=False)]
        if len(key) == len(axes) and -1 not in codes:
            # A frame has NaN for the pairs of labels that no cell has. Any other is missed later.
            if total is None or is_finite(total):
                keys.append(codes)
                totals.append(np.nan if total is None else total)
            elif total == total:
                faults.append(Fault(f"{name}{list(key)}", f"{total!r} is not a finite number."))
        elif len(key) != len(axes):
            faults.append(Fault(f"{name}{list(key)}", f"it needs a label for each of {wanted}."))
        elif len(faults) < known + MOST_LOCATED:
            stranger, axis = key[codes.index(-1)], axes[codes.index(-1)]
            advice = suggest(str(stranger), map(str, cube.labels[axis])) if len(faults) < known + 50 else ""
            faults.append(
                Fault(f"{name}{list(key)}", f"the prior has no {cube.dimensions[axis]} {stranger!r}. {advice}")
            )
    listed = np.array(keys, np.intp).reshape(-1, len(axes)).T
    if len(numbered(listed)[1]) < len(keys):
        faults.append(Fault(name, "a label is repeated."))
    return GivenMargin(name, axes, np.array(totals, float), listed)
