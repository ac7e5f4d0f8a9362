"""The typical sizes and the starting values of a balancing model."""

from pyomo.environ import value

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model
from omodels.blocks.balancing_data import ENTROPY_METHODS, Balancing, ManyWay


def declare_sizes(m: Model, data: Balancing) -> None:
    """A cell is about its prior, grown as the table grows. The prior may be in other units, or be coefficients."""
    prior = m.prior.extract_values()
    wanted = sum(abs(total.value) for side in (m.row_total, m.column_total) for total in side.values())
    held = sum(abs(level) * ((i in data.row_totals) + (j in data.column_totals)) for (i, j), level in prior.items())
    growth = float(wanted / held) if wanted and held else 1.0
    sizes = {cell: growth * abs(prior[cell]) for cell in m.free_cells}
    typical = sum(sizes.values()) / len(sizes) if sizes else 1.0
    for cell in sizes:
        if not (variable := m.cell[cell]).fixed:
            variable.set_value(growth * prior[cell], skip_validation=True)
    for move, deviations, totals in (
        (m.row_move, m.row_sd, m.row_total),
        (m.column_move, m.column_sd, m.column_total),
        (m.sum_move, m.sum_sd, m.sum_total),
    ):
        reach = {key: abs(totals[key].value) or typical for key in deviations}
        declare_size(
            move, {key: min(max(value(deviations[key]), 1e-3 * far), far) for key, far in reach.items()}.__getitem__
        )
    # With other weights, a small cell can change as much as a large one.
    proportional = data.method in ENTROPY_METHODS or (data.method == "least_squares" and data.weight_power >= 1)
    declare_size(
        m.cell, lambda i, j: sizes.get((i, j), typical) if proportional else max(sizes.get((i, j), 0), typical)
    )


def declare_many_way_sizes(m: Model, data: ManyWay) -> None:
    held = sum(abs(data.prior[cell]) for members in data.members.values() for cell in members)
    growth = (sum(map(abs, data.totals.values())) / held if held else 0.0) or 1.0
    free = {cell: growth * level for cell, level in data.prior.items() if not m.cell[cell].fixed}
    typical = sum(map(abs, free.values())) / len(free) if free else 1.0
    for cell, level in free.items():
        m.cell[cell].set_value(level, skip_validation=True)
    proportional = data.method in ENTROPY_METHODS or (data.method == "least_squares" and data.weight_power >= 1)
    declare_size(m.cell, lambda *cell: max(abs(free.get(cell, typical)), 0.0 if proportional else typical))
    reach = {key: abs(data.totals[key]) or typical for key in data.sd}
    declare_size(m.margin_move, lambda *key: min(max(data.sd[key], 1e-3 * reach[key]), reach[key]))
