"""The estimates, as figures and tables."""

import numpy as np

from omodels._basics.arithmetic import root_mean_square
from omodels.algebra.types import Model
from omodels.kernels.margins import Vector
from omodels.models.ces.data import Data
from omodels.models.ces.model import SERIES
from omodels.models.ces.results.studies import (
    AGGREGATES,
    KEYS,
    Intervals,
    Studies,
    curvature,
    level_of,
    parameters,
)
from omodels.report.content import Figure, Findings, ResultTable, Styles, crossed
from omodels.report.wording import percent
from omodels.workbook.shared_sheets.ces import FUNCTIONS, IMPLIED, PARAMETERS

_RANGE = ["function", "parameter", "estimate", "lower", "upper", "sd", "is_interval"]
_ERRORS = [f"{kind}_{k}" for kind in ("aggregation", "rationality") for k in FUNCTIONS]


def add_tables(findings: Findings, data: Data, m: Model, found: Vector, studies: Studies) -> None:
    """`found` are the six errors."""
    periods = data.accounts.periods
    series = np.array([[level_of(each) for each in m.component(name).values()] for name in SERIES])
    _add_parameters(findings, m, studies)
    if studies.intervals is not None:
        _add_intervals(findings, data, m, studies.intervals)
    elif studies.resamples is not None and len(studies.resamples):
        _add_ranges(findings, data, m, studies.resamples)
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
        *(Figure(f"exponent_{k}", level_of(m.exponent[k]), f"Of {AGGREGATES[k]}.") for k in FUNCTIONS),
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
    if studies.profiles:
        rows = [(k, *row) for k, profile in studies.profiles.items() for row in _steps(profile)]
        about = "The objective with an exponent held at other values, along the valley of the estimate."
        header = ["function", "step", "exponent", "objective"]
        findings.add_rows("profiles", f"{about} Step 0 is the estimate.", header, rows, 2, "general")


def _steps(profile: dict[float, float]) -> list[tuple[int, float, float]]:
    """Numbered from the estimate, which is the profile's first entry."""
    levels = sorted(profile)
    return [(step, level, profile[level]) for step, level in enumerate(levels, -levels.index(next(iter(profile))))]


def _add_parameters(findings: Findings, m: Model, studies: Studies) -> None:
    rows = []
    for k in FUNCTIONS:
        levels, elasticity = (level_of(m.component(name)[k]) for name in PARAMETERS), studies.elasticities[k]
        rows.append((k, *levels, elasticity, *curvature(k, elasticity)))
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
    header = ["minimum", "objective", "starts", *(f"{name}_{k}" for k, name in KEYS)]
    findings.add_rows("minima", about, header, rows, 1, "general")


def _add_intervals(findings: Findings, data: Data, m: Model, found: Intervals) -> None:
    holding = [found.holds(*key) for key in KEYS]
    numbers = (each.tolist() for each in (found.lower, found.upper, found.sd))
    columns = zip(KEYS, map(level_of, parameters(m)), *numbers, holding, found.corrected.tolist(), strict=True)
    about = (
        f"Where is_interval is true, lower and upper hold the true value with a confidence of "
        f"{percent(data.settings.confidence)}, if the model is right. They lie around the corrected estimate, which "
        "is free of the bias of least squares."
    )
    about += " Any other row is only a range, with no such confidence." * any(found.doubts)
    findings.add_rows("intervals", about, [*_RANGE, "corrected"], [(*key, *rest) for key, *rest in columns], 2, "share")
    if not any(found.doubts):
        rows = [(k, *levels) for k, levels in zip(FUNCTIONS, found.corrected.reshape(3, 3).tolist(), strict=True)]
        about = "The corrected estimates, which iemcc can read in place of the sheet parameters."
        findings.add_rows("corrected_parameters", about, ["function", *PARAMETERS], rows, 1, "share")
    about = "The correlation of an error with that of the period before, which the intervals allow for."
    findings.figures.append(Figure("persistence", found.persistence, about))


def _add_ranges(findings: Findings, data: Data, m: Model, resamples: Vector) -> None:
    """Under the name intervals, which programs look for."""
    level, estimates = data.settings.confidence, list(map(level_of, parameters(m)))
    resamples = np.where(np.isnan(estimates), np.nan, resamples)
    lower, upper = np.quantile(resamples, [(1 - level) / 2, (1 + level) / 2], axis=0).tolist()
    columns = zip(KEYS, estimates, lower, upper, resamples.std(axis=0).tolist(), strict=True)
    about = (
        f"Ranges, not confidence intervals: where the middle {percent(level)} of the estimates from {len(resamples)} "
        "resamples of the periods lay. They show how far the estimate moves, and often miss the true value."
    )
    findings.add_rows("intervals", about, _RANGE, [(*key, *rest, False) for key, *rest in columns], 2, "share")
