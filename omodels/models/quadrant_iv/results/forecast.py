"""Carries the flows into future years by the model's own expressions, with the errors at 0, and tabulates them."""

import math
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from pyomo.environ import value

from omodels._basics.arithmetic import ratio
from omodels._basics.text import listing
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.models.quadrant_iv.data import Data
from omodels.models.quadrant_iv.results.estimates import by_flow
from omodels.report.content import ResultTable, listed


@dataclass
class Forecast:
    """`flows` by income, use and year. `dummies` has a row for each year and followed use."""

    flows: dict[tuple[str, str, int], float] = field(default_factory=dict)
    dummies: list[tuple[Any, ...]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def predict(m: Model, data: Data, unidentified: Container[Component]) -> Forecast:
    forecast, cells = Forecast(), list(product(data.incomes, data.uses))
    flows = {(i, j): m.flow[i, j, data.years[-1]].value or 0.0 for i, j in cells}
    with _usable_coefficients(m, data, unidentified) as doubtful:
        for t in data.future_years:
            flows = {(i, j): flows[i, j] + value(m.response[i, j, t]) for i, j in cells}
            if data.dummies and data.settings.forecast_dummies == "two_step":
                _add_dummies(m, data, t, flows, forecast)
            forecast.flows |= {(i, j, t): flow for (i, j), flow in flows.items()}
        forecast.warnings += _warnings(m, data, forecast, doubtful)
    return forecast


def _add_dummies(m: Model, data: Data, t: int, flows: dict[tuple[str, str], float], forecast: Forecast) -> None:
    """The first step's uses choose the dummies. In the inverse direction the uses are given."""

    def note_uses() -> None:
        if not data.inverse:
            for j in data.uses:
                m.use[j, t] = sum(flows[i, j] for i in data.incomes)

    note_uses()
    for j in dict.fromkeys(data.dummies.values()):
        change = value(m.use[j, t] - m.use[j, t - 1])
        forecast.dummies.append((t, j, float(change), int(value(m.downturn[j, t])), int(value(m.upturn[j, t]))))
    for i, j in data.dummies:
        flows[i, j] += value(m.shift[i, j, t])
    note_uses()


@contextmanager
def _usable_coefficients(m: Model, data: Data, unidentified: Container[Component]) -> Iterator[list[Component]]:
    """As in the paper, a driver that never fell takes its alphas from its rises; and the reverse.

    A dummy that never came up shifts nothing. Yields the coefficients that remain a guess.
    """
    kinds = m.alpha_up, m.alpha_down, m.beta_downturn, m.beta_upturn
    estimates = [(each, each.value) for kind in kinds for each in kind.values() if each in unidentified]
    doubtful = []
    for coefficient, _ in estimates:
        kind, cell = coefficient.parent_component(), coefficient.index()
        if kind is m.alpha_up or kind is m.alpha_down:
            other = m.alpha_down if kind is m.alpha_up else m.alpha_up
            if not _came_up(m, data, coefficient, data.years[1:]) and _came_up(m, data, other[cell], data.years[1:]):
                coefficient.set_value(other[cell].value, skip_validation=True)
                if other[cell] not in unidentified:
                    continue
        if coefficient.value is None:
            coefficient.set_value(0.0)
        doubtful.append(coefficient)
    try:
        yield doubtful
    finally:
        for coefficient, estimate in estimates:
            coefficient.set_value(estimate, skip_validation=True)


def _came_up(m: Model, data: Data, coefficient: Component, years: list[int]) -> bool:
    """Whether anything multiplies the coefficient in these years."""
    i, j = coefficient.index()
    factors = {"alpha_up": m.rise, "alpha_down": m.fall, "beta_downturn": m.downturn, "beta_upturn": m.upturn}
    name = coefficient.parent_component().name
    label = data.dummies[i, j] if name.startswith("beta") else j if data.inverse else i
    return any(value(factors[name][label, t]) for t in years)


def _warnings(m: Model, data: Data, forecast: Forecast, doubtful: list[Component]) -> Iterator[str]:
    shifted = sorted({t for t, _, _, downturn, upturn in forecast.dummies if downturn or upturn})
    guesses = [
        title(each)
        for each in doubtful
        if _came_up(m, data, each, shifted if each.parent_component().name.startswith("beta") else data.future_years)
    ]
    if guesses:
        yield f"The forecast rests on coefficients that are not identified: {listing(guesses, most=4)}."
    if shifted:
        totals = "uses" if data.inverse else "incomes"
        yield (
            f"Dummies shift the forecast in {listing(list(map(str, shifted)))}, so its flows no longer add up to the "
            f"{totals} exactly. Set forecast_dummies to off to leave them out."
        )
    noise = 1e-7 * max(map(abs, forecast.flows.values()))
    if negative := [f"{i} to {j} in {t}" for (i, j, t), flow in forecast.flows.items() if flow < -noise]:
        yield f"The forecast has negative flows: {listing(negative, most=4)}."


def tables(m: Model, data: Data, forecast: Forecast) -> list[ResultTable]:
    """The forecast, and its errors in the layout of the paper's tables 2 to 5."""
    years, flows = data.future_years, forecast.flows
    if data.inverse:
        noun, labels = "income", data.incomes
        totals = {(i, t): sum(flows[i, j, t] for j in data.uses) for i in labels for t in years}
    else:
        noun, labels = "use", data.uses
        totals = {(j, t): sum(flows[i, j, t] for i in data.incomes) for j in labels for t in years}
    by_total = [(t, *(totals[k, t] for k in labels)) for t in years]
    made = [
        ResultTable("forecast", "The forecast of each flow.", by_flow(data, years, lambda *cell: flows[cell])),
        ResultTable(f"forecast_{noun}s", f"The forecast of each {noun}.", listed(["year", *labels], by_total, 1)),
    ]
    if forecast.dummies:
        frame = listed(["year", "follows", "change", "downturn", "upturn"], forecast.dummies, 2)
        about = "The change in each followed use before dummies are added, and the dummies that it chooses."
        made.append(ResultTable("forecast_dummies", about, frame, {"change": "amount"}))
    if any(t in years for _, t in data.actual):
        made += _error_tables(m, data, totals, {k: (k,) for k in labels}, "", noun)
        if data.groups:
            group_of = {part: name for name, parts in data.groups.items() for part in parts}
            columns = {group_of.get(k, k): data.groups[group_of[k]] if k in group_of else (k,) for k in labels}
            made += _error_tables(m, data, totals, columns, "_grouped", f"{noun} or group")
    return made


def _error_tables(
    m: Model,
    data: Data,
    totals: Mapping[tuple[str, int], float],
    columns: Mapping[str, tuple[str, ...]],
    suffix: str,
    noun: str,
) -> list[ResultTable]:
    own: list[tuple[Any, ...]] = []
    structural: list[tuple[Any, ...]] = []
    for t in data.future_years:
        actuals = [sum(data.actual.get((k, t), math.nan) for k in parts) for parts in columns.values()]
        misses = [sum(totals[k, t] for k in parts) - a for parts, a in zip(columns.values(), actuals, strict=True)]
        whole = sum(actuals)
        if math.isnan(whole):
            # Incomes and uses have the same total, so the given side stands in.
            whole = sum(value((m.use if data.inverse else m.income)[k, t]) for k in m.drivers)
        own.append((t, *ratio(np.array(misses), np.array(actuals)).tolist()))
        structural.append((t, *ratio(np.array(misses), whole).tolist()))
    header, about = ["year", *columns], f"The forecast less the actual value of each {noun}, as a share of"
    return [
        ResultTable(f"forecast_errors{suffix}", f"{about} that value.", listed(header, own, 1), "percent"),
        ResultTable(
            f"structure_errors{suffix}", f"{about} the year's total.", listed(header, structural, 1), "percent"
        ),
    ]
