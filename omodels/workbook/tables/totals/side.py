"""Decides which lines of one direction are totals: by arithmetic first, and by their words second."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels.workbook.tables.totals.runs import Lines, Match, precision
from omodels.workbook.tables.totals.words import Sign

# The digits that must agree, beyond what the number of lines gives by chance.
_CERTAIN, _LIKELY, _POSSIBLE = 5.0, 2.0, 0.6


@dataclass(frozen=True)
class Total:
    """`slips` are the places where the parts do not add up to it, each with their sum."""

    parts: list[int]
    slips: tuple[tuple[int, float], ...] = ()
    certain: bool = True


class Side:
    """`groups` are further orders in which lines add up, such as one product's lines in all regions.

    A line that misses its sum in one of the `decisive` places is not taken for a total with a slip.
    """

    def __init__(
        self, values: Any, signs: Sequence[Sign], groups: Sequence[Sequence[int]] = (), decisive: Sequence[int] = ()
    ) -> None:
        self.values, self.signs, self._groups, self._decisive = values, list(signs), groups, set(decisive)
        self.totals: dict[int, Total] = {}
        self.doubts: dict[int, Match] = {}
        self._worded = np.array(signs, int) >= Sign.TOTAL_ELSEWHERE
        self._found: dict[frozenset[int], list[Match]] = {}

    def sort_out(self, expected: dict[int, list[int]]) -> None:
        """`expected` has the parts that lines have on another sheet, where the order may differ."""
        if max(self.signs, default=Sign.PART) < Sign.PLAIN or len(self.signs) < 2 or not self.values.size:
            return
        self._lines = Lines(self.values, *precision(self.values))
        for line, parts in expected.items():
            if self._lines.is_zero[line] or (parts and not self._slips(line, parts, self._lines.levels)):
                self.totals[line] = Total(parts)
            else:
                self.signs[line] = Sign.PART
        self._exhaust(self._is_certain)
        while (
            self._corroborate()
            or self._exhaust(self._is_worded_sum)
            or self._exhaust(self._has_a_slip)
            or self._by_words()
        ):
            self._exhaust(self._is_certain)
        covers = [set(self.leaves(line)) for line in self.totals]
        for match in self._matches():
            if any(cover.issuperset([match.line, *match.parts]) for cover in covers):
                continue
            doubtful = self._reaches(match, _CERTAIN) and match.cells > 1 if match.twin or match.misses else True
            if self.signs[match.line] == Sign.PLAIN and doubtful and self._reaches(match, _LIKELY):
                self.doubts.setdefault(match.line, match)

    def leaves(self, line: int) -> list[int]:
        """The counted lines that a total stands for."""
        if line not in self.totals or self.signs[line] == Sign.RESERVED:
            return [line]
        return sorted({leaf for part in self.totals[line].parts for leaf in self.leaves(part)})

    def _parts(self, order: Sequence[int]) -> list[int]:
        outside = (Sign.APART, Sign.CALLED_TOTAL)
        return [line for line in order if line not in self.totals and self.signs[line] not in outside]

    def _matches(self) -> list[Match]:
        if (key := frozenset(self.totals)) not in self._found:
            self._found[key] = self._matches_in(range(len(self.signs))) + [
                match
                for group in self._groups
                for match in self._matches_in(group)
                if self._worded[match.line] or (match.cells > 1 and not match.twin)
            ]
        # Which of two equal lines is the total? Likely the one that stands as the other totals do.
        after = sum(1 if line > total.parts[0] else -1 for line, total in self.totals.items() if total.parts) >= 0
        return sorted(
            self._found[key],
            key=lambda m: (len(m.misses), m.twin, m.distant, -self.signs[m.line], (m.line > m.parts[0]) != after),
        )

    def _matches_in(self, order: Sequence[int]) -> list[Match]:
        filled = [line for line in order if not self._lines.is_zero[line] and line not in self.totals]
        candidates = [line for line in filled if self.signs[line] >= Sign.RESERVED]
        found = self._lines.matches(candidates, self._parts(filled), self._worded)
        return [match for match in found if self._worded[match.line] or not (match.twin and match.distant)]

    def _reaches(self, match: Match, digits: float) -> bool:
        chance = math.log10(len(self.signs))
        return match.digits >= digits + chance * ((not self._worded[match.line]) + 2 * match.distant)

    def _is_certain(self, match: Match) -> bool:
        sign = self.signs[match.line]
        if match.misses:
            return False
        if sign >= Sign.TOTAL_ELSEWHERE:
            return self._is_worded_sum(match) and (match.exact or self._reaches(match, _CERTAIN))
        if sign == Sign.FOREIGN and not match.twin:
            return self._reaches(match, _LIKELY)
        return match.cells > 1 and (sign == Sign.FOREIGN or not match.twin) and self._reaches(match, _CERTAIN)

    def _is_worded_sum(self, match: Match) -> bool:
        """With small numbers, rounding lets the wrong run fit too. So this is tried after the doubtful subtotals."""
        called = self.signs[match.line] == Sign.CALLED_TOTAL and not match.distant
        return bool(self._worded[match.line]) and not match.misses and (called or self._reaches(match, _POSSIBLE))

    def _has_a_slip(self, match: Match) -> bool:
        wordless = self.signs[match.line] in (Sign.PLAIN, Sign.FOREIGN)
        return wordless and not match.twin and self._outweighs_its_slips(match)

    def _outweighs_its_slips(self, match: Match) -> bool:
        return match.cells > 3 and self._decisive.isdisjoint(match.misses) and self._reaches(match, 2 * _CERTAIN)

    def _exhaust(self, rule: Callable[[Match], bool]) -> bool:
        """Each round takes out the innermost totals, which brings the next ones beside their parts."""
        at_first, count = len(self.totals), -1
        while count < len(self.totals):
            count, matches = len(self.totals), self._matches()
            # A doubtful line is only tried when no certain one is left.
            for match in list(filter(self._is_certain, matches)) or list(filter(rule, matches)):
                if self.totals.keys().isdisjoint([match.line, *match.parts]):
                    slips = self._slips(match.line, match.parts, self.values) if match.misses else ()
                    self.totals[match.line] = Total(
                        match.parts, slips, self._is_certain(match) or self._is_worded_sum(match)
                    )
        return count > at_first

    def _corroborate(self) -> bool:
        """Takes out the lines whose own numbers prove too little, where the other totals bear them out."""
        before = dict(self.totals)
        covers = [set(self.leaves(line)) for line in before]
        nested = any(self.signs[line] == Sign.PLAIN and total.certain for line, total in before.items())
        for digits in (_LIKELY, 0.0):

            def is_weak(match: Match, digits: float = digits) -> bool:
                counted = any(cover.issuperset([match.line, *match.parts]) for cover in covers)
                sound = self.signs[match.line] in (Sign.PLAIN, Sign.FOREIGN) and not counted
                sound = sound and (not match.misses or self._outweighs_its_slips(match))
                return (
                    sound
                    and self._reaches(match, digits)
                    and (match.cells > 1 if digits else match.exact or self._reaches(match, _LIKELY))
                )

            if not self._exhaust(is_weak):
                continue
            self._exhaust(self._is_worded_sum)
            new = {line: total for line, total in self.totals.items() if line not in before}
            firm = [set(self.leaves(line)) for line, total in new.items() if total.certain]
            kept = {
                line: total
                for line, total in new.items()
                if total.certain
                or any(cover.issuperset(self.leaves(line)) for cover in firm)
                or any(line in cover or cover >= set(total.parts) for cover in covers)
                or (digits and nested)
            }
            self.totals = before | kept
            if kept:
                return True
        return False

    def _by_words(self) -> bool:
        """A line that is called a total is one, slips or not. One that mentions the word must mostly add up."""
        count, parts = len(self.totals), self._parts(range(len(self.signs)))
        worded = [line for line, sign in enumerate(self.signs) if sign >= Sign.MENTIONS_TOTAL]
        for line in sorted(set(worded) - set(self.totals), key=lambda line: (self.signs[line], line)):
            others = [part for part in parts if part != line]
            if not others or (count < len(self.totals) and self.signs[line] == Sign.CALLED_TOTAL):
                continue
            previous = max((each for each in (*self.totals, *worded) if each < line), default=-1)
            following = min((each for each in (*self.totals, *worded) if each > line), default=len(self.signs))
            runs = [others, [n for n in others if previous < n < line], [n for n in others if line < n < following]]
            runs += [[n for n in self._parts(group) if n != line] for group in self._groups if line in group]
            slips, run = min(
                ((self._slips(line, run, self.values), run) for run in runs if run), key=lambda each: len(each[0])
            )
            if self.signs[line] == Sign.CALLED_TOTAL or self._mostly_adds_up(line, run, len(slips)):
                self.totals[line] = Total(run, slips)
        return count < len(self.totals)

    def _mostly_adds_up(self, line: int, run: list[int], slips: int) -> bool:
        if self._lines.is_zero[line]:
            return any(self._lines.is_zero[part] for part in run if abs(part - line) == 1)
        levels, sums = self.values[line], self.values[run].sum(axis=0)
        telling = np.abs(levels) > 10 * self._lines.step * len(run)
        right = (telling & (np.abs(levels - sums) <= self._lines.tolerance(levels, len(run)))).sum()
        return bool(right >= 2 and right > slips)

    def _slips(self, line: int, run: list[int], values: Any) -> tuple[tuple[int, float], ...]:
        levels, sums = self.values[line], values[run].sum(axis=0)
        wrong = (levels != 0) & (np.abs(levels - sums) > self._lines.tolerance(levels, len(run)))
        return tuple((place, float(sums[place])) for place in np.flatnonzero(wrong).tolist())
