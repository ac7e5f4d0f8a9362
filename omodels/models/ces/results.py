"""The estimates, as figures, tables, charts and cautions."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from pyomo.environ import value

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import listing, number
from omodels.algebra.types import Component, Model, Term
from omodels.kernels.margins import Mask, Vector
from omodels.models.ces.data import Data
from omodels.models.ces.model import SERIES
from omodels.report.charts import lines, lines_over
from omodels.report.content import Chart, Figure, Findings, ResultTable, Styles, crossed
from omodels.workbook.shared_sheets.ces import FUNCTIONS, IMPLIED, PARAMETERS

_KEYS = list(product(FUNCTIONS, PARAMETERS))
_ERRORS = [f"{kind}_{k}" for kind in ("aggregation", "rationality") for k in FUNCTIONS]
_AGGREGATES = {"f": "GDP", "h": "Fixed capital formation", "g": "Final consumption"}
_AGENTS = {"f": "producer", "h": "investor", "g": "consumer"}
# A profile is flat if the objective rises by less than this share within one unit of the estimate.
_FLAT = 0.01


@dataclass
class Minimum:
    objective: float
    parameters: Vector
    starts: int


@dataclass
class Studies:
    """`parameters` and `resamples` list scale, share and exponent by function. `held_out` is by kind of error.

    `edited` are the functions that the user has rewritten. `omitted` says which studies an edit has ruled out.
    """

    minima: list[Minimum] = field(default_factory=list)
    failed_starts: int = 0
    profiles: dict[str, dict[float, float]] = field(default_factory=dict)
    left_out: Mask | None = None
    held_out: Vector | None = None
    resamples: Vector | None = None
    searched: bool = True
    omitted: list[str] = field(default_factory=list)
    edited: list[str] = field(default_factory=list)
    elasticities: dict[str, float] = field(default_factory=dict)


def _level(term: Term) -> float:
    """NaN if an edit has left a variable in no equation."""
    level = value(term, exception=False)
    return np.nan if level is None else float(level)


def errors(m: Model) -> Vector:
    """The six errors by period."""
    kinds = m.aggregation_error, m.rationality_error
    return np.array([[_level(kind[k, t]) for t in m.periods] for kind, k in product(kinds, FUNCTIONS)])


def add_findings(findings: Findings, data: Data, m: Model, studies: Studies) -> None:
    periods, found = data.accounts.periods, errors(m)
    series = np.array([[_level(each) for each in m.component(name).values()] for name in SERIES])
    _add_parameters(findings, m, studies)
    if studies.resamples is not None and len(studies.resamples):
        _add_intervals(findings, data, m, studies.resamples)
    _add_fit(findings, found, studies)
    if studies.searched:
        _add_minima(findings, studies)

    def by_period(name: str, about: str, levels: Vector, columns: list[str], style: Styles = "share") -> None:
        findings.tables.append(ResultTable(name, about, crossed(levels.T, periods, columns, "period"), style))

    styles: Styles = {name: "share" if name == "domestic_price" else "amount" for name in SERIES}
    by_period("series", "The six unobserved series.", series, list(SERIES), styles)
    about = "The six errors: of aggregation in logarithms (4.22), and of rationality (4.23)."
    by_period("errors", about, found, _ERRORS)
    about = "GDP less its uses at current prices, which is taken out of GDP."
    by_period("discrepancy", about, data.discrepancy[None], ["share_of_gdp"])
    aggregation, rationality = root_mean_square(found[:3].ravel()), root_mean_square(found[3:].ravel())
    discrepancy = np.abs(data.discrepancy).max()
    figures = [
        *(Figure(f"exponent_{k}", _level(m.exponent[k]), f"Of {_AGGREGATES[k].replace('F', 'f')}.") for k in FUNCTIONS),
        Figure("aggregation_error", aggregation, "The root mean square of errors 1 to 3.", share=True),
        Figure("rationality_error", rationality, "The root mean square of errors 4 to 6."),
        Figure(
            "minima", len(studies.minima) if studies.searched else np.nan, "How many distinct minima the search found."
        ),
        Figure("discrepancy", discrepancy, "The largest share of GDP that is in none of its uses.", share=True),
    ]
    findings.figures += [each for each in figures if np.isfinite(each.value)]
    if studies.held_out is not None and np.isfinite(studies.held_out).all():
        about = "The root mean square of all errors in periods that the estimate did not see."
        findings.figures.append(Figure("held_out_error", root_mean_square(studies.held_out.ravel()), about))
    findings.charts += _fit_charts(data, m)
    if studies.profiles:
        rows = [(k, *row) for k, profile in studies.profiles.items() for row in _steps(profile)]
        about = "The objective with an exponent held at other values, along the valley of the estimate."
        header = ["function", "step", "exponent", "objective"]
        findings.add_rows("profiles", f"{about} Step 0 is the estimate.", header, rows, 2, "general")
        views = {k: lines({k: dict(sorted(profile.items()))}) for k, profile in reversed(studies.profiles.items())}
        for view in views.values() if min(row[-1] for row in rows) > 0 else ():
            view["layout"]["yaxis"] |= {"type": "log", "tickformat": ".3~g"}
        findings.charts.append(
            Chart("How well each exponent is determined", about, views, ("exponent of {}", "objective"))
        )


def _steps(profile: dict[float, float]) -> list[tuple[int, float, float]]:
    """Numbered from the estimate, which is the profile's first entry."""
    levels = sorted(profile)
    return [(step, level, profile[level]) for step, level in enumerate(levels, -levels.index(next(iter(profile))))]


def _curvature(function: str, elasticity: float) -> tuple[str | None, bool | None]:
    """The shape, and whether it is the theory's."""
    if np.isnan(elasticity):
        return None, None
    shape = "linear" if np.isinf(elasticity) else "convex" if elasticity < 0 else "concave"
    return shape, shape == ("convex" if function == "f" else "concave")


