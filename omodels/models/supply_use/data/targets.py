"""The totals that a year must meet, with the paper's estimates of those that are not given."""

from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.arithmetic import given_or, ratio
from omodels.blocks.balancing_data import ENTROPY_METHODS
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts
from omodels.models.supply_use.data.closing import Totals, closed
from omodels.models.supply_use.data.known_cells import known_cells
from omodels.models.supply_use.data.production import Made
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.shifts import Shifts

# Where a row total comes from, by its place here.
RULES = (
    "",
    "value growth",
    "ratio to domestic output",
    "ratio to supply at basic prices",
    "growth of all uses",
    "known cells",
    "margins",
    "sut_ras",
)
_FAR = 0.1
_SEED = 1e-3


@dataclass(frozen=True)
class Targets:
    """`rows` and `first`, the estimates before the totals were made to agree, leave margin services out.

    `ratios` are the last known ones. `prior` is the table to start from, and `known` is NaN where a cell is open.
    """

    year: int
    rows: Vector
    services: Vector
    columns: Vector
    first: Vector
    rules: Vector
    ratios: Vector
    prior: Vector
    known: Vector
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Year:
    targets: Targets
    accounts: Accounts
    origin: str
    shifts: Shifts
    made: Made | None = None


@dataclass(frozen=True)
class Start:
    """What a year is estimated from. `rows` are without the entries that offset margins."""

    year: int
    flows: Vector
    rows: Vector
    services: Vector
    columns: Vector
    ratios: Vector


def benchmark_year(data: Data, year: int) -> Year:
    accounts = data.benchmarks[year]
    rows, services = accounts.flows.sum(axis=2), accounts.services.sum(axis=1)
    ratios = ratio(rows, _bases(data, data.margins.with_services(rows, services)), 0.0)
    columns, rules = accounts.purchasers.sum(axis=0), np.zeros(rows.shape)
    targets = Targets(year, rows, services, columns, rows, rules, ratios, accounts.flows, accounts.flows)
    made = data.production.benchmarks[year] if data.production else None
    return Year(targets, accounts, "benchmark", Shifts.none(data, year), made)


def start_from(data: Data, last: Year, repeated: Shifts | None = None) -> Start:
    """`repeated` are those of last year's edits that the next year makes again. They are taken out, to count once."""
    accounts, targets, margins, domestic = last.accounts, last.targets, data.margins, data.axes.domestic
    flows, rows, services = accounts.flows, accounts.gross(domestic).sum(axis=2), accounts.services.sum(axis=1)
    columns, kept = accounts.purchasers.sum(axis=0), np.nan_to_num(last.shifts.rows)
    if repeated is not None:
        flows, kept = flows - repeated.flows, kept - np.nan_to_num(repeated.rows)
        # A total that is dropped each year takes up the edits of the others.
        own = given_or(flows.sum(axis=2) - repeated.rows, targets.rows)
        columns = given_or(flows.sum(axis=(0, 1)) - repeated.columns, targets.columns)
        services = given_or(services - repeated.services, targets.services)
        for layer in margins.layers:
            services[margins.of_layer(layer)] *= ratio(own[layer].sum(), services[margins.of_layer(layer)].sum(), 1.0)
        rows = own.copy()
        rows[domestic] = margins.with_services(own, services)[domestic]
    # An edited total counts as a known one.
    rebased = np.nan_to_num(_bases(data, kept)) != 0
    renewed = (kept != 0) | (rebased & (targets.rules <= RULES.index("value growth")))
    ratios = np.where(renewed, ratio(rows, _bases(data, rows), targets.ratios), targets.ratios)
    return Start(targets.year, flows, rows, services, columns, ratios)


def targets_for(data: Data, year: int, last: Start, benchmark: Year) -> Targets:
    """`last` is the neighbouring year that this one is projected from. Raises `Gap` if totals contradict."""
    axes, margins = data.axes, data.margins
    given_columns, columns_then = data.columns(year), last.columns
    sure = ~np.isnan(given_columns)
    overall = float(ratio(given_columns[sure].sum(), columns_then[sure].sum(), 1.0))
    columns = given_or(given_columns, overall * columns_then)
    given, given_services = given_totals(data, year)
    totals, rules, ratios = _estimates(data, year, last, given, overall)
    imports = totals[axes.domestic if axes.imports is None else axes.imports]
    known = known_cells(data, year, benchmark.targets.year, columns, imports)
    prior = _revived(data, last.flows, benchmark.accounts.flows)
    held, open_cells = np.nansum(known, axis=2), np.where(np.isnan(known), prior, 0.0)

    suppliers = [product for _, product in margins.links]
    services_then, outputs = last.services, totals[axes.domestic]
    growth = ratio(outputs, last.rows[axes.domestic], overall)
    services, rows = given_or(given_services, services_then * growth[suppliers]), totals.copy()
    if margins.convention != "left_out":
        np.subtract.at(rows[axes.domestic], suppliers, services)
    estimated = np.isnan(given)
    estimated[axes.domestic, suppliers] |= margins.convention != "left_out"
    # The open cells of a row cannot make up an estimate of the other sign.
    possible = np.where(rows >= held, (open_cells > 0).any(axis=2), (open_cells < 0).any(axis=2))
    rows = np.where(estimated & ~possible, held + overall * open_cells.sum(axis=2), rows)
    rules[np.isnan(given) & ~open_cells.any(axis=2)] = RULES.index("known cells")
    targets = Targets(year, rows, services, columns, rows, rules, ratios, prior, known)
    if data.settings.scheme == "sut_ras":
        return targets
    sizes = Totals(
        np.abs(rows - held) * open_cells.any(axis=2),
        np.abs(services),
        np.abs(outputs[margins.products]),
        np.abs(columns - np.nansum(known, axis=(0, 1))) * (year not in data.purchasers),
    )
    loose_outputs = np.isnan(given[axes.domestic, margins.products])
    loose = Totals(estimated, _loose_services(data, year, sizes.rows * estimated), loose_outputs, ~sure)
    return _agreeing(data, targets, outputs[margins.products], sizes, loose)


