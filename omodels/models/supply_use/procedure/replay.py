"""Projects each benchmark to the next, knowing of it what is known of a year of the series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omodels.kernels.constrained.tables import Block, Listed, TableJob
from omodels.kernels.margins import Mask, Vector
from omodels.kernels.uncertainty.back_tests import BackTest, back_tests, in_size_of, projected
from omodels.kernels.uncertainty.intervals import Estimate
from omodels.kernels.uncertainty.knowledge import Knowledge
from omodels.models.supply_use.data.accounts import Accounts, shared
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.targets import RULES, Year


@dataclass(frozen=True)
class Given:
    """Which totals and cells of a year's flows are data. Estimated totals and exogenous cells are open to error."""

    rows: Mask
    columns: Mask
    cells: Mask
    purchasers: Mask

    @classmethod
    def of(cls, data: Data, entry: Year) -> "Given":
        year, shifts, margins = entry.targets.year, entry.shifts, data.margins
        rows = (entry.targets.rules <= RULES.index("value growth")) & ~np.isnan(shifts.rows)
        if margins.convention != "left_out":
            # What is left of a service's row rests on the split of the margins.
            typed = ~np.isnan(data.row_totals.of(year))
            for layer, product in margins.links:
                alone = len(margins.of_layer(layer)) == 1 and rows[layer].all()
                rows[margins.domestic, product] &= alone or (margins.convention == "offset" and typed[layer, product])
        cells = ~np.isnan(data.fixed_cells(year) + shifts.known)
        summed = (year in data.purchasers) & ~np.isnan(shifts.purchasers)
        return cls(rows, ~np.isnan(data.columns(year) + shifts.columns), cells, summed)


@dataclass(frozen=True)
class Replay:
    """The `tests` and the `centre` are those of the layers' flows, one under another."""

    data: Data
    entry: Year
    given: Given
    tests: Sequence[BackTest]
    centre: Vector
    growth: float

    @classmethod
    def of(cls, data: Data, entry: Year) -> "Replay":
        given, flows, weights = Given.of(data, entry), _stacked(entry.accounts.flows), neighbours(data, entry)
        history = {year: _stacked(accounts.flows) for year, accounts in data.benchmarks.items()}
        prior = np.sum([weight * history[year] for year, weight in weights.items()], axis=0)
        if not (given.columns.all() and given.rows[entry.accounts.flows.any(axis=2)].all()):
            # Totals that are estimated grow with the others.
            prior = in_size_of(prior, flows)
        growth = float(np.abs(flows).sum() / np.abs(prior).sum()) if flows.any() and prior.any() else 1.0
        layers = np.arange(len(data.axes.layers)) * given.purchasers.size
        sums = [Block(Listed(layers + cell, np.ones(len(layers))), 0, 0) for cell in np.flatnonzero(given.purchasers)]
        knowledge = knowing(data, prior, given.rows.ravel(), given.columns, _stacked(given.cells), sums)
        centre = projected(knowledge, prior, flows)
        return cls(
            data, entry, given, back_tests(knowledge, history, growth), flows if centre is None else centre, growth
        )

    def view(self, layers: Sequence[int] | None) -> tuple[Knowledge, Estimate, list[BackTest]]:
        """For the sum of these layers, or with None for the table at purchasers' prices."""
        data, given, year = self.data, self.given, self.entry.targets.year
        chosen = list(range(len(data.axes.layers))) if layers is None else list(layers)

        def table(accounts: Accounts) -> Vector:
            return accounts.purchasers if layers is None else accounts.layers[chosen].sum(axis=0)

        tests = []
        for test in self.tests:
            true, before = data.benchmarks[test.end], data.benchmarks[test.start]
            flows = test.estimate * (np.abs(true.flows).sum() / np.abs(test.truth).sum())
            estimate, truth = table(self._with_services(flows, before)), table(true)
            tests.append(replace(test, estimate=estimate, truth=truth, seen=np.ones(truth.shape, bool)))
        unused = ~np.any([each.flows != 0 for each in (self.entry.accounts, *data.benchmarks.values())], axis=0)
        settled, rows = given.cells | unused, (given.rows | unused.all(axis=2))[chosen].all(axis=0)
        others = np.asarray(np.delete(settled, chosen, axis=0).all(axis=0))
        cells = np.array((settled[chosen].all(axis=0) & given.cells[chosen].any(axis=0)) | (given.purchasers & others))
        rows, columns = np.array(rows), np.array(given.columns & others.all(axis=0))
        if layers is not None and (services := _service_rows(data, chosen)):
            typed = ~np.isnan(data.row_totals.of(year)) | ~self.entry.accounts.layers.any(axis=2)
            kept = np.asarray((typed & ~np.isnan(self.entry.shifts.rows))[chosen].all(axis=0))
            cells[services], rows[services], columns[:] = False, kept[services], False
        own, centre = table(self.entry.accounts), table(self._with_services(self.centre, self.entry.accounts))
        return knowing(data, own, rows, columns, cells), Estimate(own, centre, year, ahead(data, self.entry)), tests

    def _with_services(self, stacked: Vector, pattern: Accounts) -> Accounts:
        margins, flows = self.data.margins, stacked.reshape(self.data.axes.shape)
        services = np.zeros(pattern.services.shape)
        for layer in margins.layers:
            links = margins.of_layer(layer)
            services[links] = shared(flows[layer].sum(axis=0), pattern.services[links])
        return margins.joined(flows, services)


def knowing(data: Data, prior: Vector, rows: Mask, columns: Mask, cells: Mask, sums: Sequence[Block] = ()) -> Knowledge:
    method, known = data.method, Listed(np.flatnonzero(cells), prior[cells])
    totals = np.where(np.append(rows, columns), 0.0, np.nan)
    power = method.weight_power if method.name == "least_squares" else None
    return Knowledge(TableJob(prior, totals, known, blocks=sums, power=power, keep_signs=method.keep_signs))


def neighbours(data: Data, entry: Year) -> Mapping[int, float]:
    """The benchmarks that a year is projected from, with their weights."""
    year = entry.targets.year
    before = max((each for each in data.benchmarks if each < year), default=None)
    after = min((each for each in data.benchmarks if each > year), default=None)
    nearness = {each: 1 / abs(year - each) for each in (before, after) if each is not None}
    return {each: weight / sum(nearness.values()) for each, weight in nearness.items()}


def ahead(data: Data, entry: Year) -> float:
    """The years from the benchmark. Between two, a random walk is pinned at both ends, and strays less."""
    return 1 / sum(1 / abs(entry.targets.year - year) for year in neighbours(data, entry))


def _service_rows(data: Data, layers: Sequence[int]) -> list[int]:
    """The products whose rows in these layers hold margins."""
    margins = data.margins
    if margins.convention == "left_out":
        return []
    return [
        product
        for layer, product in margins.links
        if margins.domestic in layers or (margins.convention == "offset" and layer in layers)
    ]


def _stacked(layers: Any) -> Any:
    return layers.reshape(-1, layers.shape[2])
