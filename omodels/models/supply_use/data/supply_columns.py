"""The columns of supply that SUT-RAS sets beside the uses, and their totals."""

from dataclasses import dataclass, replace

import numpy as np

from omodels.balancing.grand_totals import TotalsDiffer, reconciled
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts
from omodels.models.supply_use.data.closing import AS_ROUNDING, ROUNDING, Gap
from omodels.models.supply_use.data.series import Data
from omodels.models.supply_use.data.targets import Targets


@dataclass(frozen=True)
class Source:
    """A column of supply, by layer and product. `cells` are last year's.

    `layers` are those whose layer total it stands for, if it does.
    """

    name: str
    cells: Vector
    total: float
    layers: tuple[int, ...] = ()


def supply_columns(data: Data, targets: Targets, last: Accounts) -> tuple[list[Source], Vector, str]:
    """The industries and then the other layers, with the uses' totals and a note if these had to move."""
    axes, margins, year = data.axes, data.margins, targets.year
    assert last.supply is not None
    rows, held = targets.prior.sum(axis=2) * ~data.adjusting, np.nansum(targets.known, axis=2) * data.adjusting

    def of_layers(layers: list[int], cells: Vector) -> Vector:
        return np.asarray(np.isin(np.arange(len(rows)), layers)[:, None] * cells)

    outputs = data.outputs_of(year).tolist()
    sources = [
        Source(f"output of {name}", of_layers([axes.domestic], made), total)
        for name, made, total in zip(data.industries, last.supply.T, outputs, strict=True)
    ]
    controls = {tuple(layers): total - held[layers].sum() for layers, total, _ in data.controls(year)}
    for layer in margins.layers:
        services = np.zeros(rows.shape)
        for link in margins.of_layer(layer):
            services[axes.domestic, margins.links[link][1]] = -last.services[link].sum()
        if (layer,) in controls:
            sources.append(Source(services_name(data, layer), services, -controls[layer,], (layer,)))
        else:
            sources.append(Source(services_name(data, layer), services + of_layers([layer], rows), 0.0))
    rest = set(range(len(rows))) - {axes.domestic, *margins.layers, *(layer for group in controls for layer in group)}
    if rest:
        # The uses' totals leave these layers the remainder.
        supplied = sum(source.total for source in sources) + sum(controls.values()) + held.sum()
        controls[tuple(sorted(rest))] = targets.columns.sum() - supplied
    for group, total in controls.items():
        name = " + ".join(axes.layers[layer] for layer in group)
        sources.append(Source(f"supply of {name}", of_layers(list(group), rows), total, group))
    totals, columns = np.array([source.total for source in sources]), np.append(targets.columns, -held.sum())
    how = data.settings.reconcile
    rounded = how == "refuse" and abs(totals.sum() - columns.sum()) <= ROUNDING * np.abs(columns).sum()
    try:
        totals, columns, note = reconciled(totals, columns, "scale_both" if rounded else how)
    except TotalsDiffer as error:
        raise Gap(str(error).replace("the row totals", "the outputs and layer totals")) from error
    columns[:-1] += (columns[-1] + held.sum()) * np.abs(columns[:-1]) / np.abs(columns[:-1]).sum()
    sources = [replace(source, total=total) for source, total in zip(sources, totals.tolist(), strict=True)]
    note = note.replace("It is closed by scale_both.", AS_ROUNDING) if rounded else note
    return sources, columns[:-1], note and f"{year}: {note}"


def services_name(data: Data, layer: int) -> str:
    return f"services behind {data.axes.layers[layer]}"
