"""Many starts, profiles, the holdout, the intervals and the bootstrap, all on the edited model."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.kernels.margins import Mask, Vector
from omodels.models.ces.data import FEWEST_PERIODS, Data, start
from omodels.models.ces.procedure.intervals.judgement import intervals
from omodels.models.ces.procedure.intervals.system import NoIntervals
from omodels.models.ces.procedure.periods import Periods
from omodels.models.ces.results.studies import Minimum, Studies, errors, parameters
from omodels.stages.steps import Steps
from omodels.stages.variations import Chain, Reached, Variations
from omodels.workbook.shared_sheets.ces import FUNCTIONS

_OFFSETS = (0.25, 0.5, 1.0, 2.0, 4.0)
# The slow resamples are those that move furthest, so giving them up would narrow the ranges.
_ROUNDS = 4
_SAME_OBJECTIVE, _SAME_PARAMETERS = 1e-6, 0.02


class Search:
    def __init__(self, data: Data, m: Model, steps: Steps, studies: Studies) -> None:
        self._data, self._m, self._steps = data, m, steps
        self._parameters = parameters(m)
        self._periods = Periods(m)
        if data.settings.holdout == 0 and not data.settings.bootstrap:
            self._variations = Variations(m, steps.request)
        else:
            with self._periods.weighted():
                self._variations = Variations(m, steps.request, self._periods.weights)
        self.studies = studies
        self._sign = self._variations.sign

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
        if settings.intervals:
            self._intervals(best)
        if settings.bootstrap and self.studies.intervals is None and self._separable("resampled ranges"):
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
        found = sorted((each for (each,) in self._solve("Starts", chains) if each), key=self._cost)
        if not found:
            # Without a point there are no studies, so the plain start gets more iterations.
            found = [each for (each,) in self._solve("Starts", [Chain(chains[0].start, rounds=_ROUNDS)]) if each]
        self.studies.failed_starts = settings.starts - len(found)
        for each in found:
            reached = self._variations.values(each.x, self._parameters)
            same = [known for known in self.studies.minima if not self._better(known.objective, each.objective)]
            same = [known for known in same if not (abs(known.parameters - reached) >= _SAME_PARAMETERS).any()]
            if same:
                same[0].starts += 1
            else:
                self.studies.minima.append(Minimum(each.objective, reached, 1))
        return found[0] if found else None

    def _profiles(self, best: Reached) -> Reached | None:
        """Returns a better minimum, if one is met on the way."""
        paths: list[tuple[str, Component, list[float]]] = []
        for k, sign in product(FUNCTIONS, (-1, 1)):
            exponent = self._m.exponent[k]
            (centre,) = self._variations.values(best.x, [exponent]).tolist()
            if not exponent.fixed and self._variations.held([(exponent, centre)]):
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
                    lowest = min(lowest, each, key=self._cost)
        if not self._better(lowest.objective, best.objective):
            return None
        ((freed,),) = self._solve("Profiles", [Chain(lowest.x, warm=True)])
        return freed if freed is not None and self._better(freed.objective, best.objective) else None

    def _cost(self, point: Reached) -> float:
        return self._sign * point.objective

    def _better(self, one: float, other: float) -> bool:
        return self._sign * (other - one) > _SAME_OBJECTIVE * abs(other) + 1e-9

    def _separable(self, study: str) -> bool:
        if self._periods.obstacle:
            self.studies.omitted.append(f"There are no {study}, since {self._periods.obstacle}.")
        return not self._periods.obstacle

    def _counting(self, counts: Vector, best: Reached, strictly: bool = False) -> Chain:
        """The estimate in which each period counts so many times."""
        periods, variations = list(self._m.periods), self._variations
        weights = dict(zip(periods, counts.tolist(), strict=True))
        rows, idle = self._periods.cut_off(frozenset(t for t, count in zip(periods, counts, strict=True) if not count))
        levels = [*self._periods.levels(weights, strictly), *zip(idle, variations.values(best.x, idle), strict=True)]
        return Chain(best.x, [variations.held(levels)], True, variations.rows(rows), _ROUNDS)

    def _hold_out(self, best: Reached) -> None:
        """Estimates without the last periods, and then fits only their own series."""
        in_base_year, count = self._data.accounts.in_base_year, self._data.settings.holdout
        count = min(len(in_base_year) // 5, len(in_base_year) - FEWEST_PERIODS) if count is None else count
        if not count or not self._separable("held-out errors"):
            return
        left_out = np.isin(np.arange(len(in_base_year)), np.flatnonzero(~in_base_year)[-count:])
        self._variations.load(best.x)
        if unseen := self._only_in(left_out):
            self.studies.omitted.append(f"There are no held-out errors, since only those periods determine {unseen}.")
            return
        ((fitted,),) = self._solve("Holdout", [self._counting(np.where(left_out, 0.0, 1.0), best, strictly=True)])
        self.studies.left_out = left_out
        if fitted is not None:
            shared = self._periods.shared
            held = zip(shared, self._variations.values(fitted.x, shared).tolist(), strict=True)
            ((fitted,),) = self._solve("Holdout", [Chain(fitted.x, [self._variations.held(held)], True)])
        if fitted is not None:
            self._variations.load(fitted.x)
            self.studies.held_out = errors(self._m)[:, left_out]

    def _only_in(self, left_out: Mask) -> str:
        """A coefficient of the user's that moves the errors of these periods alone, as a dummy's does."""
        standard = set(map(id, self._parameters))
        for each in self._periods.shared:
            if id(each) in standard or (level := each.value) is None:
                continue
            before = errors(self._m)
            each.set_value(level + 1e-6 * (abs(level) or 1), skip_validation=True)
            moved = abs(errors(self._m) - before) > 0
            each.set_value(level, skip_validation=True)
            if moved.any() and not moved[:, ~left_out].any():
                return title(each)
        return ""

    def _intervals(self, best: Reached) -> None:
        self._steps.progress("Intervals")
        self._variations.load(best.x)
        try:
            self.studies.intervals = intervals(self._data, self._m, self._variations)
        except NoIntervals as reason:
            self.studies.no_intervals = str(reason)

    def _bootstrap(self, best: Reached) -> None:
        """Periods are drawn in circular blocks. The base year is always there, since it fixes the unit."""
        settings, in_base_year = self._data.settings, self._data.accounts.in_base_year
        others, chains = np.flatnonzero(~in_base_year), []
        length = min(settings.block_length or max(round(len(in_base_year) ** (1 / 3)), 1), len(others))
        for number in range(settings.bootstrap):
            firsts = np.random.default_rng([settings.seed, number, 1]).integers(len(others), size=len(others))
            drawn = others[(firsts[:, None] + np.arange(length)).ravel()[: len(others)] % len(others)]
            weights = np.bincount(drawn, minlength=len(in_base_year)) + 1.0 * in_base_year
            chains.append(self._counting(weights, best))
        found = [
            self._variations.values(each.x, self._parameters) for (each,) in self._solve("Bootstrap", chains) if each
        ]
        self.studies.resamples = np.array(found).reshape(-1, len(self._parameters))
