"""The estimates, as figures, tables, charts and cautions."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from pyomo.environ import value

from omodels._basics.text import listing, number
from omodels.algebra.types import Model
from omodels.kernels.margins import Vector
from omodels.models.ces.data import Data
from omodels.models.ces.declaration import FUNCTIONS, PARAMETERS
from omodels.models.ces.model import SERIES
from omodels.models.ces.search import Studies, errors
from omodels.report.charts import lines
from omodels.report.content import Chart, Figure, Findings, ResultTable, crossed, listed

_KEYS = list(product(FUNCTIONS, PARAMETERS))
_ERRORS = [f"{kind}_{k}" for kind in ("aggregation", "rationality") for k in FUNCTIONS]
_AGGREGATES = {"f": "GDP", "h": "Fixed capital formation", "g": "Final consumption"}
_AGENTS = {"f": "producer", "h": "investor", "g": "consumer"}
# A profile is flat if the objective rises by less than this share within one unit of the estimate.
_FLAT = 0.01


def add_findings(findings: Findings, data: Data, m: Model, studies: Studies) -> None:
    periods, found = data.accounts.periods, errors(m)
    series = np.array([[value(each) for each in m.component(name).values()] for name in SERIES])
    about = "The six errors: of aggregation in logarithms (4.22), and of rationality (4.23)."
    findings.tables += [
        _parameters(m),
        *([_intervals(data, m, studies.resamples)] if studies.resamples is not None and len(studies.resamples) else []),
        _fit(found, studies),
        _minima(studies),
        ResultTable(
            "series",
            "The six unobserved series.",
            crossed(series.T, periods, list(SERIES), "period"),
            {name: "share" if name == "domestic_price" else "amount" for name in SERIES},
        ),
        ResultTable("errors", about, crossed(found.T, periods, _ERRORS, "period"), "share"),
        ResultTable(
            "discrepancy",
            "GDP less its uses at current prices, which is taken out of GDP.",
            crossed(data.discrepancy[:, None], periods, ["share_of_gdp"], "period"),
            "share",
        ),
    ]
    findings.figures += [
        *(Figure(f"exponent_{k}", m.exponent[k].value, f"Of {_AGGREGATES[k].replace('F', 'f')}.") for k in FUNCTIONS),
        Figure("aggregation_error", _rms(found[:3].ravel()), "The root mean square of errors 1 to 3.", share=True),
        Figure("rationality_error", _rms(found[3:].ravel()), "The root mean square of errors 4 to 6."),
        Figure("minima", len(studies.minima), "How many distinct minima the search found."),
        Figure(
            "discrepancy",
            np.abs(data.discrepancy).max(),
            "The largest share of GDP that is in none of its uses.",
            share=True,
        ),
    ]
    if studies.held_out is not None:
        about = "The root mean square of all errors in periods that the estimate did not see."
        findings.figures.append(Figure("held_out_error", _rms(studies.held_out.ravel()), about))
    findings.charts += _fit_charts(data, m, found)
    if studies.profiles:
        rows = [(k, level, profile[level]) for k, profile in studies.profiles.items() for level in sorted(profile)]
        about = "The objective with an exponent held at other values, along the valley of the estimate."
        findings.tables.append(
            ResultTable("profiles", about, listed(["function", "exponent", "objective"], rows, 1), "general")
        )
        views = {k: lines({k: dict(sorted(profile.items()))}) for k, profile in reversed(studies.profiles.items())}
        for view in views.values():
            view["layout"]["yaxis"] |= {"type": "log", "tickformat": ".3~g"}
        findings.charts.append(
            Chart("How well each exponent is determined", about, views, ("exponent of {}", "objective"))
        )


def _rms(levels: Vector) -> float:
    return float(np.sqrt(np.mean(levels**2)))


def _right_curvature(function: str, exponent: float) -> bool:
    return exponent > 1 if function == "f" else exponent < 1


def _parameters(m: Model) -> ResultTable:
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
    return ResultTable("parameters", about, listed(header, rows, 1), "share")


def _fit(found: Vector, studies: Studies) -> ResultTable:
    header, columns = (
        ["error", "root_mean_square", "largest"],
        [list(map(_rms, found)), np.abs(found).max(axis=1).tolist()],
    )
    about = "The size of each error."
    if studies.held_out is not None and studies.left_out is not None:
        header += ["last_periods_fitted", "last_periods_held_out"]
        columns += [list(map(_rms, each)) for each in (found[:, studies.left_out], studies.held_out)]
        about += f" The last two are over {studies.left_out.sum()} periods, with and without those in the estimate."
    return ResultTable("fit", about, listed(header, list(zip(_ERRORS, *columns, strict=True)), 1), "share")


def _minima(studies: Studies) -> ResultTable:
    rows = [(n + 1, each.objective, each.starts, *each.parameters.tolist()) for n, each in enumerate(studies.minima)]
    about = "The distinct minima, and how many starts reached each. One with no start was found from a profile."
    about += f" Starts that failed: {studies.failed_starts}."
    header = ["minimum", "objective", "starts", *(f"{name}_{k}" for k, name in _KEYS)]
    return ResultTable("minima", about, listed(header, rows, 1), "general")


def _intervals(data: Data, m: Model, resamples: Vector) -> ResultTable:
    level = data.settings.confidence
    lower, upper = np.quantile(resamples, [(1 - level) / 2, (1 + level) / 2], axis=0).tolist()
    estimates = [float(m.component(name)[k].value) for k, name in _KEYS]
    rows = [
        (*key, *rest) for key, *rest in zip(_KEYS, estimates, lower, upper, resamples.std(axis=0).tolist(), strict=True)
    ]
    about = (
        f"Percentile intervals at {level:.0%}, from {len(resamples)} block resamples. They cover less often than that."
    )
    return ResultTable(
        "intervals", about, listed(["function", "parameter", "estimate", "lower", "upper", "sd"], rows, 2), "share"
    )


def _fit_charts(data: Data, m: Model, found: Vector) -> Iterator[Chart]:
    def chart(title: str, caption: str, unit: str, series: dict[str, Vector]) -> Chart:
        points = {
            name: dict(zip(data.accounts.periods, levels.tolist(), strict=True)) for name, levels in series.items()
        }
        return Chart(title, caption, {title: lines(points)}, ("period", unit))

    for k, misses in zip(FUNCTIONS, found[:3], strict=True):
        observed = np.array([value(m.volume[m.aggregate[k], t]) for t in m.periods])
        yield chart(
            _AGGREGATES[k],
            "At constant prices.",
            "volume, <unit>",
            {"observed": observed, f"the function {k}": observed * np.exp(-misses)},
        )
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
