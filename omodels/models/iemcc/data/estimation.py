"""Reads what is to be estimated, with the priors, and the weights of the observed series."""

import math
from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import number
from omodels.algebra.formulas.additions import OwnVariable
from omodels.blocks.ces import Ces
from omodels.models.iemcc.data.checks import out_of_range
from omodels.models.iemcc.model import STOCKS, UNKNOWNS, is_logged
from omodels.models.iemcc.model.estimated import VALUE_SHARES, Estimated, Kind
from omodels.models.iemcc.model.symbols import EXOGENOUS, EXPONENTS, NIL, PARAMETERS, TARGETS, Symbol
from omodels.stages.fitting.baselines import trend_errors
from omodels.workbook.constraints import own_variables
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table

_COLUMNS = ("lower", "upper", "mean", "sd", "log_sd", "start")


def _estimable() -> dict[str, tuple[Kind, str, Symbol]]:
    """By each of its names: the kind, the symbol in that kind's own list, and the quantity itself."""
    found: list[tuple[Kind, str, Symbol]] = []
    for each in PARAMETERS:
        above, below = EXPONENTS.get(each.symbol, (each.above, each.below))
        found.append(("parameter", each.symbol, replace(each, above=above, below=below)))
    found += [("level", each.symbol, each) for each in EXOGENOUS]
    found += [("share", each.symbol, each) for each in VALUE_SHARES]
    for each in TARGETS:
        about = f"Target: {each.meaning.partition('.')[0]}"
        named = replace(each, name=f"target_{each.name}", symbol=f"target_{each.symbol}", meaning=about)
        found.append(("target", each.symbol, named))
    for symbol in STOCKS:
        each = UNKNOWNS[symbol][1]
        above = 0 if symbol in ("M", "Q_H", "A_H") else -math.inf
        stock = Symbol(f"initial_{each.name}", f"initial_{symbol}", "", f"At t = 0: {each.meaning}", above=above)
        about = f"At t = 0, over the balanced level: {each.meaning}"
        ratio = Symbol(f"initial_ratio_{each.name}", f"initial_ratio_{symbol}", "", about, 1.0, 0)
        found += [("stock", symbol, stock), ("ratio", symbol, ratio)]
    return {name: entry for entry in found for name in (entry[2].symbol, entry[2].name)}


_ESTIMABLE = _estimable()


def offer_quantities(reader: Reader) -> dict[str, OwnVariable]:
    """Lets the sheet estimate name the model's quantities, and the user's own variables, which it returns."""
    own = {each.name: each for each in own_variables(reader)}
    reader.sets["estimable"] = LabelSet(_ESTIMABLE | own, "quantity that can be estimated", "this model")
    return own


@dataclass(frozen=True)
class Line:
    """A line of the sheet estimate. A number that is not given is NaN. `bounds` are those of the user's variable."""

    table: Table
    row: int
    kind: Kind
    symbol: str
    quantity: Symbol
    bounds: tuple[float | None, float | None] = (None, None)

    def __getitem__(self, column: str) -> float:
        return float(self.table.values[self.row, _COLUMNS.index(column)])

    def has(self, column: str) -> bool:
        return not math.isnan(self[column])

    def cell(self, column: str = "") -> str:
        given = column and self.has(column)
        return self.table.cell(self.row, _COLUMNS.index(column)) if given else self.table.label_cell(self.row)

    @property
    def is_plain(self) -> bool:
        return self.kind == "parameter" and not any(map(self.has, ("mean", "sd", "log_sd")))

    @property
    def logarithm(self) -> tuple[float, int] | None:
        """With no prior, what must be positive moves by factors too."""
        each = self.quantity
        own = (1.0, 1 if each.above == 1 else -1) if self.symbol in EXPONENTS else (0.0, 1)
        positive = each.above == 0 and each.below == math.inf
        return own if self.has("log_sd") or (positive and not self.has("sd")) else None


