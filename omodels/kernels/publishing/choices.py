"""The cheapest choice of which cells to round up, within linear limits.

Few cells are in doubt once the limits have rough prices. The LP is solved on those, and gains any other that its duals
favour. With totals alone it is a flow in a network, so its answer is whole; otherwise branching may be needed.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from omodels.kernels.constrained.tables import Places
from omodels.kernels.margins import Mask, Vector
from omodels.kernels.publishing.linear import Limits, Lp, Unfinished

SLACK = 1e-7
_SWEEPS = 6
_DOUBTFUL_PER_LIMIT = 8
_FEW_CELLS = 2000


@dataclass(frozen=True)
class Choice:
    """`gap` is the most that another choice can save, by the duals. It is None where that rests on branching.

    If no choice meets the limits, `up` misses them by the least, and those `in_conflict` prove it where duals can.
    """

    up: Vector
    gap: float | None
    in_conflict: Places | None = None


def cheapest_choice(limits: Limits, costs: Vector, firmness: Vector, ends: float) -> Choice:
    """No cost is much above 1 in size. Of limits in conflict, those with the least `firmness` are missed."""
    if not len(costs):
        missed = np.flatnonzero(limits.misses(costs) > SLACK)
        return Choice(costs, 0.0, missed if len(missed) else None)
    start, doubtful = _first_guess(limits, costs)
    # More than any path through the lines can cost.
    penalties = np.full(len(firmness), 2.0 * len(firmness) + 10)
    levels, duals = _relaxed(limits, costs, penalties, start, doubtful, ends)
    up, least = np.rint(levels), limits.proven_least(costs, duals, 0.0, 1.0)
    if np.abs(up - levels).max() < 1e-6 and limits.misses(up).max() <= SLACK:
        return Choice(up, max(float(costs @ up) - least, 0.0))
    if limits.misses(levels).max() > SLACK:
        near, proof = _relaxed(limits, 0 * costs, firmness, up, doubtful | (up != start), ends)
        if limits.proven_least(0 * costs, proof, 0.0, 1.0) > 10 * SLACK:
            return Choice(near, None, np.flatnonzero(np.abs(proof) > 1e-9))
    return _branched(limits, costs, firmness, (up, costs - duals @ limits.matrix, least), ends)


def _first_guess(limits: Limits, costs: Vector) -> tuple[Vector, Mask]:
    """Prices each plain sum in turn, so that just enough of its cells go up."""
    if len(costs) <= _FEW_CELLS:
        return (costs < 0).astype(float), np.ones(len(costs), bool)
    matrix, reduced, prices = limits.matrix, costs.copy(), np.zeros(len(limits.lower))
    rows = [(matrix.indices[a:b].astype(np.intp), matrix.data[a:b]) for a, b in pairwise(matrix.indptr.tolist())]
    plain = [n for n, (cells, signs) in enumerate(rows) if len(cells) and (np.abs(signs) == 1).all()]
    for n in plain * _SWEEPS:
        cells, signs = rows[n]
        turns, below = signs * reduced[cells] + prices[n], np.count_nonzero(signs < 0)
        count = np.count_nonzero(turns < 0)
        wanted, price = int(min(max(count, limits.lower[n] + below), limits.upper[n] + below)), 0.0
        if wanted != count:
            beside = np.clip([wanted - 1, wanted], 0, len(cells) - 1)
            price = np.partition(turns, beside)[beside].mean() + 1e-3 * ((wanted >= len(cells)) - (wanted <= 0))
        reduced[cells], prices[n] = signs * (turns - price), price
    doubtful = np.zeros(len(costs), bool)
    for cells, _ in rows:
        few = len(cells) <= _DOUBTFUL_PER_LIMIT
        doubtful[cells if few else cells[_least(np.abs(reduced[cells]), _DOUBTFUL_PER_LIMIT)]] = True
    return (reduced < 0).astype(float), doubtful


def _least(values: Vector, count: int) -> Places:
    return np.argpartition(values, count)[:count] if count < len(values) else np.arange(len(values))


def _elastic(limits: Limits, start: Vector, penalties: Vector, ends: float, **options: float) -> Lp:
    """An LP in the changes from `start`. Its first columns are the misses."""
    held = limits.matrix @ start
    lp, each = Lp(limits.lower - held, limits.upper - held, ends, **options), sparse.eye_array(len(held))
    lp.add(sparse.hstack([each, -each]), np.tile(penalties, 2), 0.0, np.inf)
    return lp


def _relaxed(
    limits: Limits, costs: Vector, penalties: Vector, start: Vector, doubtful: Mask, ends: float
) -> tuple[Vector, Vector]:
    lp, ways, columns = _elastic(limits, start, penalties, ends), 1 - 2 * start, limits.matrix.tocsc()
    new, taken = np.flatnonzero(doubtful), np.zeros(0, np.intp)
    while True:
        lp.add(columns[:, new].multiply(ways[new]), costs[new] * ways[new], 0.0, 1.0)
        taken = np.append(taken, new)
        if (found := lp.solve()) is None:
            raise Unfinished("HiGHS found no answer to an LP that has one")
        changes, duals = found
        reduced = ways * (costs - duals @ limits.matrix)
        reduced[taken] = 0.0
        if not len(new := np.flatnonzero(reduced < -1e-9)):
            levels = start.copy()
            levels[taken] += ways[taken] * changes[2 * len(penalties) :]
            return levels, duals
        new = new[_least(reduced[new], max(_FEW_CELLS, len(taken) // 4))]


def _branched(
    limits: Limits, costs: Vector, firmness: Vector, relaxed: tuple[Vector, Vector, float], ends: float
) -> Choice:
    """A cell whose reduced cost is above the gap between a choice and the LP cannot change in a better choice."""
    near, reduced, least = relaxed
    start, order = np.where(np.abs(reduced) > 1e-7, reduced < 0, near), np.argsort(np.abs(reduced), kind="stable")
    sizes, count = np.abs(reduced)[order], 2 * len(firmness) + 200
    while True:
        free = np.zeros(len(costs), bool)
        free[order[:count]] = True
        rest, up = limits.given(free, start * ~free), start.copy()
        lp = Lp(rest.lower, rest.upper, ends, mip_rel_gap=0.0, mip_abs_gap=1e-9, mip_feasibility_tolerance=1e-9)
        lp.add(rest.matrix, costs[free], 0.0, 1.0, whole=True)
        if (found := lp.solve()) is not None:
            up[free] = np.rint(found[0])
            needed = int(np.searchsorted(sizes, costs @ up - least + 1e-9))
            if needed <= count:
                return Choice(up, None)
            count = min(needed, 4 * count)
        elif count < len(costs):
            count *= 4
        else:
            lp = _elastic(limits, 0 * start, firmness, ends)
            lp.add(limits.matrix, 0 * costs, 0.0, 1.0, whole=True)
            if (found := lp.solve()) is None:
                raise Unfinished("HiGHS found no answer to a problem that has one")
            return Choice(np.rint(found[0][2 * len(firmness) :]), None, np.zeros(0, np.intp))