def _add_parameters(findings: Findings, m: Model, studies: Studies) -> None:
    rows = []
    for k in FUNCTIONS:
        levels, elasticity = (_level(m.component(name)[k]) for name in PARAMETERS), studies.elasticities[k]
        rows.append((k, *levels, elasticity, *_curvature(k, elasticity)))
    about = (
        "GDP is f(domestic, exports), investment h(imported, domestic) and consumption g(imported, domestic). The "
        "elasticity is 1 / (1 - exponent). The theory wants f convex, and h and g concave."
    )
    header = ["function", *PARAMETERS, *IMPLIED]
    findings.add_rows("parameters", about, header, rows, 1, "share")


def _add_fit(findings: Findings, found: Vector, studies: Studies) -> None:
    header = ["error", "root_mean_square", "largest"]
    columns = [list(map(root_mean_square, found)), np.abs(found).max(axis=1).tolist()]
    about = "The size of each error."
    if studies.held_out is not None and studies.left_out is not None:
        header += ["last_periods_fitted", "last_periods_held_out"]
        columns += [list(map(root_mean_square, each)) for each in (found[:, studies.left_out], studies.held_out)]
        about += f" The last two are over {studies.left_out.sum()} periods, with and without those in the estimate."
    findings.add_rows("fit", about, header, list(zip(_ERRORS, *columns, strict=True)), 1, "share")


def _add_minima(findings: Findings, studies: Studies) -> None:
    rows = [(n + 1, each.objective, each.starts, *each.parameters.tolist()) for n, each in enumerate(studies.minima)]
    about = "The distinct minima, and how many starts reached each. One with no start was found from a profile."
    about += f" Starts that failed: {studies.failed_starts}."
    header = ["minimum", "objective", "starts", *(f"{name}_{k}" for k, name in _KEYS)]
    findings.add_rows("minima", about, header, rows, 1, "general")


def _add_intervals(findings: Findings, data: Data, m: Model, resamples: Vector) -> None:
    level = data.settings.confidence
    estimates = [_level(m.component(name)[k]) for k, name in _KEYS]
    resamples = np.where(np.isnan(estimates), np.nan, resamples)
    lower, upper = np.quantile(resamples, [(1 - level) / 2, (1 + level) / 2], axis=0).tolist()
    rows = [
        (*key, *rest) for key, *rest in zip(_KEYS, estimates, lower, upper, resamples.std(axis=0).tolist(), strict=True)
    ]
    about = (
        f"Percentile intervals at {level:.0%}, from {len(resamples)} block resamples. They cover less often than that."
    )
    findings.add_rows(
        "intervals", about, ["function", "parameter", "estimate", "lower", "upper", "sd"], rows, 2, "share"
    )


def _fit_charts(data: Data, m: Model) -> Iterator[Chart]:
    def chart(title: str, caption: str, unit: str, series: dict[str, Vector]) -> Chart:
        return Chart(title, caption, {title: lines_over(data.accounts.periods, series)}, ("period", unit))

    def path(component: Component, label: str) -> Vector:
        return np.array([_level(component[label, t]) for t in m.periods])

    for k in FUNCTIONS:
        pair = {"observed": path(m.volume, m.aggregate[k]), f"the function {k}": np.exp(path(m.log_aggregate, k))}
        yield chart(_AGGREGATES[k], "At constant prices.", "volume, <unit>", pair)
    for k in FUNCTIONS:
        pair = {"ratio of prices": path(m.price_ratio, k), "marginal rate": path(m.marginal_rate, k)}
        yield chart(f"Rationality of the {_AGENTS[k]}", f"The two sides of (4.23) for {k}.", "ratio", pair)


def cautions(data: Data, m: Model, studies: Studies) -> list[str]:
    texts, settings = list(studies.omitted), data.settings
    parameters = {f"the {name} of {k}": m.component(name)[k] for k, name in _KEYS}
    bounded = [
        f"{name} ({number(each.value, 4)})"
        for name, each in parameters.items()
        if not each.fixed and any(side is not None and abs(_level(each) - side) < 1e-5 for side in each.bounds)
    ]
    if bounded:
        texts.append(f"On a bound, so set by it and not by the data: {listing(bounded)}.")
    for k, profile in studies.profiles.items():
        centre, least = next(iter(profile.items()))
        far = [objective for level, objective in profile.items() if abs(level - centre) > 0.99]
        if any(abs(objective - least) < _FLAT * abs(least) + 1e-9 for objective in far):
            texts.append(
                f"The exponent of {k} is poorly determined: moving it by 1 costs under {_FLAT:.0%} of the objective."
            )
    if wrong := [k for k in FUNCTIONS if _curvature(k, studies.elasticities[k])[1] is False]:
        texts.append(
            f"The curvature of {listing(wrong)} is not that of the theory. Set curvature to theory to impose it."
        )
    if studies.edited:
        texts.append(
            f"The form of {listing(studies.edited)} is edited, but the sheet parameters has only scales, shares and "
            "exponents. To use them in iemcc, make the same edit there."
        )
    if studies.searched and settings.starts > 1 and (not studies.minima or studies.minima[0].starts < 2):
        texts.append("Fewer than two starts reached this minimum, so there may be a better one. Set more starts.")
    if studies.left_out is not None and studies.held_out is None:
        texts.append("The estimate without the last periods failed, so there are no held-out errors.")
    if studies.resamples is not None and len(studies.resamples) < 0.9 * settings.bootstrap:
        texts.append(f"Only {len(studies.resamples)} of {settings.bootstrap} resamples were solved.")
    return texts
