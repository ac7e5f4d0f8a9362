"""The model against the observed series, beside a plain trend."""

from collections.abc import Mapping, Sequence

import numpy as np

from omodels._basics.arithmetic import root_mean_square
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model import is_logged
from omodels.models.iemcc.model.symbols import Symbol
from omodels.models.iemcc.results.path import Path
from omodels.report.charts import lines_over
from omodels.report.content import Chart, Findings


def add_fit(findings: Findings, data: Data, paths: Sequence[Path], symbols: Mapping[str, Symbol]) -> None:
    rows, views = [], {}
    for symbol in dict.fromkeys(name for name, _ in data.observed):
        times = np.array(sorted(t for name, t in data.observed if name == symbol))
        latest = [next(path for path in reversed(paths) if path.times[0] <= t) for t in times]
        modelled = np.array([path.series[symbol][t - path.times[0]] for path, t in zip(latest, times, strict=True)])
        observed = np.array([data.observed[symbol, t] for t in times.tolist()])
        with np.errstate(invalid="ignore", divide="ignore"):
            seen, found = (np.log(observed), np.log(modelled)) if is_logged(symbol) else (observed, modelled)
        trend = np.polyval(np.polyfit(times, seen, 1), times) if len(times) > 1 else seen
        errors = [root_mean_square(each - seen) for each in (found, trend)]
        rows.append((symbol, *errors, "logarithm" if is_logged(symbol) else "level", symbols[symbol].meaning))
        quarters = [data.calendar.label(t) for t in times.tolist()]
        factors = data.calendar.trend(symbols[symbol], times)
        both = {"observed": factors * observed, "model": factors * modelled}
        views[symbols[symbol].meaning] = lines_over(quarters, both)
    if data.estimated:
        moves = [(symbol, data.values[symbol], paths[-1].parameters[symbol]) for symbol in data.estimated]
        findings.add_rows("estimates", "The estimated parameters.", ["name", "start", "estimate"], moves, 1, "general")
    about = "The root mean square error of each observed series, and that of a straight line fitted to it."
    findings.add_rows("fit", about, ["series", "model", "trend", "error_in", "meaning"], rows, 1, "share")
    findings.charts.append(Chart("The fit", "In levels.", dict(reversed(views.items())), ("quarter", "{}")))
