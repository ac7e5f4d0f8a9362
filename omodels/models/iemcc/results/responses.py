"""How the path moves under a lasting shock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from omodels.kernels.margins import Vector
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.results.names import name_of
from omodels.models.iemcc.results.path import Path
from omodels.report.charts import lines_over
from omodels.report.content import Chart, Findings, Styles

_SHOWN, _AVERAGED = ("Y", "J", "C", "E", "I", "p_c", "L"), 12


@dataclass(frozen=True)
class Response:
    shock: str
    series: Mapping[str, Vector]
    admissible: bool


def add_responses(findings: Findings, data: Data, path: Path, responses: Sequence[Response]) -> None:
    quarters, rows, views = [data.calendar.label(t) for t in range(1, data.quarters + 1)], [], {}
    for each in responses:
        with np.errstate(invalid="ignore", divide="ignore"):
            moves = {symbol: np.log(each.series[symbol] / path.series[symbol])[: data.quarters] for symbol in _SHOWN}
        rows.append((each.shock, *(move[:_AVERAGED].mean() for move in moves.values()), each.admissible))
        title = each.shock if each.admissible else f"{each.shock} (inadmissible)"
        views[title] = lines_over(quarters, {name_of(symbol): move for symbol, move in moves.items()}, ".1%")
    about = (
        f"The change in each logarithm under a lasting shock from {quarters[0]}, which all foresee: the mean of the "
        f"first {min(_AVERAGED, data.quarters)} quarters."
    )
    styles: Styles = {**dict.fromkeys(_SHOWN, "share"), "admissible": "general"}
    findings.add_rows("responses", about, ["shock", *_SHOWN, "admissible"], rows, 1, styles)
    caption = f"Each shock lasts from {quarters[0]} on, and all agents foresee it."
    axes = "quarter", "change in the logarithm"
    findings.charts.append(Chart("Responses to shocks", caption, dict(reversed(views.items())), axes))
