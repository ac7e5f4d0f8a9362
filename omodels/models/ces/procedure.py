"""Searches from many starts, studies how well the best fit is determined, certifies it, and reports on it."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from omodels.algebra.types import Component, Model
from omodels.kernels.margins import Vector
from omodels.models.ces import model, results
from omodels.models.ces.data import FEWEST_PERIODS, Data, start
from omodels.models.ces.results import Minimum, Studies, errors
from omodels.problem.translation import ConstantRowFails
from omodels.report.content import Findings
from omodels.stages.steps import Steps
from omodels.stages.variations import Chain, Reached, Variations
from omodels.workbook.shared_sheets.ces import FUNCTIONS, PARAMETERS

_OFFSETS = (0.25, 0.5, 1.0, 2.0, 4.0)
# A period that is left out keeps this weight, so that its own series stay determined.
_LEFT_OUT = 1e-5
_SAME_OBJECTIVE, _SAME_PARAMETERS = 1e-6, 0.02


def build(data: Data) -> Model:
    return model.build(data.accounts)


def identify(data: Data, steps: Steps, findings: Findings) -> None:
    if data.settings.starts > 1:
        steps.request.workers.wake(Variations.__module__)
    m = steps.prepare(partial(build, data))
    with steps.timed("solve", "Searching"):
        try:
            search = Search(data, m, steps)
        except ConstantRowFails:
            # The plain solve explains it, and stops.
            steps.solve(m, data.sources)
            raise
        found = search.run()
        steps.warnings += search.warnings
    if steps.request.deadline.passed:
        steps.stop("limit", "The time limit was reached during the search. Raise it, or set fewer starts.")
    steps.solve(m, data.sources, start="warm" if found else "plain")
    results.add_findings(findings, data, m, search.studies)
    steps.warnings += results.cautions(data, m, search.studies)


class Search:
    def __init__(self, data: Data, m: Model, steps: Steps) -> None:
        self._data, self._m, self._steps = data, m, steps
        self._parameters = [m.component(name)[k] for k, name in product(FUNCTIONS, PARAMETERS)]
        self._variations = Variations(m, steps.request, m.period_weight.values())
        self.studies = Studies()

    @property
    def warnings(self) -> list[str]:
        return self._variations.warnings

    def run(self) -> bool:
        """Leaves the best point in the model. False if no start reached one."""
        settings = self._data.settings
        best = self._from_starts()
        if best is None:
            return False
        # A profile can lead into a better valley, and is then drawn again from there.
        for _ in range(4 if settings.profile else 0):
            better = self._profiles(best)
            if better is None:
                break
            best = better
            self.studies.minima.insert(0, Minimum(best.objective, self._variations.values(best.x, self._parameters), 0))
            self.studies.profiles = {}
        self._hold_out(best)
        if settings.bootstrap:
            self._bootstrap(best)
        self._variations.load(best.x)
        return True

    def _solve(self, doing: str, chains: Sequence[Chain]) -> list[list[Reached | None]]:
        return self._variations.solve(chains, lambda done: self._steps.progress(f"{doing}: {done} of {len(chains)}"))

    def _from_starts(self) -> Reached | None:
        settings, chains = self._data.settings, []
        for number in range(settings.starts):
            values = start(self._data.accounts, np.random.default_rng([settings.seed, number])) if number else {}
            levels = [
                pair
                for name, each in values.items()
                for pair in zip(self._m.component(name).values(), each, strict=True)
            ]
            chains.append(Chain(self._variations.start(levels)))
        found = sorted((each for (each,) in self._solve("Starts", chains) if each), key=lambda each: each.objective)
        self.studies.failed_starts = settings.starts - len(found)
        for each in found:
            parameters = self._variations.values(each.x, self._parameters)
            same = [known for known in self.studies.minima if not _below(known.objective, each.objective)]
            same = [known for known in same if np.abs(known.parameters - parameters).max() < _SAME_PARAMETERS]
            if same:
                same[0].starts += 1
            else:
                self.studies.minima.append(Minimum(each.objective, parameters, 1))
        return found[0] if found else None

    def _profiles(self, best: Reached) -> Reached | None:
        """Returns a better minimum, if one is met on the way."""
        paths: list[tuple[str, Component, list[float]]] = []
        for k, sign in product(FUNCTIONS, (-1, 1)):
            exponent = self._m.exponent[k]
            (centre,) = self._variations.values(best.x, [exponent]).tolist()
            if not exponent.fixed:
                self.studies.profiles[k] = {centre: best.objective}
                ends = np.nan_to_num(np.array(exponent.bounds, float), nan=centre + sign * max(_OFFSETS))
                trials = dict.fromkeys(np.clip(centre + sign * np.array(_OFFSETS), min(ends), max(ends)).tolist())
                paths.append((k, exponent, [level for level in trials if abs(level - centre) > 1e-3]))
        chains = [
            Chain(best.x, [self._variations.held([(e, level)]) for level in levels], True) for _, e, levels in paths
        ]
        lowest = best
        for (k, _, levels), found in zip(paths, self._solve("Profiles", chains), strict=True):
            for level, each in zip(levels, found, strict=True):
                if each is not None:
                    self.studies.profiles[k][level] = each.objective
                    lowest = min(lowest, each, key=lambda point: point.objective)
        if not _below(lowest.objective, best.objective):
            return None
        ((freed,),) = self._solve("Profiles", [Chain(lowest.x, warm=True)])
        return freed if freed is not None and _below(freed.objective, best.objective) else None

    def _weighted(self, weights: Vector) -> dict[int, float]:
        pairs = zip(self._m.period_weight.values(), np.maximum(weights, _LEFT_OUT).tolist(), strict=True)
        return self._variations.held((variable, variable.value * weight) for variable, weight in pairs)

    def _hold_out(self, best: Reached) -> None:
        """Estimates without the last periods, and then fits only their own series."""
        in_base_year, count = self._data.accounts.in_base_year, self._data.settings.holdout
        count = min(len(in_base_year) // 5, len(in_base_year) - FEWEST_PERIODS) if count is None else count
        if not count:
            return
        left_out = np.isin(np.arange(len(in_base_year)), np.flatnonzero(~in_base_year)[-count:])
        ((fitted,),) = self._solve("Holdout", [Chain(best.x, [self._weighted(np.where(left_out, 0.0, 1.0))], True)])
        self.studies.left_out = left_out
        if fitted is not None:
            held = zip(self._parameters, self._variations.values(fitted.x, self._parameters).tolist(), strict=True)
            ((fitted,),) = self._solve("Holdout", [Chain(fitted.x, [self._variations.held(held)], True)])
        if fitted is not None:
            self._variations.load(fitted.x)
            self.studies.held_out = errors(self._m)[:, left_out]

    def _bootstrap(self, best: Reached) -> None:
        """Periods are drawn in circular blocks. The base year is always there, since it fixes the unit."""
        settings, in_base_year = self._data.settings, self._data.accounts.in_base_year
        others, chains = np.flatnonzero(~in_base_year), []
        length = min(settings.block_length or max(round(len(in_base_year) ** (1 / 3)), 1), len(others))
        for number in range(settings.bootstrap):
            firsts = np.random.default_rng([settings.seed, number, 1]).integers(len(others), size=len(others))
            drawn = others[(firsts[:, None] + np.arange(length)).ravel()[: len(others)] % len(others)]
            weights = np.bincount(drawn, minlength=len(in_base_year)) + 1.0 * in_base_year
            chains.append(Chain(best.x, [self._weighted(weights)], True))
        found = [
            self._variations.values(each.x, self._parameters) for (each,) in self._solve("Bootstrap", chains) if each
        ]
        self.studies.resamples = np.array(found).reshape(-1, len(self._parameters))


def _below(one: float, other: float) -> bool:
    return one < other - _SAME_OBJECTIVE * abs(other) - 1e-9
