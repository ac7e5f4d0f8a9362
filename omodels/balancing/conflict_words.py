"""Words the kernel's proof that no table exists, by rows, columns, blocks and cells."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omodels._basics.text import counted, listing, number
from omodels.kernels.constrained.conflicts import Conflict
from omodels.kernels.constrained.tables import Layout

_MOST_SHOWN, _MOST_NAMED = 8, 1000


@dataclass(frozen=True)
class Party:
    """A "row", "column", "sum", "account" or "cell" in a conflict. `cells` are the workbook's."""

    noun: str
    labels: tuple[Any, ...]
    cells: tuple[str, ...]
    miss: float


@dataclass(frozen=True)
class Worded:
    text: str
    parties: Sequence[Party]

    def labels_of(self, noun: str) -> list[Any]:
        return [each.labels[0] for each in self.parties if each.noun == noun]


@dataclass(frozen=True)
class Wording:
    """`cells_of` gives the workbook's cells behind a noun and its labels."""

    layout: Layout
    rows: Sequence[Any]
    columns: Sequence[Any]
    blocks: Sequence[Any]
    cells_of: Callable[[str, tuple[Any, ...]], Iterable[str]] = lambda noun, labels: ()
    accounts: Sequence[Any] = ()

    def of_crossing(self, cell: int) -> Worded:
        cells = self.layout.program.cells
        lower, upper = (
            far if side is None else side[cell] for side, far in ((cells.lower, -np.inf), (cells.upper, np.inf))
        )
        prior, held = float(cells.prior[cell]), cells.rates[cell] == 0
        own = (prior, prior) if held else (0.0, np.inf) if prior > 0 else (-np.inf, 0.0)
        miss = lower - upper if lower > upper else max(lower - own[1], own[0] - upper)
        bound = f"at least {number(lower)}" if lower > own[1] else f"at most {number(upper)}"
        if held and not lower > upper:
            reason = f"is held at {number(prior)}, outside its bounds: it must be {bound}"
        elif lower > own[1] or upper < own[0]:
            reason = f"{'is held at ' + number(prior) if held else 'keeps its sign'}, but must be {bound}"
        else:
            reason = f"must be at least {number(lower)}, and at most {number(upper)}"
        party = self._party("cell", self._labels(cell), float(miss))
        return Worded(f"Infeasible: {_name(party)} {reason}{_where(party)}. It misses by {number(miss)}.", [party])

    def of_conflict(self, conflict: Conflict) -> Worded:
        if self.accounts and conflict.weights[-len(self.accounts) :].any():
            return self._of_accounts(self._with_few_accounts(conflict))
        needs, holds = (self._side(conflict, sign) for sign in (1, -1))
        lines = ["Infeasible: no table with these zeros and signs has these totals and bounds."]
        lines += [f"  These need at least {number(needs[0], 10)}:", *needs[1]] if needs[1] else []
        if needs[1] and holds[1]:
            lines += [f"  But they lie within these, which can hold at most {number(holds[0], 10)}:", *holds[1]]
        elif holds[1]:
            lines += [
                f"  These can hold at most {number(holds[0], 10)}, but have no cell that can be negative:",
                *holds[1],
            ]
        else:
            lines += ["  But they have no cell that can be positive."]
        return Worded("\n".join([*lines, f"  That misses by {number(conflict.miss)}."]), [*needs[2], *holds[2]])

    def _with_few_accounts(self, conflict: Conflict) -> Conflict:
        """The equations of all accounts add up to nothing, so the commonest weight can come off each."""
        theirs = np.append(np.zeros(len(conflict.weights) - len(self.accounts)), np.ones(len(self.accounts)))
        if self.layout.program.sums.pulls(theirs, np.empty(len(conflict.pulls))).any():
            return conflict
        kinds, counts = np.unique(conflict.weights[theirs > 0], return_counts=True)
        weights = conflict.weights - theirs * kinds[counts.argmax()] if len(kinds) > 1 else conflict.weights
        common = int(np.gcd.reduce(weights.astype(int)))
        return Conflict(weights / common, conflict.miss / common, conflict.pulls / common, conflict.levels)

    def _of_accounts(self, conflict: Conflict) -> Worded:
        """An account's own equation has no number to show, so the accounts are named and the rest is listed."""
        first, named = len(conflict.weights) - len(self.accounts), []
        for place in np.flatnonzero(conflict.weights[first:]).tolist():
            named.append(
                self._party("account", (self.accounts[place],), conflict.miss / abs(conflict.weights[first + place]))
            )
        rest = replace(conflict, weights=conflict.weights[:first])
        needs, holds = (self._side(rest, sign) for sign in (1, -1))
        names = listing([_name(party).removeprefix("account ") for party in named])
        lines = [f"Infeasible: the row cannot equal the column in the account{'s' * (len(named) > 1)} {names}."]
        lines += [f"  These need at least {number(needs[0], 10)}:", *needs[1]] if needs[1] else []
        if holds[1]:
            lines += [f"  {'But these' if needs[1] else 'These'} can hold at most {number(holds[0], 10)}:", *holds[1]]
        lines += [f"  With these zeros and signs, no other cell can make up the difference of {number(conflict.miss)}."]
        return Worded("\n".join(lines), [*named, *needs[2], *holds[2]])

    def _side(self, conflict: Conflict, sign: int) -> tuple[float, list[str], list[Party]]:
        """The sums with weights of this sign, and the cells that count with the other."""
        program, cells = self.layout.program, self.layout.program.cells
        limits, sense = (program.lower, ">=") if sign > 0 else (program.upper, "<=")
        weights, counts = sign * conflict.weights, -sign * conflict.pulls
        total, entries = float(np.maximum(counts, 0) @ conflict.levels), []
        for place in np.flatnonzero(weights > 0).tolist():
            party = self._party(*self._sum(place), conflict.miss / weights[place])
            relation = "=" if program.lower[place] == program.upper[place] else sense
            entries.append((party, weights[place], f"{relation} {number(limits[place], 10)}"))
            total += weights[place] * limits[place]
        sums, hidden = len(entries), 0
        # A cell that only keeps its sign or its 0 is not worth a line.
        named = np.flatnonzero((counts > 0) & ((conflict.levels != 0) | self._is_told_to_be_0(sign)))
        for cell in named[np.argsort(-np.abs(conflict.levels[named]), kind="stable")][:_MOST_NAMED].tolist():
            party = self._party("cell", self._labels(cell), conflict.miss / counts[cell])
            relation = "=" if cells.rates[cell] == 0 else sense
            entries.append((party, counts[cell], f"{relation} {number(conflict.levels[cell], 10)}"))
        lines = []
        for noun, part, count in (("total", entries[:sums], sums), ("cell", entries[sums:], len(named))):
            for party, times, limit in part[:_MOST_SHOWN]:
                lines.append(f"    {_name(party)} {limit}{_where(party)}{f', {times:g} times' if times != 1 else ''}")
            lines += [f"    and {counted(hidden, f'more {noun}')}"] if (hidden := count - _MOST_SHOWN) > 0 else []
        return total, lines, [party for party, _, _ in entries]

    def _is_told_to_be_0(self, sign: int) -> Any:
        cells, told = self.layout.program.cells, self.layout.known_cells()
        side = cells.lower if sign > 0 else cells.upper
        return told if side is None else told | ((side == 0) & (cells.rates != 0) & (sign * cells.prior < 0))

    def _sum(self, place: int) -> tuple[str, tuple[Any, ...]]:
        for noun, labels in (("row", self.rows), ("column", self.columns), ("sum", self.blocks)):
            if place < len(labels):
                return noun, (labels[place],)
            place -= len(labels)
        return "account", (self.accounts[place],)

    def _labels(self, cell: int) -> tuple[Any, Any]:
        row, column = self.layout.position(cell)
        return self.rows[row], self.columns[column]

    def _party(self, noun: str, labels: tuple[Any, ...], miss: float) -> Party:
        return Party(noun, labels, tuple(self.cells_of(noun, labels)), float(miss))


def _name(party: Party) -> str:
    if party.noun == "cell":
        return f"cell[{', '.join(map(str, party.labels))}]"
    (label,) = party.labels
    return f'{party.noun} "{label}"' if isinstance(label, str) else f"{party.noun} {label}"


def _where(party: Party) -> str:
    return f" ({listing(party.cells, most=4)})" if party.cells else ""
