"""The limits that bind, and those that an edit did not reach."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.environ import value

from omodels._basics.arithmetic import ratio
from omodels._basics.text import listing
from omodels.algebra.types import Model
from omodels.models.multiregional.data.economy import ALL, NATION
from omodels.models.multiregional.data.tables import Levels
from omodels.models.multiregional.model.limits import follows, stated
from omodels.models.multiregional.results.forecast import Forecast
from omodels.report.content import ResultTable, listed
from omodels.stages.edit_effects import Effect

_LIMITS = (
    "premise_holds",
    "labour_suffices",
    "national_trade_is_balanced",
    "regional_trade_is_balanced",
    "quota_holds",
    "new_capacity_suffices",
    "output_reaches_floor",
    "old_capacity_suffices",
)


def table(done: Sequence[Forecast]) -> ResultTable:
    limits, before = [], done[0].period.before
    for each in done:
        for name in _LIMITS:
            found = [
                (each.period.year, name, ", ".join(key), _limit(each, before, name, key), float(each.point.duals[row]))
                for key, _, row in each.rows(name)
                if each.point.binding[row]
            ]
            limits += sorted(found, key=lambda row: -abs(row[-1]))
        before = each.levels
    about = "The limits that bind, and the change in the objective per unit of each."
    return ResultTable(
        "binding_limits", about, listed(["year", "equation", "labels", "limit", "dual"], limits, 3), "general"
    )


def _limit(forecast: Forecast, before: Levels, name: str, key: list[Any]) -> float:
    """A limit that binds is at the level of what it limits, whatever its row says and however that was edited."""
    m, t = forecast.model, forecast.period.year
    index = *key, t
    if name == "premise_holds":
        inside = [key[1] in (NATION, r) for r in m.regions]
        change = float(ratio(*(each.indicators[key[0]][inside].sum() for each in (forecast.levels, before))))
        growth = change ** (1 / forecast.period.length) - 1 if change >= 0 else math.nan
        return _as_typed(growth, m.premise_growth[index], 1.0)
    if name == "labour_suffices":
        return _as_typed(sum(value(m.labour_use[*key, j, t]) for j in m.sectors), m.labour_supply[index], 0.0)
    if name.endswith("trade_is_balanced"):
        typed = m.component(name.replace("is_balanced", "balance"))
        level = sum(value(m.trade_balance[r, t]) for r in key or m.regions)
        size = forecast.exports.sum() + forecast.imports.sum()
        return _as_typed(level, stated(typed, *key, t) if key else typed[t], size)
    if name == "quota_holds":
        _, flow, sector, direction = key
        return float(sum(m.component(flow)[r, h, sector, t].value for r, h in m.borders if direction in (h, ALL)))
    return float(value(m.component("output" if name == "output_reaches_floor" else f"{name[:3]}_output")[index]))


def _as_typed(level: float, limit: Any, size: float) -> float:
    """The stated limit, where the level differs from it only by the solver's rounding."""
    typed = float(value(limit))
    return float(level) if abs(level - typed) > 1e-7 * max(abs(typed), size) else typed


def left_behind(m: Model, effects: Sequence[Effect]) -> Iterator[str]:
    """A loop over a limit's elements misses the later periods of the national model, where it has none."""
    changed = {(each.name, each.labels) for each in effects if each.change == "set"}
    for name in ("old_capacity", "new_capacity", "output_floor", "quota") if changed and len(m.years) > 1 else ():
        ratios, years = m.component(f"{name}_ratio"), set()
        for *key, t in ratios:
            edited = (name, ", ".join(map(str, (*key, m.years.first())))) in changed
            if edited and follows(ratios, *key, t) and (ratios.name, ", ".join(map(str, (*key, t)))) not in changed:
                years.add(str(t))
        if years:
            yield (
                f"The edit of {name} does not cover {listing(sorted(years))}, where that limit is {name}_ratio times "
                f"the level of the period before. To change it there too, edit {name}_ratio."
            )
