"""SUT-RAS (Temurshoev and Timmer, Joint Estimation of Supply and Use Tables), as one balancing problem.

Supply enters with a minus sign beside use, so that each product's row adds up to 0.
"""

from dataclasses import dataclass

import numpy as np

from omodels._basics.arithmetic import given_or
from omodels.balancing.grand_totals import TotalsDiffer, reconciled
from omodels.kernels.margins import Mask, Vector
from omodels.models.supply_use.accounts import Accounts
from omodels.models.supply_use.closing import Gap
from omodels.models.supply_use.data import Data
from omodels.models.supply_use.solving import YearSolver
from omodels.models.supply_use.targets import Targets, given_totals


@dataclass(frozen=True)
class _Source:
    """A column of supply, by layer and product. `cells` are last year's."""

    name: str
    cells: Vector
    total: float


def sut_ras(solver: YearSolver, last: Accounts) -> tuple[Vector, Vector, Vector]:
    """The layers, the totals of the margin services, and the supply table."""
    data, targets = solver.data, solver.targets
    axes, margins = data.axes, data.margins
    given, given_services = given_totals(data, targets.year)
    sources, columns, note = supply_columns(data, targets, last)
    solver.steps.warnings += [note] if note else []
    supply = -np.stack([source.cells for source in sources], axis=2)
    known_supply = np.full(supply.shape, np.nan)
    names = [source.name for source in sources]
    cells = [(margins.domestic, product, names.index(_services_name(data, layer))) for layer, product in margins.links]
    known_supply[tuple(np.array(cells, int).reshape(-1, 3).T)] = given_services
    given = np.where(_adjustment_rows(data), np.nansum(targets.known, axis=2), given)

    # Where a total is given, a product's use and its supply each meet it, in rows of their own.
    apart = ~np.isnan(given) & ~_adjustment_rows(data)
    with_use = np.zeros(supply.shape, bool) | ~apart[:, :, None]
    for cell in cells:
        with_use[cell] |= margins.convention != "left_out"
    places = {axes.row_name(layer, product): (layer, product) for layer, product in np.ndindex(given.shape)}
    rows = [*places, *(f"supply of {axes.row_name(*place)}" for place in np.argwhere(apart).tolist())]

    def stacked(use: Vector, beside: Vector, nothing: float) -> Vector:
        upper = np.concatenate([use, np.where(with_use, beside, nothing)], axis=2)
        lower = np.concatenate([np.full(use.shape, nothing), np.where(with_use, nothing, beside)], axis=2)
        return np.vstack([upper.reshape(len(places), -1), lower[apart]])

    problem = data.method.problem(
        (rows, [*axes.uses, *names]),
        stacked(targets.prior, supply, 0.0),
        (np.append(given_or(given, 0.0), -given[apart]), np.append(columns, [-source.total for source in sources])),
        stacked(targets.known, known_supply, np.nan),
    )
    table = solver.rows("supply and use", problem, places, range(len(axes.layers)))
    upper, count = table[: len(places)].reshape(*given.shape, -1), len(axes.uses)
    beside = upper[:, :, count:].copy()
    beside[apart] += table[len(places) :, count:]
    made = 0.0 - beside[axes.domestic, :, : len(data.industries)]
    return upper[:, :, :count], np.array([beside[cell] for cell in cells]), made


def supply_columns(data: Data, targets: Targets, last: Accounts) -> tuple[list[_Source], Vector, str]:
    """The industries and then the other layers, with the uses' totals and a note if these had to move."""
    axes, margins, year = data.axes, data.margins, targets.year
    assert last.supply is not None
    adjusting = _adjustment_rows(data)
    rows, held = targets.prior.sum(axis=2) * ~adjusting, np.nansum(targets.known, axis=2) * adjusting

    def of_layers(layers: list[int], cells: Vector) -> Vector:
        return np.asarray(np.isin(np.arange(len(rows)), layers)[:, None] * cells)

    outputs = data.outputs.aligned(data.industries, [year])[:, 0].tolist()
    sources = [
        _Source(f"output of {name}", of_layers([axes.domestic], made), total)
        for name, made, total in zip(data.industries, last.supply.T, outputs, strict=True)
    ]
    controls = {tuple(layers): total - held[layers].sum() for layers, total, _ in data.controls(year)}
    for layer in margins.layers:
        services = np.zeros(rows.shape)
        for link in margins.of_layer(layer):
            services[axes.domestic, margins.links[link][1]] = -last.services[link].sum()
        if (layer,) in controls:
            sources.append(_Source(_services_name(data, layer), services, -controls[layer,]))
        else:
            sources.append(_Source(_services_name(data, layer), services + of_layers([layer], rows), 0.0))
    rest = set(range(len(rows))) - {axes.domestic, *margins.layers, *(layer for group in controls for layer in group)}
    if rest:
        # The uses' totals leave these layers the remainder.
        supplied = sum(source.total for source in sources) + sum(controls.values()) + held.sum()
        controls[tuple(sorted(rest))] = targets.columns.sum() - supplied
    for group, total in controls.items():
        name = " + ".join(axes.layers[layer] for layer in group)
        sources.append(_Source(f"supply of {name}", of_layers(list(group), rows), total))
    try:
        totals, columns, note = reconciled(
            np.array([source.total for source in sources]),
            np.append(targets.columns, -held.sum()),
            data.settings.reconcile,
        )
    except TotalsDiffer as error:
        raise Gap(str(error).replace("the row totals", "the outputs and layer totals")) from error
    columns[:-1] += (columns[-1] + held.sum()) * np.abs(columns[:-1]) / np.abs(columns[:-1]).sum()
    sources = [
        _Source(source.name, source.cells, total) for source, total in zip(sources, totals.tolist(), strict=True)
    ]
    return sources, columns[:-1], note and f"{year}: {note}"


def _services_name(data: Data, layer: int) -> str:
    return f"services behind {data.axes.layers[layer]}"


def _adjustment_rows(data: Data) -> Mask:
    rows = np.isin(np.arange(len(data.axes.products)), [adjustment.row for adjustment in data.adjustments])
    return np.tile(rows, (len(data.axes.layers), 1))