def read_lines(reader: Reader, table: Table, own: Mapping[str, OwnVariable]) -> list[Line]:
    lines: dict[tuple[str, str], Line] = {}
    for row, name in enumerate(table.labels):
        line = _own_line(reader, table, row, own[name]) if name in own else Line(table, row, *_ESTIMABLE[name])
        other = lines.setdefault(("stock" if line.kind == "ratio" else line.kind, line.symbol), line)
        if other is not line and line.is_plain and other.is_plain:
            lines[line.kind, line.symbol] = line
        elif other is not line:
            reader.fault(line.cell(), f"{line.symbol} is already estimated at {other.cell()}. Keep one.")
        for cell, text in _faults(line):
            reader.fault(cell, text)
    return list(lines.values())


def _own_line(reader: Reader, table: Table, row: int, own: OwnVariable) -> Line:
    if own.name in _ESTIMABLE:
        reader.fault(own.cells[0], f"the model has a quantity {own.name} too. Choose another name, to estimate yours.")
    elif own.loops or own.kind != "real":
        what = f"{own.name} has labels" if own.loops else f"{own.name} is {own.kind}"
        reader.fault(table.label_cell(row), f"only one real number can be estimated, and at {own.cells[0]} {what}.")
    return Line(table, row, "own", own.name, Symbol(own.name, own.name, "", own.meaning), own.bounds)


def _faults(line: Line) -> list[tuple[str, str]]:
    each, faults = line.quantity, []
    if line.symbol in ("b", "infl"):
        faults.append((line.cell(), "a trend cannot be estimated, since the data are detrended by it."))
    if line.symbol in ("P", "M0"):
        faults.append((line.cell(), "this stock follows from others: P is S + Df + N, and M0 is A_H. Estimate those."))
    if line.has("sd") and line.has("log_sd"):
        faults.append((line.cell("log_sd"), "give either sd, in the quantity's own units, or log_sd."))
    if line.has("mean") and not (line.has("sd") or line.has("log_sd")):
        faults.append((line.cell("mean"), "a prior needs sd or log_sd too. A value only to begin from goes in start."))
    for column in ("sd", "log_sd"):
        if line[column] <= 0:
            faults.append((line.cell(column), "this must be above 0. To hold a value, do not estimate it."))
    for column in ("mean", "start"):
        if line.has(column) and not each.above < line[column] < each.below:
            faults.append((line.cell(column), out_of_range(each, line[column])))
    if line["lower"] >= line["upper"] and not (line.is_plain and line["lower"] == line["upper"]):
        faults.append((line.cell("upper"), "upper must be above lower. To hold a value, do not estimate it."))
    return faults


def set_starts(
    lines: Sequence[Line], values: dict[str, float], stated: Mapping[Kind, MutableMapping[str, float]]
) -> None:
    """Each starts from its `start`, or else from the value that the workbook has `stated`, or else from its mean."""
    functions = {k: Ces(*(values[f"{part}_{k}"] for part in ("A", "alpha", "e"))) for k in "fgh"}
    for each in VALUE_SHARES:
        if f"alpha_{each.symbol[-1]}" in stated["parameter"]:
            stated["share"][each.symbol] = _value_share(functions[each.symbol[-1]])
    for line in lines:
        own = stated[line.kind]
        if line.has("start") or (line.has("mean") and line.symbol not in own):
            own[line.symbol] = line["start" if line.has("start") else "mean"]
            values |= {line.symbol: own[line.symbol]} if line.kind in ("parameter", "level") else {}
        elif line.kind in ("target", "ratio") and not math.isnan(line.quantity.default):
            own.setdefault(line.symbol, line.quantity.default)
    for line in (each for each in lines if each.kind == "share"):
        k = line.symbol[-1]
        share = stated["share"].setdefault(line.symbol, _value_share(functions[k]))
        values[f"alpha_{k}"] = 1 / (1 + ((1 - share) / share) ** (1 - values[f"e_{k}"]))
        unscaled = Ces(1, values[f"alpha_{k}"], values[f"e_{k}"])
        values[f"A_{k}"] = math.exp(unscaled.log_unit_cost(1, 1) - functions[k].log_unit_cost(1, 1))