def given_totals(data: Data, year: int) -> tuple[Vector, Vector]:
    """The given row totals without the entries that offset margins, and the services' totals that those give."""
    given, services = data.row_totals.of(year), np.full(len(data.margins.links), np.nan)
    if data.margins.convention == "offset":
        for n, link in enumerate(data.margins.links):
            services[n], given[link] = -given[link], 0.0
    return given, services


def _estimates(data: Data, year: int, last: Start, given: Vector, overall: float) -> tuple[Vector, Vector, Vector]:
    axes, then, totals_then = data.axes, last.year, last.rows
    growth = data.in_own_currency(data.value_growth, max(year, then)) ** (1 if year > then else -1)
    totals = given_or(given, totals_then * growth)
    rules = np.where(np.isnan(given), RULES.index("value growth"), 0.0)
    sure = ~np.isnan(totals)
    others = [layer for layer in range(len(axes.layers)) if layer not in axes.basic]
    for layers, rule in (
        ([axes.domestic], "growth of all uses"),
        (axes.basic[1:], "ratio to domestic output"),
        (others, "ratio to supply at basic prices"),
    ):
        by_ratio = last.ratios * _bases(data, totals)
        # A product with no base, such as one that is only imported, has no ratio.
        by_ratio[(by_ratio == 0) & (last.ratios == 0)] = np.nan
        for layer in layers:
            rules[layer, ~sure[layer]] = RULES.index(rule)
            rules[layer, ~sure[layer] & np.isnan(by_ratio[layer])] = RULES.index("growth of all uses")
            totals[layer] = given_or(totals[layer], given_or(by_ratio[layer], overall * totals_then[layer]))
    ratios = np.where(sure, ratio(totals, _bases(data, totals), last.ratios), last.ratios)
    return totals, rules, ratios


def _bases(data: Data, totals: Vector) -> Vector:
    """What each row total keeps its ratio to."""
    bases = np.tile(totals[data.axes.basic].sum(axis=0), (len(totals), 1))
    bases[data.axes.basic] = totals[data.axes.domestic]
    bases[data.axes.domestic] = np.nan
    return bases


def _revived(data: Data, flows: Vector, benchmark: Vector) -> Vector:
    """A row or a use that had a total of 0 last year takes up the benchmark's pattern again."""
    emptied = ~flows.any(axis=2, keepdims=True) | ~flows.any(axis=(0, 1), keepdims=True)
    # The other methods put single cells at 0, and a 0 in the prior would stay for good.
    seeds = 0.0 if data.method.name in ENTROPY_METHODS else _SEED * benchmark
    return np.where(emptied, benchmark, np.where(flows == 0, seeds, flows))


def _loose_services(data: Data, year: int, estimated_sizes: Vector) -> Vector:
    """As in the paper, estimated margins keep their share in their services' output, if nothing else sets them."""
    loose = np.isnan(given_totals(data, year)[1])
    controlled = {layer for layers, _, _ in data.controls(year) for layer in layers}
    for n, (layer, _) in enumerate(data.margins.links):
        if estimated_sizes[layer].any() and layer not in controlled and year not in data.purchasers:
            loose[n] = False
    return np.asarray(loose)


def _agreeing(data: Data, targets: Targets, outputs: Vector, sizes: Totals, loose: Totals) -> Targets:
    first = Totals(targets.rows, targets.services, outputs, targets.columns)
    estimated, given = (sizes.like(sizes.flat * share) for share in (loose.flat, 1 - loose.flat))
    totals, note = closed(data, targets.year, first, estimated, given)
    notes = [note] if note else []
    weights = estimated.rows * (targets.rules > 0)
    if (moved := np.abs(totals.rows - first.rows)[weights > 0].sum()) > _FAR * weights.sum():
        notes.append(
            f"In {targets.year}, the estimated row totals moved by {moved / weights.sum():.0%} to meet the others."
        )
    return replace(targets, rows=totals.rows, services=totals.services, columns=totals.columns, notes=tuple(notes))
