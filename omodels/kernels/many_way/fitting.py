"""Fits listed cells to their margins by Newton's method, or proves that nothing fits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from omodels.kernels.constrained.conflicts import Conflict, Prover
from omodels.kernels.constrained.program import Program
from omodels.kernels.constrained.solving import Effort, Outcome, solve_program
from omodels.kernels.constrained.sums import MatrixSums
from omodels.kernels.constrained.tables import Layout, Listed, TableJob
from omodels.kernels.many_way.margins import CellRules, Margin
from omodels.kernels.margins import Vector
from omodels.kernels.scaling import ALLOWANCE

_SHORT_CONFLICT, _LP_SECONDS = 4, 20.0


class ManyWayLayout(Layout):
    """The cells stand in one row. Each total that is given is a sum, whose margin and place are in `origins`."""

    def __init__(
        self, prior: Vector, margins: Sequence[Margin], rules: CellRules, power: float | None, keep_signs: bool
    ) -> None:
        held = Listed()
        if rules.known is not None:
            held = Listed(places := np.flatnonzero(~np.isnan(rules.known)), rules.known[places])
        limits = rules.reliability, rules.lower, rules.upper
        super().__init__(TableJob(prior[None, :], np.zeros(0), held, *limits, (), power, keep_signs))
        self.places, self._margins = None, margins
        # The kernel is quickest with the largest margin at the top.
        order = sorted(range(len(margins)), key=lambda n: -len(margins[n].totals))
        given = {n: np.flatnonzero(~np.isnan(margins[n].totals)) for n in order}
        self._given_totals = given
        self.origins = np.hstack([np.zeros((2, 0), int), *([np.full(len(at), n), at] for n, at in given.items())]).T

    def of_totals(self, by_margin: Sequence[Vector]) -> Vector:
        """From numbers for all totals of each margin, to one for each sum."""
        return np.concatenate([np.zeros(0), *(by_margin[n][at] for n, at in self._given_totals.items())])

    @cached_property
    def matrix(self) -> Any:
        size, parts = self.shape[1], []
        for n, given in self._given_totals.items():
            entries = np.ones(size), self._margins[n].of_cell, np.arange(size + 1)
            parts.append(sparse.csc_array(entries, (len(self._margins[n].totals), size)).tocsr()[given])
        return sparse.vstack(parts, format="csr")

    @cached_property
    def program(self) -> Program:
        totals = self.of_totals([each.totals for each in self._margins])
        return Program(self._cells(), MatrixSums(self.matrix), totals, totals)


def fitted(layout: ManyWayLayout, effort: Effort, deviations: Vector | None = None) -> Outcome:
    """Margins overlap, which blurs the kernel's proof of a conflict. An LP finds a short one."""
    found = solve_program(layout.program, effort, deviations)
    short = found.conflict is not None and np.count_nonzero(found.conflict.weights) <= _SHORT_CONFLICT
    if found.levels is not None or short or not (found.conflict or effort.take_a_step()):
        return found
    firm = np.arange(len(layout.origins)) if deviations is None else np.flatnonzero(~(deviations > 0))
    among = firm if found.conflict is None else np.flatnonzero(found.conflict.weights)
    return replace(found, conflict=_by_an_lp(layout, among, effort) or found.conflict)


def _by_an_lp(layout: ManyWayLayout, among: Any, effort: Effort) -> Conflict | None:
    """The least share by which each of these totals must give way. The duals of that LP are a conflict's weights."""
    from scipy import optimize

    program, matrix = layout.program, layout.matrix[among]
    sizes = np.abs(totals := program.lower[among])
    unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    give = -np.clip(sizes / unit, 1e-3, 1e3)[:, None]
    ranges = np.vstack([np.transpose(program.cells.ranges()) / unit, [0, np.inf]])
    found = optimize.linprog(
        np.append(np.zeros(matrix.shape[1]), 1.0),
        sparse.block_array([[matrix, give], [-matrix, give]]),
        np.append(totals, -totals) / unit,
        bounds=ranges,
        options={"time_limit": min(effort.seconds or _LP_SECONDS, _LP_SECONDS), "primal_feasibility_tolerance": 1e-10},
    )
    if found.status or not found.fun > 0:
        return None
    weights = np.zeros(len(program.lower))
    weights[among] = np.subtract(*np.split(found.ineqlin.marginals, 2))
    return Prover(program, ALLOWANCE * effort.tolerance).by_multiples(weights)
