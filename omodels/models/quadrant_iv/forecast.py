"""Carries the flows into future years by the model's own expressions, with the errors at 0."""

from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from pyomo.environ import value

from omodels._basics.text import listing
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.models.quadrant_iv.data import Data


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
