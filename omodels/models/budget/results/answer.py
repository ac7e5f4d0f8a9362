"""The forecast, the scenarios, the steering and the fit in a few sentences, read from the runs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omodels._basics.text import counted
from omodels.models.budget.data import Data, Key
from omodels.models.budget.results.solved import Run, over_gdp
from omodels.models.budget.results.words import Words, is_share
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.wording import capital, change, leaders, percent, series, some_of

_MOST_SENTENCES, _MOST_NAMED = 5, 3
_FIRST = ("balance", "spending", "revenue", "reserve_funds")
# A smaller share of a level is the rounding of a square system's solve.
_TRACE = 1e-9


def answer(words: Words, data: Data, observed: Mapping[Key, float], runs: Mapping[str, Run]) -> list[str]:
    tables = {table.name: table.frame for table in words.findings.tables}
    sentences = []
    if baseline := runs.get("baseline"):
        names = _leading(data, baseline)
        sentences += [
            _balance(words, data, observed, baseline) if "balance" in names else "",
            _levels(words, data, observed, baseline, names),
            _scenarios(words, data, runs, names),
            _steering(words, data, baseline, runs["steered"]) if "steered" in runs else "",
        ]
    sentences += [
        _fit(words, data, observed, runs["history"], tables["fit"]) if "fit" in tables else "",
        _estimates(words, tables.get("regressions")),
        "" if data.future else "There is no forecast, since no inputs are given for the years after history.",
    ]
    return list(filter(None, sentences))[:_MOST_SENTENCES]


def _leading(data: Data, run: Run) -> list[str]:
    """What the run decides, with the main lines first."""
    names = dict.fromkeys((*_FIRST, *data.unknowns, *run.names))
    return [name for name in names if any((name, t) in run.decided for t in run.years)]


def _at(run: Run, name: str, year: int) -> float:
    return math.nan if (level := run.values.get((name, year))) is None else level


def _span(years: Sequence[int]) -> str:
    return f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])


def _balance(words: Words, data: Data, observed: Mapping[Key, float], run: Run) -> str:
    levels, year = run.table(["balance"])[0], run.years[-1]
    if np.isnan(levels).any():
        return ""
    size = np.nanmax(np.abs([*levels, *(_at(run, name, year) for name in ("revenue", "spending"))]))
    levels = np.where(np.abs(levels) > _TRACE * size, levels, 0.0)

    def state(level: float, share: float) -> str:
        of_gdp = f" ({percent(abs(share))} of GDP)" if math.isfinite(share) else ""
        kind = "surplus" if level > 0 else "deficit"
        return f"a {kind} of {words.level('balance', abs(level))}{of_gdp}" if level else "neither surplus nor deficit"

    said = f"In the baseline, the budget has {state(levels[-1], over_gdp(run, ['balance'])[0, -1])} in {year}"
    if data.past and (before := observed.get(("balance", last := data.past[-1]))) is not None:
        before *= abs(before) > _TRACE * size
        said += f", against {state(before, before / (observed.get(('gdp', last)) or math.nan))} in {last}"
    if len(levels) > 1 and (levels < 0).any():
        said += f"; it is in deficit in {some_of(int((levels < 0).sum()), len(levels), 'year')} of the forecast"
    return f"{said}."


def _levels(words: Words, data: Data, observed: Mapping[Key, float], run: Run, names: Sequence[str]) -> str:
    year, last = run.years[-1], max(data.past, default=0)
    main = [name for name in ("revenue", "spending", "reserve_funds") if name in names]
    if "balance" in names:
        main = [name for name in ("revenue", "spending") if name in run.names] + main
    chosen = [name for name in dict.fromkeys(main or names) if math.isfinite(_at(run, name, year))][:_MOST_NAMED]
    parts, since = list[str](), f" in {last}"
    for name in chosen:
        level, before = _at(run, name, year), observed.get((name, last))
        said = f"{words.phrase(name)} at {words.level(name, level)}"
        if before is not None:
            more = "" if is_share(name) else change(before, level)
            if more:
                said += f" ({more}{(' as' if more == 'as much' else ' than') * bool(since)}{since})"
                since = ""
            else:
                said += f" (against {words.level(name, before)} in {last})"
        parts.append(said)
    return f"For {year}, the baseline puts {series(parts)}." if parts else ""


def _scenarios(words: Words, data: Data, runs: Mapping[str, Run], names: Sequence[str]) -> str:
    solved, baseline = [name for name in data.scenarios if name in runs], runs["baseline"]
    if not solved or not names:
        return ""
    usual, parts, moved = baseline.table(names), [], False
    for scenario in solved[:_MOST_NAMED]:
        gaps = np.nan_to_num(runs[scenario].table(names) - usual)
        # A balance near 0 has the rounding of the revenue that it comes from.
        sizes = np.nan_to_num(np.abs(usual))
        if "balance" in names and "revenue" in baseline.names:
            sizes[names.index("balance")] += np.nan_to_num(np.abs(baseline.table(["revenue"])[0]))
        gaps[np.abs(gaps) <= 100 * _TRACE * sizes] = 0.0
        does = "changes no result"
        if (rows := np.flatnonzero(gaps.any(axis=1))).size:
            name, own, moved = names[rows[0]], gaps[rows[0]], True
            gap = own[place := leaders(np.abs(own))[-1]]
            does = f"{'raises' if gap > 0 else 'lowers'} {words.phrase(name)} by {words.gap(name, abs(gap))}"
            does += f" in {baseline.years[place]}"
        parts.append(f"{words.findings.quoted(scenario, 'scenario')} {does}")
    said = f"Against the baseline, the scenario {series(parts)}"
    said += "; in no other year is the gap wider" * (moved and len(baseline.years) > 1)
    rest = len(solved) - len(parts)
    return f"{said} (the tables have {counted(rest, 'more scenario')})." if rest else f"{said}."


def _steering(words: Words, data: Data, baseline: Run, steered: Run) -> str:
    misses = {
        key: abs(_at(steered, *key) - target) / (max(abs(target), abs(_at(baseline, *key))) or 1.0)
        for key, target in data.targets.items()
    }
    missed = {key: miss for key, miss in misses.items() if miss > TOLERANCE}
    aims = series(map(words.phrase, dict.fromkeys(name for name, _ in misses)), _MOST_NAMED)
    said = f"Steering meets {some_of(len(misses) - len(missed), len(misses), 'yearly target')} for {aims}"

    def reach(name: str, run: Run) -> str:
        levels = [_at(run, name, t) for t in data.steered_years]
        least, most = words.level(name, min(levels)), words.level(name, max(levels))
        return f"at {most}" if least == most else f"between {least} and {most}"

    means = [
        f"{words.phrase(name)} {reach(name, steered)} (baseline: {reach(name, baseline)})" for name in data.instruments
    ]
    said += f", with {series(means, _MOST_NAMED)}".replace("baseline: at", "baseline:") * bool(means)
    if missed:
        name, year = list(missed)[leaders(list(missed.values()))[0]]
        level, target = (words.level(name, each) for each in (_at(steered, name, year), data.targets[name, year]))
        said += f"; in {year} it leaves {words.phrase(name)} at {level}, against a target of {target}"
    return f"{said}."


def _fit(words: Words, data: Data, observed: Mapping[Key, float], run: Run, fit: Any) -> str:
    """Revenue, or else the regression that does worst: an identity may have no error to make."""
    errors = fit.dropna(how="all").dropna(how="all", axis=1)
    if errors.empty:
        return ""
    latest = errors.iloc[:, -1].dropna().round(7)
    regressed = [name for name in latest.index if (name, run.years[0]) in run.add_factors]
    names = ["revenue"] if "revenue" in latest.index else regressed or list(latest.index)
    name = names[leaders(latest[names])[0]]
    until, parts = data.settings.estimate_until or math.inf, []
    for column, error in errors.loc[name].dropna().items():
        later = column == "held_out_error"
        years = [t for t in run.years if (t > until) == later and (name, t) in observed and (name, t) in run.decided]
        held = f"the held-out year{'s' * (len(years) > 1)} " * later
        parts.append(f"by {percent(round(error, 7))} in {held}{_span(years)}")
    kind = "regression" if regressed else "series"
    worst = f"; no other {kind} does worse{' out of sample' * (len(parts) > 1)}" * (len(names) > 1)
    return f"Run over history, the model misses {words.phrase(name)} on average {', and '.join(parts)}{worst}."


def _estimates(words: Words, regressions: Any) -> str:
    if regressions is None:
        return "No regression is estimated from the data."
    years = _span(sorted({int(regressions["first_year"].min()), int(regressions["last_year"].max())}))
    r2 = regressions["r2"][np.isfinite(regressions["r2"])]
    one = len(regressions) == 1
    which = f"the equation of {words.phrase(regressions.index[0])} is" if one else f"{len(regressions):,} equations are"
    said = f"{capital(which)} estimated from the data" + f" of {years}" * bool(regressions["first_year"].all())
    if len(r2) < len(regressions):
        return f"{said}."
    if one or f"{r2.min():.3f}" == f"{r2.max():.3f}":
        return f"{said}, with an R² of {r2.min():.3f}."
    return f"{said}; the lowest R² is {r2.min():.3f}, for {words.phrase(r2.index[leaders(-r2)[0]])}."
