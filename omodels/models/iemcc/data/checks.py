"""Checks the values of an equilibrium instance against what the model can take."""

from collections.abc import Iterable, Mapping

import numpy as np

from omodels._basics.text import number
from omodels.models.iemcc import declaration as sheets
from omodels.models.iemcc.data.scenario import Calendar, Scenario
from omodels.models.iemcc.model import STOCKS
from omodels.models.iemcc.model.symbols import EXOGENOUS, EXPONENTS, NIL, Symbol
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table

_CES = ("A", "alpha", "e")


def read_numbers(
    reader: Reader, table: Table, symbols: Mapping[str, Symbol], ces: Table | None = None
) -> tuple[dict[str, float], dict[str, str]]:
    """The values by symbol, and their cells. `ces` gives more of them, by function."""
    given = [(table.labels[row], level, table.cell(row, 0)) for row, _, level in table.given()]
    if ces is not None:
        given += [(f"{_CES[n]}_{ces.labels[row]}", level, ces.cell(row, n)) for row, n, level in ces.given()]
    values: dict[str, float] = {}
    cells: dict[str, str] = {}
    for name, level, cell in given:
        each = symbols[name]
        if each.symbol in cells:
            reader.fault(cell, f"{each.symbol} is already at {cells[each.symbol]}. Keep one.")
        elif not each.above < level < each.below:
            reader.fault(cell, out_of_range(each, level))
        values[each.symbol], cells[each.symbol] = level, cell
    return values, cells


def out_of_range(each: Symbol, level: float) -> str:
    lower = "at least 0" if each.above == NIL else f"above {each.above:g}"
    return f"{each.name} is {number(level)}, but must be {lower if level <= each.above else f'below {each.below:g}'}."


def check_curvature(reader: Reader, values: Mapping[str, float], cells: Mapping[str, str]) -> None:
    for symbol, (above, below) in EXPONENTS.items():
        if not above < values[symbol] < below:
            side = "above" if above == 1 else "below"
            advice = "Estimate it with the setting curvature = theory of the model ces."
            reader.fault(cells[symbol], f"{symbol} must be {side} 1, or the Trader has no optimum. {advice}")


def check_paths(reader: Reader, scenario: Scenario, horizon: int, calendar: Calendar, cells: Mapping[str, str]) -> None:
    def fault(symbols: Iterable[str], t: int, message: str) -> None:
        places = [
            *(cell for each in symbols for cell in scenario.cells(each, t)),
            *(cells[each] for each in symbols if each in cells),
        ]
        if not reader.has_fault(where := places[0] if places else sheets.VALUES.name):
            reader.fault(where, f"in {calendar.label(t)}, {message}")

    for at in (1, *scenario.surprises):
        paths = scenario.expected(at, horizon)
        for each in EXOGENOUS:
            for t in np.flatnonzero((paths[each.symbol] <= each.above) | (paths[each.symbol] >= each.below)).tolist():
                fault([each.symbol], t, out_of_range(each, paths[each.symbol][t]))
        for t in np.flatnonzero(paths["r_bor"] < paths["r_dep"]).tolist():
            rates = f"lends at {number(paths['r_bor'][t])} and pays {number(paths['r_dep'][t])}"
            moved_first = sorted(("r_bor", "r_dep"), key=lambda each: paths[each][t] == scenario.levels[each])
            fault(
                moved_first,
                t,
                f"the Central Bank {rates}. The Bank would borrow without limit, so r_bor must be at least r_dep.",
            )
    if scenario.levels["r_bor"] < scenario.levels["r_dep"] and not reader.faults:
        fault(["r_bor", "r_dep"], 0, "r_bor must be at least r_dep on the balanced path too.")


def initial_state(
    reader: Reader, balanced: Mapping[str, float], stated: Mapping[str, float], cells: Mapping[str, str], foreign: float
) -> dict[str, float]:
    state = {symbol: stated.get(symbol, balanced[symbol]) for symbol in STOCKS}
    for symbol, level, rule in (("P", state["S"] + foreign + state["N"], "S + Df + N"), ("M0", state["A_H"], "A_H")):
        if symbol in stated and abs(stated[symbol] - level) > 1e-6 * abs(level):
            reader.fault(
                cells[symbol], f"{symbol} must equal {rule}, which is {number(level, 10)}. It may be left out."
            )
        state[symbol] = level
    for symbol in ("M", "Q_H", "A_H"):
        if state[symbol] <= 0 and symbol in cells:
            reader.fault(cells[symbol], f"{symbol} must be above 0.")
    return state
