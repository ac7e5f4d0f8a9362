"""Inputs that grow as the tables of a multiregional forecast do."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from omodels._basics.text import listing, number, plain_name
from omodels.kernels.margins import Vector
from omodels.models.budget.declaration import FORECAST_TABLES, FROM_FORECAST
from omodels.models.budget.model.variables import VARIABLES
from omodels.models.budget.names import Names
from omodels.workbook.declaration import Labels
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table

Key = tuple[str, int]
_DEFLATOR, _CONSTANT = "gdp_deflator", ("none", "constant")


@dataclass(frozen=True)
class Growth:
    """One year's step of an input. `between` says that the forecast has no table of this year."""

    volume: float
    prices: float
    between: bool
    cell: str


@dataclass(frozen=True)
class Macro:
    """`indices` are the series that serve as prices."""

    growth: Mapping[Key, Growth] = field(default_factory=dict)
    indices: frozenset[str] = frozenset()


def fill_from_forecast(
    reader: Reader, values: dict[Key, float], future: Sequence[int], unknowns: Sequence[str]
) -> Macro:
    """Fills the years that inputs leaves empty, each from the year before."""
    if reader.find_sheet(FROM_FORECAST.name) is None:
        return Macro()
    tables = _forecast_tables(reader)
    mapping = reader.table(FROM_FORECAST)
    reader.stop_if_faults()
    lines: dict[str, list[int]] = {}
    for row, label in enumerate(mapping.labels):
        lines.setdefault(Names.of(label), []).append(row)
    growth, indices, given = {}, set(), dict(values)
    for name, rows in lines.items():
        cell, years = mapping.label_cell(rows[0]), [t for t in future if (name, t) not in values]
        levels = {year: sum(_measured(table, mapping, row) for row in rows) for year, table in tables.items()}
        index = _price_index(reader, mapping, rows, name)
        if problem := _obstacle(name, years, unknowns, given, levels, index):
            reader.fault(cell, problem)
            continue
        indices |= {index} if index else set()
        for t in years:
            volume = np.exp(np.diff(np.interp([t - 1, t], list(levels), np.log(np.abs(list(levels.values()))))))
            prices = given[index, t] / given[index, t - 1] if index else 1.0
            growth[name, t] = step = Growth(float(volume[0]), prices, t not in tables, cell)
            values[name, t] = values[name, t - 1] * step.volume * step.prices
        if kept := [str(t) for t in future if t not in years]:
            reader.warnings.append(
                f"{cell}: inputs gives {name} in {listing(kept)}, and that goes before the forecast."
            )
    return Macro(growth, frozenset(indices))


def _forecast_tables(reader: Reader) -> dict[int, Table]:
    """Also defines the labels that the mapping may use."""
    named = {name: re.fullmatch(r"tables(\d{1,4})", plain_name(name)) for name in reader.book.sheets}
    years = sorted((int(match[1]), name) for name, match in named.items() if match)
    if len(years) < 2:
        reader.fault(
            FROM_FORECAST.name,
            "this needs the forecast's tables of two years or more. In the sheet ranges, give each a line with its "
            "name, such as tables_2020, under table, and the forecast's folder of results under file.",
        )
        raise reader.error()
    tables, sheet = {}, FORECAST_TABLES
    for year, name in years:
        tables[year] = reader.table(replace(sheet, name=name, required=True))
        reader.stop_if_faults()
        among = (Labels(each.name, among=each.defines, complete=True) for each in FORECAST_TABLES.labels)
        sheet = replace(sheet, labels=tuple(among))
    first, *others = tables.values()
    measures = [name for name in first.columns if all(name in table.column_of for table in others)]
    measures = [name for name in measures if name not in reader.sets["sectors"].labels]
    reader.sets["measures"] = LabelSet(measures + ["gdp"] * ("value_added" in measures), "measure", "the forecast")
    return tables


def _measured(table: Table, mapping: Table, row: int) -> float:
    _, measure, sectors, regions, _ = mapping.keys[row]
    chosen = [key for key in table.keys if key[0] in (regions or key[:1]) and key[1] in (sectors or key[1:])]
    # As in the forecast, the transport of shipments is an intermediate use.
    signs = {"value_added": 1.0, "shipping": -1.0} if measure == "gdp" else {measure: 1.0}
    levels: Vector = table.aligned(chosen, list(signs), 0.0) @ np.array(list(signs.values()))
    return float(np.nan_to_num(mapping.values[row, 0], nan=1.0) * levels.sum())


def _price_index(reader: Reader, mapping: Table, rows: Sequence[int], name: str) -> str | None:
    stated = {text: row for row in rows if (text := mapping.keys[row][4])}
    if not stated:
        return _DEFLATOR if name not in VARIABLES or VARIABLES[name].dimension.startswith("money") else None
    text, row = stated.popitem()
    try:
        if stated:
            raise BadLabel(f"the lines of {name} name different prices. Name one series.")
        return None if text.casefold() in _CONSTANT else Names.of(reader.sets["variables"].match(text))
    except BadLabel as error:
        reader.fault(mapping.label_cell(row, 4), str(error))
        return None


def _obstacle(
    name: str,
    years: Sequence[int],
    unknowns: Sequence[str],
    given: Mapping[Key, float],
    levels: Mapping[int, float],
    index: str | None,
) -> str:
    if name in unknowns:
        return f"{name} follows from an equation, so it is no input."
    if name in VARIABLES and VARIABLES[name].dimension in ("1", "money/product"):
        return f"{name} is a rate or a price, which a forecast in constant prices does not give."
    if not years:
        return f"inputs leaves {name} empty in no year, so this line has no effect. Empty its cells there."
    if (name, years[0] - 1) not in given:
        return f"{name} needs a value in {years[0] - 1}, in history or inputs. The forecast gives only its growth."
    if years[0] <= min(levels) or years[-1] > max(levels):
        outside = [str(t) for t in years if not min(levels) < t <= max(levels)]
        span = f"the forecast's tables run from {min(levels)} to {max(levels)}"
        return f"{span}, so they give no growth in {listing(outside)}. Give {name} there in inputs, or add tables."
    if odd := [year for year, level in levels.items() if not level * levels[min(levels)] > 0]:
        return f"the forecast has {number(levels[odd[0]])} for this in {odd[0]}, which gives no rate of growth."
    needed = sorted({t - lag for t in years for lag in (0, 1)})
    if index and (lacking := [str(t) for t in needed if not given.get((index, t), 0) > 0]):
        return (
            f"the forecast is in constant prices, so {name} needs {index} above 0 in {listing(lacking, most=3)}. "
            "Give that in history and inputs, or under prices name another series, or none."
        )
    return ""
