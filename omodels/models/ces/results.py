"""The estimates, as figures, tables, charts and cautions."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from pyomo.environ import value

from omodels._basics.arithmetic import root_mean_square
from omodels._basics.text import listing, number
from omodels.algebra.types import Model
from omodels.kernels.margins import Mask, Vector
from omodels.models.ces.data import Data
from omodels.models.ces.model import SERIES
from omodels.report.charts import lines, lines_over
from omodels.report.content import Chart, Figure, Findings, ResultTable, Styles, crossed
from omodels.workbook.shared_sheets.ces import FUNCTIONS, PARAMETERS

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
    """`parameters` and `resamples` list scale, share and exponent by function. `held_out` is by kind of error."""

    minima: list[Minimum] = field(default_factory=list)
    failed_starts: int = 0
    profiles: dict[str, dict[float, float]] = field(default_factory=dict)
    left_out: Mask | None = None
    held_out: Vector | None = None
    resamples: Vector | None = None


def errors(m: Model) -> Vector:
    """The six errors by period."""
    kinds = m.aggregation_error, m.rationality_error
    return np.array([[value(kind[k, t]) for t in m.periods] for kind, k in product(kinds, FUNCTIONS)])


def add_findings(findings: Findings, data: Data, m: Model, studies: Studies) -> None:
    periods, found = data.accounts.periods, errors(m)
    series = np.array([[value(each) for each in m.component(name).values()] for name in SERIES])
    _add_parameters(findings, m)
    if studies.resamples is not None and len(studies.resamples):
        _add_intervals(findings, data, m, studies.resamples)
    _add_fit(findings, found, studies)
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
    findings.figures += [
        *(Figure(f"exponent_{k}", m.exponent[k].value, f"Of {_AGGREGATES[k].replace('F', 'f')}.") for k in FUNCTIONS),
        Figure("aggregation_error", aggregation, "The root mean square of errors 1 to 3.", share=True),
        Figure("rationality_error", rationality, "The root mean square of errors 4 to 6."),
        Figure("minima", len(studies.minima), "How many distinct minima the search found."),
        Figure("discrepancy", discrepancy, "The largest share of GDP that is in none of its uses.", share=True),
    ]
    if studies.held_out is not None:
        about = "The root mean square of all errors in periods that the estimate did not see."
        findings.figures.append(Figure("held_out_error", root_mean_square(studies.held_out.ravel()), about))
    findings.charts += _fit_charts(data, m, found)
    if studies.profiles:
        rows = [(k, level, profile[level]) for k, profile in studies.profiles.items() for level in sorted(profile)]
        about = "The objective with an exponent held at other values, along the valley of the estimate."
        findings.add_rows("profiles", about, ["function", "exponent", "objective"], rows, 1, "general")
        views = {k: lines({k: dict(sorted(profile.items()))}) for k, profile in reversed(studies.profiles.items())}
        for view in views.values():
            view["layout"]["yaxis"] |= {"type": "log", "tickformat": ".3~g"}
        findings.charts.append(
            Chart("How well each exponent is determined", about, views, ("exponent of {}", "objective"))
        )


def _right_curvature(function: str, exponent: float) -> bool:
    return exponent > 1 if function == "f" else exponent < 1


def _add_parameters(findings: Findings, m: Model) -> None:
    rows = []
    for k in FUNCTIONS:
        scale, share, exponent = (float(m.component(name)[k].value) for name in PARAMETERS)
        shape = "linear" if exponent == 1 else "convex" if exponent > 1 else "concave"
        elasticity = 1 / (1 - exponent) if exponent != 1 else np.inf
        rows.append((k, scale, share, exponent, elasticity, shape, _right_curvature(k, exponent)))
    about = (
        "GDP is f(domestic, exports), investment h(imported, domestic) and consumption g(imported, domestic). The "
        "elasticity is 1 / (1 - exponent). The theory wants f convex, and h and g concave."
    )
    header = ["function", *PARAMETERS, "elasticity", "curvature", "right_curvature"]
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
    lower, upper = np.quantile(resamples, [(1 - level) / 2, (1 + level) / 2], axis=0).tolist()
    estimates = [float(m.component(name)[k].value) for k, name in _KEYS]
    rows = [
        (*key, *rest) for key, *rest in zip(_KEYS, estimates, lower, upper, resamples.std(axis=0).tolist(), strict=True)
    ]
    about = (
        f"Percentile intervals at {level:.0%}, from {len(resamples)} block resamples. They cover less often than that."
    )
    findings.add_rows(
        "intervals", about, ["function", "parameter", "estimate", "lower", "upper", "sd"], rows, 2, "share"
    )


def _fit_charts(data: Data, m: Model, found: Vector) -> Iterator[Chart]:
    def chart(title: str, caption: str, unit: str, series: dict[str, Vector]) -> Chart:
        return Chart(title, caption, {title: lines_over(data.accounts.periods, series)}, ("period", unit))

    for k, misses in zip(FUNCTIONS, found[:3], strict=True):
        observed = np.array([value(m.volume[m.aggregate[k], t]) for t in m.periods])
        pair = {"observed": observed, f"the function {k}": observed * np.exp(-misses)}
        yield chart(_AGGREGATES[k], "At constant prices.", "volume, <unit>", pair)
    for k, misses in zip(FUNCTIONS, found[3:], strict=True):
        ratios = np.array([value(m.price_ratio[k, t]) for t in m.periods])
        pair = {"ratio of prices": ratios, "marginal rate": ratios + misses}
        yield chart(f"Rationality of the {_AGENTS[k]}", f"The two sides of (4.23) for {k}.", "ratio", pair)


def cautions(data: Data, m: Model, studies: Studies) -> list[str]:
    texts, settings = [], data.settings
    parameters = {f"the {name} of {k}": m.component(name)[k] for k, name in _KEYS}
    bounded = [
        f"{name} ({number(each.value, 4)})"
        for name, each in parameters.items()
        if not each.fixed and any(side is not None and abs(each.value - side) < 1e-5 for side in each.bounds)
    ]
    if bounded:
        texts.append(f"On a bound, so set by it and not by the data: {listing(bounded)}.")
    for k, profile in studies.profiles.items():
        centre, least = next(iter(profile.items()))
        if any(abs(level - centre) > 0.99 and rise < (1 + _FLAT) * least + 1e-9 for level, rise in profile.items()):
            texts.append(
                f"The exponent of {k} is poorly determined: moving it by 1 costs under {_FLAT:.0%} of the objective."
            )
    if wrong := [k for k in FUNCTIONS if not _right_curvature(k, m.exponent[k].value)]:
        texts.append(
            f"The curvature of {listing(wrong)} is not that of the theory. Set curvature to theory to impose it."
        )
    if settings.starts > 1 and (not studies.minima or studies.minima[0].starts < 2):
        texts.append("Fewer than two starts reached this minimum, so there may be a better one. Set more starts.")
    if studies.left_out is not None and studies.held_out is None:
        texts.append("The estimate without the last periods failed, so there are no held-out errors.")
    if studies.resamples is not None and len(studies.resamples) < 0.9 * settings.bootstrap:
        texts.append(f"Only {len(studies.resamples)} of {settings.bootstrap} resamples were solved.")
    return texts
