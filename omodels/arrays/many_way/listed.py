"""What dense sweeps do not finish goes on as a list of the cells that can be other than 0."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.arrays.constrained import certified_levels
from omodels.arrays.many_way.cubes import SOURCE, Cube
from omodels.arrays.many_way.totals import GivenMargin
from omodels.balancing.margin_words import Names, fitted_or_refuted, worded_disagreements
from omodels.blocks.balancing_data import Method, Signs
from omodels.errors import Fault, InfeasibleError, InputError, NotSolvedError
from omodels.kernels.constrained.solving import Effort
from omodels.kernels.many_way.fitting import ManyWayLayout
from omodels.kernels.many_way.margins import CellRules, Codes, disagreements
from omodels.kernels.many_way.sweeps import swept
from omodels.kernels.margins import Vector


class ListedJob:
    def __init__(
        self,
        cube: Cube,
        given: Sequence[GivenMargin],
        rules: CellRules,
        distance: tuple[Method, Signs],
        tolerance: float,
    ) -> None:
        self._shape, (self._method, self._signs), self._tolerance = cube.values.shape, distance, tolerance
        live = cube.values != 0
        for side, counts in ((rules.known, np.not_equal), (rules.lower, np.greater), (rules.upper, np.less)):
            if side is not None:
                live |= counts(np.nan_to_num(side), 0)
        self._places = places = np.flatnonzero(live) if live.any() else np.zeros(1, np.intp)
        self._prior, self._cells = np.nan_to_num(cube.values.take(places)), cube.codes_at(places)
        self._rules = CellRules(*(None if side is None else side.take(places) for side in vars(rules).values()))
        faults: list[Fault] = []
        self._margins = [each.over(self._cells, cube, faults) for each in given]
        self._names = Names(cube.dimensions, cube.labels, [each.name for each in given])
        if faults:
            raise InputError(SOURCE, faults)

    def whole(self, levels: Vector) -> Vector:
        table = np.zeros(self._shape)
        table.put(self._places, levels)
        return table

    def by_sweeps(self) -> Vector | None:
        return swept(self._prior, self._margins, self._rules.known, self._tolerance)

    def refuse_disagreements(self) -> None:
        found = worded_disagreements(disagreements(self._margins, self._tolerance), self._names)
        if faults := [Fault(self._names.margins[each.margins[0]], text) for each, text in found]:
            raise InputError(SOURCE, faults)

    def by_kernel(self, may_pass: bool) -> Vector | None:
        power = 1.0 if self._method == "least_squares" else None
        layout = ManyWayLayout(self._prior, self._margins, self._rules, power, self._signs == "keep")
        found, words = fitted_or_refuted(layout, (self._cells, self._margins, self._names), Effort(self._tolerance))
        if words is not None:
            raise InfeasibleError(words.text)
        return certified_levels(found, self._tolerance, may_pass, len(self._prior))

    def through_pyomo(self, solver: str) -> Vector:
        from omodels.instance import load
        from omodels.runner import run

        axes, rules = tuple(range(len(self._cells))), self._rules
        sheets = {"prior": self._sheet(axes, self._cells, value=self._prior)}
        for n, margin in enumerate(self._margins):
            sheets[f"margin_{n}"] = self._sheet(margin.axes, margin.keys, total=margin.totals)
        further = {
            "fixed": self._sheet(axes, self._cells, value=rules.known),
            "bounds": self._sheet(axes, self._cells, lower=rules.lower, upper=rules.upper),
            "reliability": self._sheet(axes, self._cells, reliability=rules.reliability),
        }
        sheets |= {name: lines for name, lines in further.items() if len(lines) > 1}
        result = run(load(sheets, "balance", settings={"method": self._method, "signs": self._signs}), solver)
        if result.status == "infeasible":
            # The kernel names a conflict in the caller's labels.
            self.by_kernel(may_pass=True)
            raise InfeasibleError(result.errors[0])
        if not result.certified:
            raise NotSolvedError(result.errors[0])
        return np.asarray(result.tables["balanced"]["value"], float)

    def _sheet(self, axes: tuple[int, ...], keys: Codes, **columns: Vector | None) -> list[list[Any]]:
        """Labels go by their numbers, which cannot be taken for totals or notes."""
        given = {name: column.tolist() for name, column in columns.items() if column is not None}
        lines: list[list[Any]] = [[*(f"axis_{axis}" for axis in axes), *given]]
        for key, *levels in zip(keys.T.tolist(), *given.values(), strict=True):
            if np.isfinite(levels).any():
                lines.append(
                    [*(f"at {code}" for code in key), *(each if np.isfinite(each) else None for each in levels)]
                )
        return lines
