"""Intervals for the projected years: for every table from three benchmarks, or for their sum from past tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from omodels._basics.text import listing
from omodels.balancing.uncertainty import results
from omodels.balancing.uncertainty.judging import measured_rows, percent, shortcomings, tested_rows
from omodels.kernels.uncertainty.back_tests import back_tests
from omodels.kernels.uncertainty.intervals import LEAST_TESTS, Ranges, ranges
from omodels.kernels.uncertainty.knowledge import Knowledge
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.targets import Year
from omodels.models.supply_use.declaration import dated, derived
from omodels.models.supply_use.procedure.replay import Replay
from omodels.report.content import Findings, ResultTable, crossed
from omodels.stages.steps import Steps


def add_intervals(findings: Findings, data: Data, series: Mapping[int, Year], steps: Steps) -> None:
    if len(data.benchmarks) + len(data.past) <= LEAST_TESTS:
        return
    labels, coverage = (data.axes.products, data.axes.uses), data.settings.coverage
    measured, tested, notes, sheets, charts = {}, list[Any](), list[str](), [], []
    for year in data.projected:
        with steps.timed("solve", f"Finding the intervals of {year}"):
            for name, is_sum, knowledge, found in _ranges(data, series[year], notes):
                for side, ends in (("lower", found.lower), ("upper", found.upper)):
                    about = f"The {side} end of each cell's {percent(coverage)} interval in {dated(name, year)}."
                    frame, shown = crossed(ends, *labels, "product"), is_sum and year == data.projected[-1]
                    sheets.append(ResultTable(f"{side}_{dated(name, year)}", about, frame, shown=shown))
                tested += [(name, year, *row) for row in tested_rows(found)]
                if is_sum and (found.upper > found.lower).any():
                    table = knowledge.job.prior
                    measured[year] = measured_rows(knowledge, table, found, *labels)
                    charts = [
                        results.width_chart(
                            labels, table, found, coverage, f" in {year}, over all layers", ("use", "product")
                        )
                    ]
    steps.warnings += dict.fromkeys(notes)
    if not sheets:
        return
    steps.warnings += _not_followed(data, steps)
    rows = [(year, *row) for year, each in measured.items() for row in each]
    results.add_measured(findings, ["year", "product", "use"], rows)
    results.add_tested(findings, ["table", "year"], tested)
    findings.tables += sheets
    findings.charts += results.measured_chart({str(year): each for year, each in measured.items()}, coverage) + charts


def _not_followed(data: Data, steps: Steps) -> Iterator[str]:
    if steps.edited or steps.source_edits or data.method.name == "least_absolute":
        method = "gras" if data.method.name == "least_absolute" else data.method.name
        yield (
            f"The intervals lie around the answer of {method} to the given totals and cells, and are stretched to "
            "take in the tables. They follow no other method, and no edit of an equation."
        )
    margins, lacking = data.margins, [f"purchasers_{year}" for year in data.benchmarks if year not in data.purchasers]
    if margins.convention == "counted" and len(margins.links) > len(margins.layers) and lacking:
        yield (
            "In the rows of margin services, the intervals at purchasers' prices are too narrow: they leave out the "
            f"error in splitting the benchmarks' margins. The sheets {listing(lacking)} would give the true split."
        )


def _ranges(data: Data, entry: Year, notes: list[str]) -> Iterator[tuple[str, bool, Knowledge, Ranges]]:
    """Each table's name, whether it is that at purchasers' prices, and its intervals. Adds to `notes`."""
    axes, coverage, replay = data.axes, data.settings.coverage, Replay.of(data, entry)
    sums = {"purchasers": None, "basic": axes.basic}
    views = {name: sums[name] for name in derived(axes.layers)} | {name: [n] for n, name in enumerate(axes.layers)}
    if "purchasers" not in derived(axes.layers):
        views[axes.layers[0]] = None
    for name, layers in views.items():
        # Layers that are all there is make up the table at purchasers' prices.
        whole = layers is None or (len(layers) == len(axes.layers) and not data.margins.links)
        if not whole and len(data.benchmarks) <= LEAST_TESTS:
            continue
        knowledge, estimate, tests = replay.view(layers)
        if whole and data.past:
            first = min(data.benchmarks)
            history = {**data.past, first: data.benchmarks[first].purchasers}
            tests = [*back_tests(knowledge, history, replay.growth), *tests]
        found, years = ranges(knowledge, estimate, tests, coverage), {**(data.past if whole else {}), **data.benchmarks}
        notes += [f"{name}: {note}" for note in shortcomings(found, years, coverage)]
        if found is not None:
            yield name, layers is None, knowledge, found
