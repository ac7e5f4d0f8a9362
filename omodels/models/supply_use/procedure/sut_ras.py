"""SUT-RAS (Temurshoev and Timmer, Joint Estimation of Supply and Use Tables), as one balancing problem.

Supply enters with a minus sign beside use, so that each product's row adds up to 0.
"""

import numpy as np

from omodels._basics.arithmetic import given_or
from omodels.kernels.margins import Mask, Vector
from omodels.models.supply_use.data.accounts import Accounts
from omodels.models.supply_use.data.supply_columns import Source, services_name, supply_columns
from omodels.models.supply_use.data.targets import given_totals
from omodels.models.supply_use.procedure.year_solver import Solved, YearSolver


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
    cells = [(margins.domestic, product, names.index(services_name(data, layer))) for layer, product in margins.links]
    known_supply[tuple(np.array(cells, int).reshape(-1, 3).T)] = given_services
    given = np.where(data.adjusting, np.nansum(targets.known, axis=2), given)

    # Where a total is given, a product's use and its supply each meet it, in rows of their own.
    apart = ~np.isnan(given) & ~data.adjusting
    with_use = np.zeros(supply.shape, bool) | ~apart[:, :, None]
    for cell in cells:
        with_use[cell] |= margins.convention != "left_out"
    places = axes.stacked_rows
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
    solved = solver.rows("supply and use", problem, places, range(len(axes.layers)))
    _sort_shifts(solver, solved, sources, apart)
    table = solved.table
    upper, count = table[: len(places)].reshape(*given.shape, -1), len(axes.uses)
    beside = upper[:, :, count:].copy()
    beside[apart] += table[len(places) :, count:]
    made = 0.0 - beside[axes.domestic, :, : len(data.industries)]
    return upper[:, :, :count], np.array([beside[cell] for cell in cells]), made


def _sort_shifts(solver: YearSolver, solved: Solved, sources: list[Source], apart: Mask) -> None:
    """Only a row that is `apart` stands for a row total. The others, and those of supply, tie use to supply."""
    data, shifts = solver.data, solver.shifts
    unmade = shifts.rows.copy()
    unmade[apart] += solved.across[unmade.size :]
    shifts.unmade[:] = unmade[data.axes.domestic]
    shifts.rows[~apart] = 0.0
    shifts.columns[:], supplies = np.split(solved.down, [len(data.axes.uses)])
    shifts.outputs[:] = 0.0 - supplies[: len(data.industries)]
    for n, (layers, _, _) in enumerate(data.controls(solver.targets.year)):
        # A layer of margins has two columns, of which the last is its own supply.
        own = [supplies[column] for column, source in enumerate(sources) if source.layers == tuple(layers)]
        shifts.controls[n] = unmade[layers].sum() - sum(own[-1:]) - shifts.rows[layers].sum()
