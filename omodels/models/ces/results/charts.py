"""The fit of each function, and the objective over each exponent."""

from collections.abc import Iterator

import numpy as np

from omodels.algebra.types import Component, Model
from omodels.kernels.margins import Vector
from omodels.models.ces.data import Data
from omodels.models.ces.results.studies import AGGREGATES, Studies, level_of
from omodels.report.charts import lines, lines_over
from omodels.report.content import Chart

_CHOICES = {
    "f": ("Selling at home or abroad", "domestic price / export price"),
    "h": ("Imported or domestic goods in investment", "import price / domestic price"),
    "g": ("Imported or domestic goods in consumption", "import price / domestic price"),
}


def charts(data: Data, m: Model, studies: Studies) -> Iterator[Chart]:
    def chart(title: str, caption: str, unit: str, series: dict[str, Vector]) -> Chart:
        return Chart(title, caption, {title: lines_over(data.accounts.periods, series)}, ("period", unit))

    def path(component: Component, label: str) -> Vector:
        return np.array([level_of(component[label, t]) for t in m.periods])

    for k, name in AGGREGATES.items():
        pair = {"observed": path(m.volume, m.aggregate[k]), "fitted": np.exp(path(m.log_aggregate, k))}
        caption = "At constant prices, beside what the CES function makes of its two parts."
        yield chart(f"{name[0].upper()}{name[1:]}, observed and fitted", caption, "volume, <unit>", pair)
    for k, (title, ratio) in _CHOICES.items():
        pair = {"ratio of prices": path(m.price_ratio, k), "marginal rate": path(m.marginal_rate, k)}
        yield chart(
            title, "If the choice is rational, the marginal rate of substitution is the ratio of prices.", ratio, pair
        )
    if studies.profiles:
        yield _profiles(studies.profiles)


def _profiles(profiles: dict[str, dict[float, float]]) -> Chart:
    views = {
        AGGREGATES[k]: lines({AGGREGATES[k]: dict(sorted(each.items()))}) for k, each in reversed(profiles.items())
    }
    if min(min(each.values()) for each in profiles.values()) > 0:
        for view in views.values():
            view["layout"]["yaxis"] |= {"type": "log", "tickformat": ".3~g"}
    caption = "The objective with an exponent held at other values, along the valley of the estimate."
    return Chart("How well each exponent is determined", caption, views, ("exponent of {}", "objective"))