def _value_share(f: Ces) -> float:
    logarithm = f.elasticity * math.log(f.share / (1 - f.share))
    return min(max((1 + math.tanh(logarithm / 2)) / 2, 1e-12), 1 - 1e-12)


def estimated(reader: Reader, line: Line, start: float, stepwise: bool) -> Estimated:
    each, logarithm = line.quantity, line.logarithm if stepwise else None
    if stepwise:
        # The ends of the range are no values, so the bounds stop just short of them, in any units.
        least, most = (end + 1e-6 * (start - end) if math.isfinite(end) else end for end in (each.above, each.below))
    else:
        least, most = each.above + 1e-4, each.below - 1e-4
    lower, upper = np.fmax(line["lower"], 0.0 if each.above == NIL else least), np.fmin(line["upper"], most)
    own = np.array(line.bounds, float)
    lower, upper = np.fmax(lower, own[0]), np.fmin(upper, own[1])
    mean, sd = line["mean"] if line.has("mean") else start, float(np.fmax(line["sd"], line["log_sd"]))
    if math.isnan(start):
        reader.fault(line.cell(), "this has no value to start from. Give a start or a mean.")
    elif not lower <= start <= upper:
        reader.fault(line.cell(), f"its starting value, {number(start)}, is outside these bounds.")
    elif logarithm and (least := min(logarithm[1] * (level - logarithm[0]) for level in (mean, start))) <= 0:
        reader.fault(line.cell("log_sd"), f"{number(least)} has no logarithm. Give sd in place of log_sd.")
    bounds = float(lower) if lower > -math.inf else None, float(upper) if upper < math.inf else None
    prior = None if math.isnan(sd) else (mean, sd)
    title = each.name.replace("_", " ").replace("gdp", "GDP")
    return Estimated(each.symbol, title, line.kind, line.symbol, each.meaning, start, bounds, prior, logarithm)


def read_weights(
    reader: Reader,
    table: Table,
    unknowns: Mapping[str, Symbol],
    sample: Mapping[tuple[str, int], float],
    headers: Mapping[str, str],
) -> dict[str, float]:
    """What multiplies each series' errors: the root of its weight, over its typical error."""
    given: dict[str, list[float]] = {}
    for row, (name, numbers) in enumerate(zip(table.labels, table.values.tolist(), strict=True)):
        if (symbol := unknowns[name].symbol) not in headers or symbol in given:
            problem = "is here already. Keep one" if symbol in given else "is not on the sheet observed"
            reader.fault(table.label_cell(row), f"{symbol} {problem}.")
        if numbers[1] <= 0:
            reader.fault(table.cell(row, 1), "a typical error must be above 0.")
        given[symbol] = numbers
    weights = {}
    for symbol in dict.fromkeys(name for name, _ in sample):
        weight, typical = given.get(symbol, (math.nan, math.nan))
        times, seen = np.array([(t, level) for (name, t), level in sample.items() if name == symbol]).T
        if weight != 0 and math.isnan(typical):
            seen = np.log(seen) if is_logged(symbol) else seen
            typical = root_mean_square(trend_errors(times, seen, times > 0))
            if typical < 1e-9:
                reader.fault(
                    headers[symbol],
                    "the fitted observations of this series lie on a straight line, which gives no size for its "
                    "errors. Give its typical error on the sheet weights, or the weight 0.",
                )
        weights[symbol] = math.sqrt(1 if math.isnan(weight) else weight) / typical if typical > 0 else 0.0
    if not any(weights.values()) and not reader.faults:
        reader.fault(table.name, "every series has the weight 0, so there is nothing to fit.")
    return weights
