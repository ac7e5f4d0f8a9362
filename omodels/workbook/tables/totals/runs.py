"""Finds the runs of lines that add up to another line, and measures how unlikely that is by chance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

# A line's largest numbers sift the runs, and only the best few are compared in every cell.
_PROBES, _MOST_TRIED, _CHUNK = 8, 6, 64
# Runs that do not touch the line are sought for so many lines at each end of a table.
_ENDS = 100
# A longer run than this is found if it reaches an end of the table, or if its total stands near one.
_REACH = 400


@dataclass(frozen=True)
class Match:
    """`digits` is how many digits agree, in `cells` independent cells. `misses` are the places that do not add up.

    An `exact` one needs no rounding. A `twin` only repeats one of its parts, and a `distant` line does not touch them.
    """

    line: int
    parts: list[int]
    digits: float
    cells: int
    misses: list[int]
    exact: bool
    twin: bool
    distant: bool


class Lines:
    """The rows of `values`. Each number may be off by half a `step`, and is a multiple of `grain`."""

    def __init__(self, values: Any, step: float, grain: float) -> None:
        self.values, self.step, self._grain = values, step, grain
        self._unknown = np.isnan(values)
        self._complete = ~self._unknown.any(axis=0)
        self.levels = np.ascontiguousarray(values if self._complete.all() else np.nan_to_num(values))
        sizes, count = np.abs(self.levels), min(_PROBES, values.shape[1])
        self.is_zero = ~sizes.any(axis=1)
        self._noise = 1e-13 * sizes.sum(axis=0)
        largest = np.argpartition(sizes, -count, axis=1)[:, -count:]
        self._probes = np.take_along_axis(largest, np.argsort(-np.take_along_axis(sizes, largest, 1), axis=1), 1)

    def tolerance(self, totals: Any, count: Any) -> Any:
        return 0.5 * self.step * (count + 1) + 1e-8 * np.abs(totals)

    def matches(self, lines: Sequence[int], parts: Sequence[int], worded: Any) -> Iterator[Match]:
        """Among runs of `parts`. Less is asked of the lines that are `worded` as totals."""
        if not lines or not parts:
            return
        order = np.array(parts)
        sums = np.zeros((len(order) + 1, self.levels.shape[1]))
        np.cumsum(self.levels[order], axis=0, out=sums[1:])
        by_place, overall = np.ascontiguousarray(sums.T), sums @ self._complete
        far = np.array([*lines[:_ENDS], *lines[_ENDS:][-_ENDS:], *(n for n in lines[_ENDS:-_ENDS] if worded[n])])
        found = [
            self._beside(np.array(lines[n : n + _CHUNK]), order, by_place, worded) for n in range(0, len(lines), _CHUNK)
        ]
        found += [self._anywhere(far[: 4 * _ENDS], order, overall, worded)]
        found += [np.array([(line, 0, len(order)) for line in lines]).T]
        for line, start, end in self._sifted(np.hstack(found), order, by_place, worded):
            run = [part for part in parts[start:end] if part != line]
            total = sums[end] - sums[start] - (len(run) < end - start) * self.levels[line]
            touches = np.searchsorted(order, line) <= end and np.searchsorted(order, line, "right") >= start
            if match := self._compared(line, run, total, worded[line], not touches):
                yield match

    def _beside(self, lines: Any, order: Any, by_place: Any, worded: Any) -> Any:
        """The runs that end just before a line or begin just after it, and fit one of its two largest numbers."""
        low, high = np.searchsorted(order, lines)[:, None], np.searchsorted(order, lines, "right")[:, None]
        edges = np.arange(max(low.min() - _REACH, 0), min(high.max() + _REACH, len(order)) + 1)
        edges = np.union1d(edges, [0, len(order)])
        before = edges < low
        counts = np.where(before, low - edges, edges - high)
        slack = np.where(worded[lines], np.inf, self.step * 1.01)[:, None]
        near = np.zeros(counts.shape, bool)
        for places in self._probes[lines, :2].T:
            levels, sums = self.levels[lines, places][:, None], by_place[places[:, None], edges]
            ends = by_place[places[:, None], low] - levels, by_place[places[:, None], high] + levels
            misses = np.abs(sums - np.where(before, *ends)) - self._noise[places][:, None]
            near |= (misses <= self.tolerance(levels, counts)) & (levels != 0) & (misses < 0.1 * np.abs(levels) + slack)
        rows, found = np.nonzero(near & (counts > 0))
        first, edge = before[rows, found], edges[found]
        return np.array([lines[rows], np.where(first, edge, high[rows, 0]), np.where(first, low[rows, 0], edge)])

    def _anywhere(self, lines: Any, order: Any, overall: Any, worded: Any) -> Any:
        """The runs whose grand sum is a line's own."""
        ranked, levels = np.argsort(overall), (self.levels[lines] @ self._complete)[:, None]
        wanted, rising = overall + levels, overall[ranked]
        ends = ranked[np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)]
        counts = ends - np.arange(len(overall))
        room = 1.5 * self.step * np.sqrt(self._complete.sum() * (np.abs(counts) + 1)) + self._noise.sum()
        rows, starts = np.nonzero(
            (counts > ~worded[lines, None]) & (np.abs(overall[ends] - wanted) <= room + 1e-8 * np.abs(levels))
        )
        return np.array([lines[rows], starts, ends[rows, starts]])

    def _sifted(self, runs: Any, order: Any, by_place: Any, worded: Any) -> Iterator[tuple[int, int, int]]:
        lines, starts, ends = runs
        places = self._probes[lines]
        levels = self.levels[lines[:, None], places]
        inside = (np.searchsorted(order, lines) >= starts) & (np.searchsorted(order, lines, "right") <= ends)
        inside &= np.isin(lines, order)
        sums = by_place[places, ends[:, None]] - by_place[places, starts[:, None]] - inside[:, None] * levels
        misses, counts = np.abs(sums - levels), ends - starts - inside
        agree = misses <= self.tolerance(levels, counts[:, None]) + self._noise[places]
        digits = (agree * np.log10(np.maximum(np.abs(levels) / (2 * misses + self.step), 1))).sum(axis=1)
        # Rounding can hide a small number whole, which is no sign of a sum unless words say so.
        close = agree & (levels != 0) & ((misses < 0.25 * np.abs(levels) + 1.01 * self.step) | worded[lines, None])
        kept = (counts > 0) & (close.sum(axis=1) >= 0.7 * (levels != 0).sum(axis=1))
        kept = np.flatnonzero(kept & (worded[lines] | (digits >= min(math.log10(len(order)), 2))))
        tried: dict[int, set[tuple[int, int]]] = {}
        best = kept[np.lexsort((counts[kept], 3 * (~agree[kept]).sum(axis=1) - digits[kept]))]
        for line, start, end in runs[:, best].T.tolist():
            if len(own := tried.setdefault(line, set())) < _MOST_TRIED and (start, end) not in own:
                own.add((start, end))
                yield line, start, end

    def _compared(self, line: int, run: list[int], sums: Any, worded: bool, distant: bool) -> Match | None:
        """A line that is called a total may leave cells empty."""
        levels = self.levels[line]
        known = ~self._unknown[line] if self._complete.all() else ~self._unknown[[line, *run]].any(axis=0)
        gaps = np.abs(levels - sums)
        agree = gaps <= self.tolerance(levels, len(run)) + self._noise
        misses = np.flatnonzero(known & ~agree & ((levels != 0) | (not worded)))
        telling = np.flatnonzero(known & agree & (levels != 0))
        if not len(telling) or 4 * len(misses) > len(telling):
            return None
        telling = telling[np.unique(np.abs(levels[telling]), return_index=True)[1]]
        sizes = np.abs(levels[telling])
        digits = np.log10(sizes / (2 * gaps[telling] + self._grain + 1e-8 * sizes))
        digits = np.maximum(digits, np.where(gaps[telling] > 1.01 * self.step, -0.5, 0))
        parts = self.levels[np.array(run)[:, None], telling]
        twin = len(run) == 1 or bool((np.abs(parts - levels[telling]) <= self.tolerance(sizes, 1)).all(axis=1).any())
        if not twin and self._are_proportional(parts, levels[telling]):
            digits = digits.max(keepdims=True)
        cells = int((digits > 0.3).sum())
        return Match(
            line,
            run,
            float(digits.sum()),
            cells,
            misses.tolist(),
            bool((gaps[telling] < self.step / 2).all()),
            twin,
            distant,
        )

    def _are_proportional(self, parts: Any, total: Any) -> bool:
        """Shares of 25%, 25% and 50% add up in every cell, but are only one coincidence."""
        rest = parts - np.outer(parts @ total / (total @ total), total)
        return bool((np.abs(rest) <= self.tolerance(total, 1)).all())


def precision(values: Any) -> tuple[float, float]:
    """The step to which the numbers may have been rounded, and the power of ten of which all are multiples."""
    sample = values.ravel()[:: max(values.size // 5000, 1)]
    sample = sample[np.abs(sample) > 0]
    if len(sample) < 100:
        sample = values[np.abs(values) > 0][:5000]
    fits = (n for n in range(-9, 9) if np.allclose(sample, sample.round(n), rtol=1e-12, atol=0))
    grain = float(10.0 ** -next(fits, 9)) if sample.size else 1.0
    # A few round numbers were typed so, but many show a change of unit after the rounding.
    rescaled = len(np.unique(sample)) >= 12 and np.median(np.abs(sample)) >= 100 * grain
    return grain if rescaled else min(grain, 1.0), grain
