"""The model against the observed series, beside a plain trend."""

from collections.abc import Mapping, Sequence

import numpy as np

from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model import is_logged
from omodels.models.iemcc.path import Path
from omodels.models.iemcc.symbols import Symbol
from omodels.report.charts import lines
from omodels.report.content import Chart, Findings, ResultTable, listed


def fit_tables(findings: Findings, data: Data, paths: Sequence[Path], symbols: Mapping[str, Symbol]) -> None:
    rows, views = [], {}
    for symbol in dict.fromkeys(name for name, _ in data.observed):
        times = np.array(sorted(t for name, t in data.observed if name == symbol))
        latest = [next(path for path in reversed(paths) if path.times[0] <= t) for t in times]
        modelled = np.array([path.series[symbol][t - path.times[0]] for path, t in zip(latest, times, strict=True)])
        observed = np.array([data.observed[symbol, t] for t in times.tolist()])
        with np.errstate(invalid="ignore", divide="ignore"):
            seen, found = (np.log(observed), np.log(modelled)) if is_logged(symbol) else (observed, modelled)
        trend = np.polyval(np.polyfit(times, seen, 1), times) if len(times) > 1 else seen
        errors = [float(np.sqrt(np.mean((each - seen) ** 2))) for each in (found, trend)]
        rows.append((symbol, *errors, "logarithm" if is_logged(symbol) else "level", symbols[symbol].meaning))
        quarters, factors = (
            [data.calendar.label(t) for t in times.tolist()],
            data.calendar.trend(symbols[symbol], times),
        )
        both = {"observed": observed, "model": modelled}
        views[symbols[symbol].meaning] = lines(
            {name: dict(zip(quarters, factors * each, strict=True)) for name, each in both.items()}
        )
    about = "The root mean square error of each observed series, and that of a straight line fitted to it."
    tables = [ResultTable("fit", about, listed(["series", "model", "trend", "error_in", "meaning"], rows, 1), "share")]
    if data.estimated:
        lines_ = [(symbol, data.values[symbol], paths[-1].parameters[symbol]) for symbol in data.estimated]
        tables.insert(
            0,
            ResultTable(
                "estimates", "The estimated parameters.", listed(["name", "start", "estimate"], lines_, 1), "general"
            ),
        )
    findings.tables[:0] = tables
    findings.charts.insert(0, Chart("The fit", "In levels.", dict(reversed(views.items())), ("quarter", "{}")))
