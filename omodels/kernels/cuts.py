"""Cuts of the network: one that proves the totals impossible, and those that force cells to 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from omodels.kernels.margins import Margins, Mask, Vector
from omodels.kernels.network import Network, graph

_UNLIMITED = 2**30
_NEGLIGIBLE = 1e-6
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Cut:
    """Lines whose rows ask for more than their columns hold, or if not `rows_exceed` the reverse."""

    lines: Mask
    rows_exceed: bool


def find_cut(network: Network, margins: Margins, allowance: float) -> Cut | None:
    """The totals can be met unless some set of lines, which no arc leaves, has more supply than demand; or the reverse.

    Each total may be off by `allowance` of its size.
    """
    tails, heads = network.arcs
    supplies, cuts = network.supplies(margins.totals), []
    for sign, arcs in ((1, (tails, heads)), (-1, (heads, tails))):
        surely = np.nan_to_num(sign * supplies - allowance * margins.sizes, nan=-np.inf, neginf=-np.inf)
        if (lines := _overfull_set(*arcs, surely)) is not None:
            cuts.append(Cut(lines, sign == 1))
    return min(cuts, key=lambda cut: int(cut.lines.sum()), default=None)


def vanishing_cells(network: Network, margins: Margins, cells: Vector, error: float | None = None) -> Mask:
    """Given a table that nearly meets the totals, the cells that every exact table has at 0.

    Flow can be moved onto a cell only around a cycle, which may run backward through cells that carry some. With an
    `error` the table is still far from the totals, so only a split into parts that all balance is believed.
    """
    tails, heads = network.arcs
    gross = network.line_sums(np.abs(cells))
    negligible = _NEGLIGIBLE if error is None else np.sqrt(error)
    carrying = np.abs(cells) > negligible * np.minimum(gross[tails], gross[heads])
    # Lines with no total can trade with one another freely.
    free = np.flatnonzero(np.isnan(margins.totals))
    starts, ends = [tails, heads[carrying], free], [heads, tails[carrying], np.roll(free, 1)]
    residual = graph(np.concatenate(starts), np.concatenate(ends), network.lines)
    _, part = csgraph.connected_components(residual, connection="strong")
    surplus = np.bincount(part, network.supplies(margins.totals))
    closed = ~(np.abs(surplus) > _ROUNDING * np.bincount(part, margins.sizes))
    if error is not None:
        closed &= closed.all()
    return np.asarray((part[tails] != part[heads]) & closed[part[tails]] & closed[part[heads]])


def _overfull_set(tails: Any, heads: Any, supplies: Vector) -> Mask | None:
    """Sends all the supply that it can. What the rest can reach is then a set with too little demand.

    scipy's maximum flow takes 32-bit integers, so it runs in rounds, each in a finer unit.
    """
    nodes = len(supplies)
    source, sink, lines = nodes, nodes + 1, np.arange(nodes)
    left, flows, bound = supplies.copy(), np.zeros(len(tails)), np.inf
    while (left > 0).any():
        givers, takers, used = lines[left > 0], lines[left < 0], flows > 0
        starts = np.concatenate([tails, heads[used], np.full(len(givers), source), takers])
        ends = np.concatenate([heads, tails[used], givers, np.full(len(takers), sink)])
        reached = csgraph.breadth_first_order(graph(starts, ends, nodes + 2), source, return_predecessors=False)
        if sink not in reached:
            return _smallest_part(np.isin(lines, reached), tails, heads, supplies)
        bound = min(bound, left[givers].sum())
        if bound < 1e-290:
            break
        unit = 2.0 ** (np.ceil(np.log2(bound)) - 29)
        room = np.concatenate([np.full(len(tails), np.inf), flows[used], left[givers], -left[takers]])
        capacities = graph(starts, ends, nodes + 2, np.minimum(room / unit, _UNLIMITED).astype(np.int32))
        sent = csgraph.maximum_flow(capacities, source, sink).flow
        if len(tails):
            flows += unit * sent[tails, heads]
        left -= unit * (sent[[source]].toarray() + sent[[sink]].toarray())[0, :nodes]
        bound = unit * nodes
    return None


def _smallest_part(lines: Mask, tails: Any, heads: Any, supplies: Vector) -> Mask | None:
    """Separate conflicts are told one at a time. The surplus is recomputed, so the proof does not rest on the flow."""
    inside = lines[tails]
    _, part = csgraph.connected_components(graph(tails[inside], heads[inside], len(lines)), directed=False)
    overfull = np.flatnonzero(np.bincount(part, np.where(lines, supplies, 0.0)) > 0)
    return np.asarray(part == overfull[np.bincount(part)[overfull].argmin()]) if len(overfull) else None
