"""The data of a CES identification, read and checked, and the starting points that follow from them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np

from omodels._basics.text import listing, nearest, number, plain_name
from omodels.kernels.margins import Mask, Vector
from omodels.models.ces import declaration as sheets
from omodels.models.ces.data.columns import tell_of_other_columns, volumes_in_money
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import span
from omodels.workbook.periods import Period, read_periods
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets.ces import FUNCTIONS, PARAMETERS
from omodels.workbook.tables.table import Table

FEWEST_PERIODS = 6
_DEFAULT_BOUNDS = {"scale": (0.1, 20.0), "share": (0.01, 0.99), "exponent": (-10.0, 10.0)}
_POSSIBLE = {"scale": (0.0, math.inf), "share": (0.0, 1.0), "exponent": (-50.0, 50.0)}
_OTHER_NAMES = {"finalconsumption": "consumption", "gfcf": "investment", "export": "exports", "import": "imports"}
_NOTABLE_DISCREPANCY = 0.1


@dataclass(frozen=True)
class Accounts:
    """`volumes` and `prices` are by series, with GDP less its discrepancy. `bounds` are by function and name."""

    periods: Sequence[str | int]
    in_base_year: Mask
    volumes: Mapping[str, Vector]
    prices: Mapping[str, Vector]
    bounds: Mapping[tuple[str, str], tuple[float, float]]
    aggregation_weight: float
    printed_balances: bool

    def value(self, series: str) -> Vector:
        return self.volumes[series] * self.prices[series]


@dataclass(frozen=True)
class Data:
    """`discrepancy` is GDP less its uses at current prices, as a share of GDP."""

    settings: sheets.CesSettings
    accounts: Accounts
    discrepancy: Vector
    bounds: Table

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        key = (*index, component)
        return [self.bounds.label_cell(self.bounds.row_of[key])] if key in self.bounds.row_of else []


def read(reader: Reader, settings: sheets.CesSettings) -> Data:
    (current, periods), (constant, others) = _series(reader, sheets.CURRENT), _series(reader, sheets.CONSTANT)
    bounds = reader.table(sheets.BOUNDS)
    limits = _bounds(reader, bounds, settings.curvature == "theory")
    reader.stop_if_faults()
    for table, own, other, theirs in ((current, periods, constant, others), (constant, others, current, periods)):
        if lacking := [str(period) for period in theirs if period not in own]:
            reader.fault(_labels(table), f"missing period, which {other.name} has: {listing(lacking)}.")
    if len(periods) < FEWEST_PERIODS:
        reader.fault(_labels(current), f"nine parameters need at least {FEWEST_PERIODS} periods, not {len(periods)}.")
    reader.stop_if_faults()
    in_money = volumes_in_money(reader, current, constant, periods, settings.base_year)
    values, volumes = (dict(zip(sheets.SERIES, levels.T, strict=True)) for levels in (current.values, in_money))
    prices = {name: values[name] / volumes[name] for name in sheets.SERIES}
    spent = values["consumption"] + values["investment"] + values["exports"] - values["imports"]
    for row in np.flatnonzero(spent <= values["exports"]).tolist():
        reader.fault(
            current.cell(row, 4), "imports cover all consumption and investment, so no domestic product is left."
        )
    discrepancy = 1 - spent / values["gdp"]
    if abs(discrepancy[worst := int(np.abs(discrepancy).argmax())]) > _NOTABLE_DISCREPANCY:
        reader.warnings.append(
            f"{current.cell(worst, 0)}: {discrepancy[worst]:.0%} of this GDP is in none of its uses."
        )
    volumes["gdp"] = spent / prices["gdp"]
    years = np.array([period.year for period in periods])
    base_year = _base_year(reader, settings, years, prices)
    if settings.holdout and settings.holdout > min(len(periods) - FEWEST_PERIODS, (years != base_year).sum()):
        reader.setting_fault("holdout", f"at least {FEWEST_PERIODS} periods, and the base year, must be left.")
    labels: list[Any] = [str(period) if period.quarter else period.year for period in periods]
    printed = settings.balances == "printed"
    accounts = Accounts(labels, years == base_year, volumes, prices, limits, settings.aggregation_weight, printed)
    return Data(settings, accounts, discrepancy, bounds)


def _labels(table: Table) -> str:
    return span(table.label_cell(0), table.label_cell(-1))


def _series(reader: Reader, sheet: Sheet) -> tuple[Table, list[Period]]:
    """The five series, in the order of time."""
    table = reader.table(sheet)
    if not table.values.size:
        return table, []
    plain = [plain_name(name) for name in table.columns]
    found = {_OTHER_NAMES[name]: n for n, name in enumerate(plain) if name in _OTHER_NAMES}
    found |= {name: n for n, name in enumerate(plain) if name in sheets.SERIES}
    for name in (name for name in sheets.SERIES if name not in found):
        slip = nearest(name, [each for n, each in enumerate(table.columns) if n not in found.values()])
        where = table.header_cell(table.column_of[slip]) if slip else span(table.header_cell(0), table.header_cell(-1))
        reader.fault(where, f'no column "{name}".' + (f' If it is "{slip}", rename it.' if slip else ""))
    columns = [found[name] for name in sheets.SERIES if name in found]
    tell_of_other_columns(reader, table, columns)
    rows: dict[Period, int] = {}
    for row, period in enumerate(read_periods(table.labels)):
        if not isinstance(period, Period):
            reader.fault(table.label_cell(row), str(period))
        elif rows.setdefault(period, row) != row:
            reader.fault(table.label_cell(row), f"{period} is already at {table.label_cell(rows[period])}. Keep one.")
    for row, column in product(range(len(table)), columns):
        level, where = table.values[row, column], table.cell(row, column)
        if not level > 0 and not reader.has_fault(where):
            what = "this cell is empty" if math.isnan(level) else f"this is {number(level)}"
            reader.fault(where, f"{what}, but a CES function needs a value above 0.")
    if len(rows) == len(table):
        _check_sequence(reader, table, rows)
    periods = sorted(rows)
    order = [rows[period] for period in periods]
    return table.reordered(order, columns), periods


def _check_sequence(reader: Reader, table: Table, rows: dict[Period, int]) -> None:
    quarterly = Counter(bool(period.quarter) for period in rows).most_common(1)[0][0]
    odd = [period for period in rows if bool(period.quarter) != quarterly]
    for period in odd:
        reader.fault(table.label_cell(rows[period]), f"the other periods are {'quarters' if quarterly else 'years'}.")
    for before, after in () if odd else pairwise(sorted(rows)):
        if after - before > 1:
            lacking = f"{before + 1} is" if after - before == 2 else f"{before + 1} to {after + -1} are"
            reader.fault(table.label_cell(rows[after]), f"there is a gap before this period: {lacking} missing.")


def _base_year(reader: Reader, settings: sheets.CesSettings, years: Any, prices: dict[str, Vector]) -> int:
    logs = np.log(list(prices.values()))
    distances = {year: float(np.abs(logs[:, years == year].mean(axis=1)).max()) for year in np.unique(years).tolist()}
    year = min(distances, key=distances.__getitem__) if settings.base_year is None else settings.base_year
    if year not in distances:
        reader.setting_fault("base_year", f"the periods run from {min(distances)} to {max(distances)}.")
    elif distances[year] > 0.1:
        reader.warnings.append(
            f"The deflators of {year} are not near 1, so the sheets have another base year or differ in their unit. "
            "That changes the scales, the shares and the weight of the rationality errors."
        )
    return year


def _bounds(reader: Reader, table: Table, theory: bool) -> dict[tuple[str, str], tuple[float, float]]:
    bounds = {(function, name): _DEFAULT_BOUNDS[name] for function, name in product(FUNCTIONS, PARAMETERS)}
    for row, (key, levels) in enumerate(zip(table.keys, table.values.tolist(), strict=True)):
        (least, most), (lower, upper, fixed) = _POSSIBLE[key[1]], levels
        for column in (n for n, level in enumerate(levels) if level <= least or level >= most):
            limit = f"between {least:g} and {most:g}" if most < math.inf else "above 0"
            reader.fault(table.cell(row, column), f"this {key[1]} must lie {limit}.")
        if lower > upper or fixed < lower or fixed > upper:
            reader.fault(table.label_cell(row), "these bounds and this value contradict one another.")
        # A bound beyond the opposite default takes that default along.
        lower, upper = (
            np.fmin(bounds[key][0], upper) if math.isnan(lower) else lower,
            np.fmax(bounds[key][1], lower) if math.isnan(upper) else upper,
        )
        bounds[key] = (float(lower), float(upper)) if math.isnan(fixed) else (fixed, fixed)
    for function in FUNCTIONS if theory else ():
        lower, upper = bounds[function, "exponent"]
        bounds[function, "exponent"] = lower, upper = (
            (max(lower, 1.01), upper) if function == "f" else (lower, min(upper, 0.99))
        )
        if lower > upper and (function, "exponent") in table.row_of:
            reader.fault(
                table.label_cell(table.row_of[function, "exponent"]), "this contradicts the setting curvature."
            )
    return bounds


def start(data: Accounts, random: np.random.Generator | None = None) -> dict[str, Vector]:
    """Values of each variable that meet the material balances, with scales and shares that fit the exponents.

    With no generator: Cobb-Douglas, and the same import share in both uses.
    """
    volumes, prices, imports = data.volumes, data.prices, data.volumes["imports"]
    spent = data.value("consumption") + data.value("investment")
    invested = data.value("investment") / spent
    exponents = np.zeros(3)
    if random is not None:
        invested = invested * random.uniform(0.3, min(2.5, 0.95 / invested.max()))
        exponents = random.normal(0, random.choice([1.0, 5.0]), 3)
    imported = {"investment": np.minimum(invested * imports, 0.95 * data.value("investment") / prices["imports"])}
    imported["consumption"] = imports - imported["investment"]
    at_home = {
        use: np.maximum(data.value(use) - prices["imports"] * part, 1e-3 * spent) for use, part in imported.items()
    }
    paid = at_home["consumption"] + at_home["investment"]
    domestic = np.maximum(volumes["gdp"] - volumes["exports"], 0.05 * volumes["gdp"])
    domestic *= paid[data.in_base_year].sum() / domestic[data.in_base_year].sum()
    price = paid / domestic
    series = {
        "domestic_product": domestic,
        "domestic_price": price,
        **{f"{use}_imported": part for use, part in imported.items()},
        **{f"{use}_domestic": part / price for use, part in at_home.items()},
    }
    relative = prices["imports"] / price
    arguments = {
        "f": (volumes["gdp"], domestic, volumes["exports"], price / prices["exports"]),
        "h": (volumes["investment"], imported["investment"], series["investment_domestic"], relative),
        "g": (volumes["consumption"], imported["consumption"], series["consumption_domestic"], relative),
    }
    fitted = [
        _fitted(data, name, float(e), *each) for (name, each), e in zip(arguments.items(), exponents, strict=True)
    ]
    logs = {f"log_{name}": np.log(levels) for name, levels in series.items()}
    return logs | dict(zip(PARAMETERS, np.array(fitted).T, strict=True))


def _fitted(
    data: Accounts, name: str, exponent: float, level: Vector, u: Vector, v: Vector, rate: Vector
) -> list[float]:
    exponent, gap = float(np.clip(exponent, *data.bounds[name, "exponent"])), np.log(u / v)
    odds = np.exp((np.log(rate) - (exponent - 1) * gap).mean())
    share = float(np.clip(odds / (1 + odds), *data.bounds[name, "share"]))
    mean = share * gap if abs(exponent) < 1e-6 else np.log1p(share * np.expm1(exponent * gap)) / exponent
    return [float(np.clip(np.exp((np.log(level / v) - mean).mean()), *data.bounds[name, "scale"])), share, exponent]
