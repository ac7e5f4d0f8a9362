"""The exogenous paths: from shocks in plain terms, or from a detrended table."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from omodels.kernels.margins import Vector
from omodels.models.iemcc.declaration import MOST_QUARTERS
from omodels.models.iemcc.model.symbols import EXOGENOUS, Symbol
from omodels.workbook.periods import Period, read_periods
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class Calendar:
    first: Period
    growth: float
    inflation: float

    def label(self, t: int) -> str:
        return str(self.first + (t - 1))

    def trend(self, symbol: Symbol, t: int | Vector) -> Vector:
        return np.asarray(np.exp(symbol.trend(self.growth, self.inflation) * t))

    def times(self, reader: Reader, table: Table, label: int, least: int) -> list[int | None]:
        """The t of each row's label, which is a calendar quarter or t itself. None is empty or at fault."""
        times: list[int | None] = []
        for row, key in enumerate(table.keys):
            text, t = key[label], None
            if text is not None:
                # Alone, a date stands for its quarter.
                (period,) = read_periods([text])
                if isinstance(period, Period) and period.quarter:
                    t = period - self.first + 1
                elif is_count(text):
                    t = int(text)
                if t is None or not least <= t <= MOST_QUARTERS:
                    advice = f"Give a quarter from {self.label(least)} on, or its number from {least}."
                    reader.fault(table.label_cell(row, label), f'"{text}" is not a quarter of this model. {advice}')
                    t = None
            times.append(t)
        return times


def is_count(text: str) -> bool:
    """A number such as 2008 is a year, not a t."""
    return text.isdecimal() and len(text) < 6 and not 1900 <= int(text) <= 2100


@dataclass(frozen=True)
class Shock:
    """`level` is detrended. `in_levels` says that it was not given so, and not as a `factor`."""

    symbol: str
    start: int
    end: int | None
    announced: int
    level: float
    cell: str
    in_levels: bool = True
    factor: float = 0.0


@dataclass(frozen=True)
class Scenario:
    """`table` holds paths that are given whole, with the cell behind each number."""

    levels: Mapping[str, float]
    shocks: Sequence[Shock]
    table: Mapping[tuple[str, int], tuple[float, str]]

    @property
    def surprises(self) -> list[int]:
        return sorted({shock.announced for shock in self.shocks} - {1})

    def expected(self, at: int, horizon: int) -> dict[str, Vector]:
        """The paths for t = 0 to the horizon + 1, as they are known in the quarter `at`."""
        times = np.arange(horizon + 2)
        paths = {each.symbol: np.full(len(times), self.levels[each.symbol]) for each in EXOGENOUS}
        for (symbol, t), (level, _) in self.table.items():
            paths[symbol][t] = level
        groups = defaultdict(list)
        for shock in sorted(
            (each for each in self.shocks if each.announced <= at), key=lambda each: (each.announced, each.start)
        ):
            groups[shock.symbol, shock.announced].append(shock)
        for (symbol, _), shocks in groups.items():
            if knots := [shock for shock in shocks if shock.end is None]:
                later = times[knots[0].start :]
                paths[symbol][later] = np.interp(later, [each.start for each in knots], [each.level for each in knots])
            for shock in shocks:
                if shock.end is not None:
                    paths[symbol][shock.start : shock.end + 1] = shock.level
        return paths

    def in_parts(self, horizon: int) -> dict[str, tuple[Vector, Vector]]:
        """Each foreseen path as a factor on its balanced level, and an amount that is given outright."""
        factors = Scenario(
            dict.fromkeys(self.levels, 1.0),
            [replace(each, level=0.0 if each.in_levels else each.factor) for each in self.shocks],
            dict.fromkeys(self.table, (0.0, "")),
        ).expected(1, horizon)
        outright = [replace(each, level=each.level * each.in_levels) for each in self.shocks]
        amounts = Scenario(dict.fromkeys(self.levels, 0.0), outright, self.table).expected(1, horizon)
        return {symbol: (factors[symbol], amounts[symbol]) for symbol in factors}

    def cells(self, symbol: str, t: int) -> list[str]:
        if (symbol, t) in self.table:
            return [self.table[symbol, t][1]]
        own = [
            each for each in self.shocks if each.symbol == symbol and (each.end is None or each.start <= t <= each.end)
        ]
        return (
            [min(own, key=lambda each: abs(each.start - t) * (each.end is None)).cell]
            if own and t >= min(each.start for each in own)
            else []
        )


def read_shocks(
    reader: Reader,
    shocks: Table,
    paths: Table,
    calendar: Calendar,
    levels: Mapping[str, float],
    symbols: Mapping[str, Symbol],
) -> list[Shock]:
    found = []
    starts, ends, announced = (
        calendar.times(reader, shocks, label, least) for label, least in ((1, 0), (2, 0), (3, 1))
    )
    for row, ((name, *_), (factor, level)) in enumerate(zip(shocks.keys, shocks.values.tolist(), strict=True)):
        each, start, end, known = symbols[name], starts[row], ends[row], announced[row] or 1
        if math.isnan(factor) == math.isnan(level):
            if not any(reader.has_fault(shocks.cell(row, column)) for column in (0, 1)):
                reader.fault(shocks.label_cell(row), "give this shock either a factor or a value.")
        elif start is not None and end is not None and end < start:
            reader.fault(shocks.label_cell(row, 2), "this shock ends before it begins.")
        elif start is not None and start < known > 1:
            reader.fault(shocks.label_cell(row, 3), "a shock cannot begin before it is announced.")
        elif start is not None:
            detrended = (
                factor * levels[each.symbol] if math.isnan(level) else level / float(calendar.trend(each, start))
            )
            cell = shocks.cell(row, int(math.isnan(factor)))
            found.append(Shock(each.symbol, start, end, known, detrended, cell, math.isnan(factor), factor))
    times = calendar.times(reader, paths, 0, 0)
    for row, column, level in paths.given():
        if (t := times[row]) is not None:
            each = symbols[paths.columns[column]]
            found.append(
                Shock(each.symbol, t, None, 1, level / float(calendar.trend(each, t)), paths.cell(row, column))
            )
    first: dict[tuple[object, ...], Shock] = {}
    for shock in found:
        if (other := first.setdefault((shock.symbol, shock.start, shock.end, shock.announced), shock)) is not shock:
            reader.fault(shock.cell, f"this series and quarter are already at {other.cell}. Keep one.")
    return found


def read_table(reader: Reader, table: Table, symbols: Mapping[str, Symbol]) -> dict[tuple[str, int], tuple[float, str]]:
    times = [int(label) if label.isdecimal() and len(label) < 6 else -1 for label in table.labels]
    for row, t in enumerate(times):
        if t < 0 or (t and t - 1 not in times):
            reader.fault(table.label_cell(row), "t must take every whole number from 0 to T + 1.")
    if 0 < len(times) < 4:
        reader.fault(table.label_cell(-1), "the horizon T must be at least 2, so t must reach 3.")
    for row, column in np.argwhere(np.isnan(table.values)).tolist():
        if not reader.has_fault(table.cell(row, column)):
            reader.fault(table.cell(row, column), "this cell is empty. Fill it, or leave the whole series out.")
    return {(symbols[table.columns[c]].symbol, times[r]): (level, table.cell(r, c)) for r, c, level in table.given()}
