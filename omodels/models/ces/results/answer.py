"""What was found, in sentences."""

import math
from collections.abc import Iterator

from omodels._basics.arithmetic import root_mean_square
from omodels.algebra.types import Model
from omodels.kernels.margins import Vector
from omodels.models.ces.data import Data
from omodels.models.ces.results.studies import AGGREGATES, KEYS, Studies, curvature, level_of, pulled_away
from omodels.report.wording import percent, series


def answer(data: Data, m: Model, errors: Vector, studies: Studies) -> list[str]:
    return [
        _fit(data, errors),
        _exponents(m),
        *_substitution(m, studies),
        *_theory(studies),
        *_confidence(data, studies),
    ]


def _short(level: float, decimals: int = 2) -> str:
    return f"{round(level, decimals) + 0.0:.{decimals}f}"


def _fit(data: Data, errors: Vector) -> str:
    periods = data.accounts.periods
    misses = [
        f"{name} by {percent(size)}"
        for name, found in zip(AGGREGATES.values(), errors, strict=False)
        if math.isfinite(size := root_mean_square(found))
    ]
    start = f"From {periods[0]} to {periods[-1]}, the accounts are split into domestic, exported and imported products"
    return f"{start}, with CES functions that typically miss {series(misses)}." if misses else f"{start}."


def _exponents(m: Model) -> str:
    levels = {name: level_of(m.exponent[k]) for k, name in AGGREGATES.items()}
    known = [f"{_short(level)} for {name}" for name, level in levels.items() if math.isfinite(level)]
    return f"The best fit found has an exponent of {series(known)}." if known else "No function has an exponent."


def _substitution(m: Model, studies: Studies) -> Iterator[str]:
    biased = pulled_away(m, studies.intervals) if studies.intervals else []
    moves = [
        f"{'falls' if level > 0 else 'rises'} by {_short(abs(level))}% in {AGGREGATES[k]}"
        for k in "hg"
        if k not in biased and math.isfinite(level := studies.elasticities[k])
    ]
    if moves:
        yield f"In that fit, when imports become 1% dearer, their ratio to domestic goods {series(moves)}."


def _theory(studies: Studies) -> Iterator[str]:
    if wrong := [name for k, name in AGGREGATES.items() if curvature(k, studies.elasticities[k])[1] is False]:
        yield f"The curvature for {series(wrong)} is not the one that rational choice needs."


def _confidence(data: Data, studies: Studies) -> Iterator[str]:
    if studies.no_intervals:
        yield "No confidence intervals can be given, for the reason in the warnings."
    if (found := studies.intervals) is None:
        return
    spans = []
    for k, name in AGGREGATES.items():
        if found.holds(k, "exponent"):
            place = KEYS.index((k, "exponent"))
            decimals = min(max(2, 1 - math.floor(math.log10(found.upper[place] - found.lower[place]))), 4)
            spans.append(f"{_short(found.lower[place], decimals)} to {_short(found.upper[place], decimals)} for {name}")
    if spans:
        level = percent(data.settings.confidence)
        yield f"Corrected for the bias of least squares, the {level} interval of the exponent is {series(spans)}."
