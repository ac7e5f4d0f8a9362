"""The model against the observed series, beside a plain trend."""

from collections.abc import Mapping, Sequence

import numpy as np

from omodels._basics.arithmetic import root_mean_square
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.model import is_logged
from omodels.models.iemcc.model.symbols import Symbol
from omodels.models.iemcc.results.path import Path, levels_of
from omodels.report.charts import lines_over
from omodels.report.content import Chart, Findings


def add_fit(findings: Findings, data: Data, paths: Sequence[Path], symbols: Mapping[str, Symbol]) -> None:
    rows, views = [], {}
    for symbol in dict.fromkeys(name for name, _ in data.observed):
        times = np.array(sorted(t for name, t in data.observed if name == symbol))
        latest = [next(path for path in reversed(paths) if path.times[0] <= t) for t in times]
        places = list(zip(latest, times.tolist(), strict=True))
        modelled = np.array([path.series[symbol][t - path.times[0]] for path, t in places])
        observed = levels_of(path.model.observed[symbol, t] for path, t in places)
        with np.errstate(invalid="ignore", divide="ignore"):
            seen = np.log(observed) if is_logged(symbol) else observed
        trend = np.polyval(np.polyfit(times, seen, 1), times) if len(times) > 1 else seen
        errors = [
            root_mean_square(each)
            for each in (levels_of(path.model.fit_error[symbol, t] for path, t in places), trend - seen)
        ]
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
