"""Reads the sheets of an equilibrium instance."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from omodels._basics.text import listing
from omodels.kernels.margins import Vector
from omodels.models.iemcc import declaration as sheets
from omodels.models.iemcc.data.balanced_path import NoBalancedPath, balanced_path, calibrated, missed_targets
from omodels.models.iemcc.data.calibration import CALIBRATED
from omodels.models.iemcc.data.checks import check_curvature, check_paths, initial_state, read_numbers
from omodels.models.iemcc.data.estimation import Line, estimated, offer_quantities, read_lines, read_weights, set_starts
from omodels.models.iemcc.data.scenario import Calendar, Scenario, is_count, read_shocks, read_table
from omodels.models.iemcc.model import STOCKS, UNKNOWNS, is_logged
from omodels.models.iemcc.model.estimated import Estimation, Kind
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS, TARGETS, Symbol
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
    closure: str
    values: Mapping[str, float]
    cells: Mapping[str, str]
    calibrated: tuple[str, ...]
    balanced: Mapping[str, float]
    initial: Mapping[str, float]
    scenario: Scenario
    estimation: Estimation | None
    observed: Mapping[tuple[str, int], float]
    until: int
    always_derive: bool
    responses: bool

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
    known = _by_any_name(reader, "parameters", "parameter", PARAMETERS)
    known = known | _by_any_name(reader, "series", "exogenous series", EXOGENOUS)
    reader.sets["values"] = LabelSet(known, "parameter or series", "this model")
    own = offer_quantities(reader)
    wanted = _by_any_name(reader, "targets", "target", TARGETS)
    stocks = _by_any_name(reader, "stocks", "stock", _unknowns(STOCKS))
    unknowns = _by_any_name(reader, "unknowns", "unknown", _unknowns(UNKNOWNS))
    listed, ces, targets, initial, shocks, paths, whole, observed, estimate, weights = map(reader.table, sheets.SHEETS)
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
    lines = read_lines(reader, estimate, own)
    stepwise = _is_stepwise(reader, settings, lines, weights)
    reader.stop_if_faults()

    assert isinstance(first, Period)
    levels = {symbol: values[symbol] for symbol, _ in table} | given
    starts: dict[Kind, dict[str, float]] = {"parameter": given, "level": levels, "target": aims, "stock": stated}
    starts["share"], starts["ratio"], starts["own"] = {}, {}, {}
    set_starts(lines, values, starts)
    aimed = targets.column_span(0) if len(targets) else estimate.name
    fitted, near = _calibrate(reader, aimed, values, aims, cells) if len(targets) or aims else ((), None)
    calendar = Calendar(first, values["b"], values["infl"])
    scenario = Scenario(values, read_shocks(reader, shocks, paths, calendar, values, known), table)
    seen = _observed(reader, observed, calendar, unknowns)
    quarters, horizon = _lengths(reader, settings, scenario, len(whole) - 2, seen)
    until = _until(reader, settings.estimate_until, first, seen)
    if lines and (scenario.surprises or not seen):
        reader.fault(estimate.name, "estimation needs the sheet observed, and takes no surprises.")
    if settings.responses and scenario.surprises:
        reader.setting_fault("responses", "the responses are to a path that is foreseen, so it can have no surprises.")
    reader.stop_if_faults()
    check_paths(reader, scenario, horizon, calendar, cells)
    reader.stop_if_faults()
    try:
        balanced = balanced_path(values, near)
    except NoBalancedPath as error:
        reader.fault(listed.name, str(error))
        raise reader.error() from None
    if near and (missed := missed_targets(near, balanced)):
        reader.warnings.append(
            f"The balanced path misses the targets for {listing(missed)}, since the model's equations are no longer "
            "those that the calibration solves."
        )
    opening = {symbol: ratio * balanced[symbol] for symbol, ratio in starts["ratio"].items()} | stated
    state = initial_state(reader, balanced, opening, stated_cells, float(scenario.expected(1, horizon)["Df"][0]))
    levels_now = {**starts, "parameter": values, "level": values, "stock": state}
    quantities = [estimated(reader, each, levels_now[each.kind].get(each.symbol, math.nan), stepwise) for each in lines]
    plain = {symbol: 1.0 if is_logged(symbol) else 10.0 for symbol, _ in seen}
    estimation = Estimation(quantities, plain, until) if lines else None
    if estimation and stepwise:
        headers = {unknowns[name].symbol: observed.header_cell(n) for n, name in enumerate(observed.columns)}
        sample = {key: level for key, level in seen.items() if key[1] <= until}
        estimation = Estimation(quantities, read_weights(reader, weights, unknowns, sample, headers), until, True)
        estimation = _moving_with(
            reader, replace(estimation, calibrated=fitted), lines, starts, scenario.in_parts(horizon)
        )
    closure = settings.closure or ("all_capital" if values["c_OJ"] == 0 else "household_capital")
    responses = bool(lines and stepwise) if settings.responses is None else settings.responses
    return Data(
        *(calendar, quarters, horizon, closure, values, cells, fitted, balanced, state, scenario),
        *(estimation, seen, until, settings.conditions == "derived", responses),
    )


def _calibrate(
    reader: Reader, place: str, values: dict[str, float], targets: Mapping[str, float], cells: Mapping[str, str]
) -> tuple[tuple[str, ...], dict[str, float]]:
    fitted = (*CALIBRATED, *(["B"] if "J" in targets else []))
    for symbol in cells.keys() & fitted:
        reader.fault(
            cells[symbol], f"{symbol} is calibrated from {sheets.TARGETS.name}. Remove this value, or that sheet."
        )
    try:
        path = calibrated(values, targets)
    except NoBalancedPath as error:
        reader.fault(place, str(error))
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


def _until(reader: Reader, text: str | None, first: Period, seen: Mapping[tuple[str, int], float]) -> int:
    """The last t that is fitted."""
    if text is None:
        return sheets.MOST_QUARTERS
    (period,) = read_periods([text])
    t = period - first + 1 if isinstance(period, Period) and period.quarter else int(text) if is_count(text) else None
    if t is None:
        reader.setting_fault("estimate_until", "give a quarter, such as 2008Q2, or its number.")
    elif t < min((at for _, at in seen), default=math.inf):
        reader.setting_fault("estimate_until", "the sheet observed has nothing up to this quarter. Give a later one.")
    return t or 0


def _is_stepwise(reader: Reader, settings: sheets.IemccSettings, lines: Sequence[Line], weights: Table) -> bool:
    beyond = [line.cell() for line in lines if not line.is_plain] + ([weights.name] if len(weights) else [])
    if settings.estimator == "joint" and beyond:
        reader.fault(beyond[0], "the estimator joint takes only parameters, with no priors or weights. Use stepwise.")
    return settings.estimator == "stepwise" or bool((beyond or settings.estimate_until) and not settings.estimator)


def _moving_with(
    reader: Reader,
    estimation: Estimation,
    lines: Sequence[Line],
    stated: Mapping[Kind, Mapping[str, float]],
    parts: Mapping[str, tuple[Vector, Vector]],
) -> Estimation:
    """With what follows the balanced path in a stepwise fit."""
    for line in lines:
        if line.kind in ("parameter", "level") and line.symbol in estimation.moving:
            source = "the targets" if line.symbol in estimation.calibrated else f"s_{line.symbol[-1]}"
            reader.fault(line.cell(), f"{line.symbol} follows from {source} in each step. Estimate one or the other.")
        if line.kind == "ratio" and line.symbol in stated["stock"]:
            reader.fault(line.cell(), f"initial_state gives this stock. Estimate initial_{line.symbol}, or remove it.")
    moving, given = {*estimation.calibrated, *estimation.of_kind("level")}, estimation.of_kind("stock")
    opening = [symbol for symbol in STOCKS if symbol not in ("P", "M0", *stated["stock"], *given)]
    usual = {each.symbol: each.default for each in TARGETS if not math.isnan(each.default)}
    return replace(
        estimation,
        targets=usual | dict(stated["target"]) if estimation.calibrated else {},
        following={symbol: own for symbol, own in parts.items() if symbol in moving},
        opening={symbol: stated["ratio"].get(symbol, 1.0) for symbol in opening},
    )
