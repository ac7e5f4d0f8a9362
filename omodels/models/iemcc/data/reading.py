"""Reads the sheets of an equilibrium instance."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.text import number
from omodels.models.iemcc import declaration as sheets
from omodels.models.iemcc.data.balanced_path import NoBalancedPath, balanced_path, calibrated
from omodels.models.iemcc.data.calibration import CALIBRATED, TARGETS
from omodels.models.iemcc.data.checks import check_curvature, check_paths, initial_state, read_numbers
from omodels.models.iemcc.data.scenario import Calendar, Scenario, is_count, read_shocks, read_table
from omodels.models.iemcc.model import STOCKS, UNKNOWNS, is_logged
from omodels.models.iemcc.model.symbols import EXOGENOUS, EXPONENTS, NIL, PARAMETERS, Symbol
from omodels.workbook.periods import Period, read_periods
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table

_USUAL_QUARTERS, _RUN_OUT = 26, 80
_SERIES_OF = {f"given.{each.name}": each.symbol for each in EXOGENOUS}


@dataclass(frozen=True)
class Data:
    """`values` are the parameters and the balanced levels, and `cells` their places. All is detrended, by symbol."""

    calendar: Calendar
    quarters: int
    horizon: int
    firms_keep_capital: bool
    values: Mapping[str, float]
    cells: Mapping[str, str]
    calibrated: tuple[str, ...]
    balanced: Mapping[str, float]
    initial: Mapping[str, float]
    scenario: Scenario
    estimated: Mapping[str, tuple[float | None, float | None]]
    observed: Mapping[tuple[str, int], float]
    always_derive: bool

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        return self.scenario.cells(_SERIES_OF[component], *index) if component in _SERIES_OF else []


def _by_any_name(reader: Reader, key: str, noun: str, symbols: Iterable[Symbol]) -> dict[str, Symbol]:
    named = {name: each for each in symbols for name in (each.symbol, each.name)}
    reader.sets[key] = LabelSet(named, noun, "this model")
    return named


def _unknowns(symbols: Iterable[str]) -> list[Symbol]:
    """Under names such as bank.new_loans, since agents share some."""
    pairs = [UNKNOWNS[symbol] for symbol in symbols]
    return [Symbol(f"{block}.{each.name}", each.symbol, each.dimension, each.meaning) for block, each in pairs]


def read(reader: Reader, settings: sheets.IemccSettings) -> Data:
    known = _by_any_name(reader, "values", "parameter or series", (*PARAMETERS, *EXOGENOUS))
    _by_any_name(reader, "parameters", "parameter", PARAMETERS)
    _by_any_name(reader, "series", "exogenous series", EXOGENOUS)
    wanted = _by_any_name(reader, "targets", "target", TARGETS)
    stocks = _by_any_name(reader, "stocks", "stock", _unknowns(STOCKS))
    unknowns = _by_any_name(reader, "unknowns", "unknown", _unknowns(UNKNOWNS))
    listed, ces, targets, initial, shocks, paths, whole, observed, estimate = map(reader.table, sheets.SHEETS)
    given, cells = read_numbers(reader, listed, known, ces)
    table = read_table(reader, whole, known)
    values = {each.symbol: table.get((each.symbol, 0), (each.default,))[0] for each in known.values()} | given
    check_curvature(reader, values, cells)
    (first,) = read_periods([settings.first_quarter])
    if not (isinstance(first, Period) and first.quarter):
        reader.setting_fault("first_quarter", "give a quarter, such as 2004Q1.")
    if table and (len(shocks) or len(paths)):
        reader.fault(whole.name, "this sheet gives the paths whole, so shocks and paths cannot be used with it.")
    aims, (stated, stated_cells) = read_numbers(reader, targets, wanted)[0], read_numbers(reader, initial, stocks)
    reader.stop_if_faults()

    assert isinstance(first, Period)
    fitted, near = _calibrate(reader, targets, values, aims, cells) if len(targets) else ((), None)
    calendar = Calendar(first, values["b"], values["infl"])
    scenario = Scenario(values, read_shocks(reader, shocks, paths, calendar, values, known), table)
    seen = _observed(reader, observed, calendar, unknowns)
    quarters, horizon = _lengths(reader, settings, scenario, len(whole) - 2, seen)
    estimated = _estimated(reader, estimate, known, values)
    if estimated and (scenario.surprises or not seen):
        reader.fault(estimate.name, "estimation needs the sheet observed, and takes no surprises.")
    reader.stop_if_faults()
    check_paths(reader, scenario, horizon, calendar, cells)
    reader.stop_if_faults()
    try:
        balanced = balanced_path(values, near)
    except NoBalancedPath as error:
        reader.fault(listed.name, str(error))
        raise reader.error() from None
    state = initial_state(reader, balanced, stated, stated_cells, float(scenario.expected(1, horizon)["Df"][0]))
    keep = values["c_OJ"] == 0 if settings.closure is None else settings.closure == "all_capital"
    derive = settings.conditions == "derived"
    return Data(
        calendar, quarters, horizon, keep, values, cells, fitted, balanced, state, scenario, estimated, seen, derive
    )


def _calibrate(
    reader: Reader, table: Table, values: dict[str, float], targets: Mapping[str, float], cells: Mapping[str, str]
) -> tuple[tuple[str, ...], dict[str, float]]:
    fitted = (*CALIBRATED, *(["B"] if "J" in targets else []))
    for symbol in cells.keys() & fitted:
        reader.fault(cells[symbol], f"{symbol} is calibrated from {table.name}. Remove this value, or that sheet.")
    try:
        path = calibrated(values, targets)
    except NoBalancedPath as error:
        reader.fault(table.column_span(0), str(error))
        raise reader.error() from None
    values |= {symbol: path[symbol] for symbol in fitted}
    return fitted, path


def _observed(
    reader: Reader, table: Table, calendar: Calendar, unknowns: Mapping[str, Symbol]
) -> dict[tuple[str, int], float]:
    times, seen = calendar.times(reader, table, 0, 1), {}
    for row, column, level in table.given():
        each, t = unknowns[table.columns[column]], times[row]
        if is_logged(each.symbol) and level <= 0:
            reader.fault(table.cell(row, column), "this series is fitted in logarithms, so it must be above 0.")
        elif t is not None:
            seen[each.symbol, t] = level if is_count(table.labels[row]) else level / float(calendar.trend(each, t))
    return seen


def _lengths(
    reader: Reader,
    settings: sheets.IemccSettings,
    scenario: Scenario,
    whole: int,
    seen: Mapping[tuple[str, int], float],
) -> tuple[int, int]:
    """The quarters that are reported, and those that are solved."""
    observed = max((t for _, t in seen), default=1)
    latest = max([observed, *(max(each.start, each.end or 0) for each in scenario.shocks)])
    if scenario.table and settings.horizon not in (None, whole):
        reader.setting_fault("horizon", f"the sheet exogenous sets the horizon, to {whole}.")
    fixed = whole if scenario.table else settings.horizon
    quarters = settings.quarters or (
        whole if scenario.table else min(max(_USUAL_QUARTERS, latest), fixed or sheets.MOST_QUARTERS)
    )
    horizon = fixed or max(quarters, latest) + _RUN_OUT
    if (needed := max([quarters, observed, *(t + 1 for t in scenario.surprises)])) > horizon:
        reader.setting_fault(
            "horizon", f"the horizon is {horizon}, but the reports, observations and surprises need {needed}."
        )
    return quarters, horizon


def _estimated(
    reader: Reader, table: Table, symbols: Mapping[str, Symbol], values: Mapping[str, float]
) -> dict[str, tuple[float | None, float | None]]:
    estimated = {}
    for row, (name, (lower, upper)) in enumerate(zip(table.labels, table.values.tolist(), strict=True)):
        each = symbols[name]
        above, below = EXPONENTS.get(each.symbol, (each.above, each.below))
        lower, upper = float(np.fmax(lower, above + 1e-4 * (above != NIL))), float(np.fmin(upper, below - 1e-4))
        if each.symbol in ("b", "infl"):
            reader.fault(table.label_cell(row), "a trend cannot be estimated, since the data are detrended by it.")
        elif not lower <= values[each.symbol] <= upper:
            reader.fault(
                table.label_cell(row), f"its starting value, {number(values[each.symbol])}, is outside these bounds."
            )
        estimated[each.symbol] = (lower if lower > -math.inf else None, upper if upper < math.inf else None)
    return estimated
