"""The ways to balance a year's layers to given row and column totals."""

from functools import partial

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels.balancing.solving import level_of
from omodels.kernels.margins import Vector, line_factors
from omodels.models.supply_use.data.accounts import shared
from omodels.models.supply_use.data.series import Part
from omodels.models.supply_use.procedure.later_parts import LayerFollower, ServicesFollower
from omodels.models.supply_use.procedure.year_solver import YearSolver

# A sum this small beside its terms is 0 but for rounding.
_CANCELLED = 1e-11
_NOISE = 1e-7


def two_stage(solver: YearSolver) -> Vector:
    """Layers against uses, then each layer (the paper's figures 2 and 3)."""
    axes, targets = solver.data.axes, solver.targets
    by_use, beyond = targets.columns[None, :], np.zeros((1, len(axes.uses)))
    if len(axes.layers) > 1:
        by_use, beyond = _layers_against_uses(solver)
    flows, edited = [], solver.shifts.columns.copy()
    for layer, name in enumerate(axes.layers):
        totals = targets.rows[layer], by_use[layer]
        problem = solver.data.method.problem(
            (axes.products, axes.uses), targets.prior[layer], totals, targets.known[layer]
        )
        places = {label: (layer, product) for product, label in enumerate(axes.products)}
        solved = solver.rows(name, problem, places, [layer], partial(LayerFollower, edited, beyond[layer]))
        solver.shifts.columns[:] += solved.down
        flows.append(solved.table)
    return np.array(flows)


def _layers_against_uses(solver: YearSolver) -> tuple[Vector, Vector]:
    """Each layer's total by use, and what an edit of `layer_use` adds to it.

    Known cells are taken out first, so that no layer gets less than they need.
    """
    axes, targets = solver.data.axes, solver.targets
    held, cells = np.nansum(targets.known, axis=1), np.where(np.isnan(targets.known), targets.prior, 0.0)
    across = _net(targets.rows.sum(axis=1) - held.sum(axis=1), np.abs(targets.rows).sum(axis=1))
    down = _net(targets.columns - held.sum(axis=0), np.abs(held).sum(axis=0))
    positive, negative = np.maximum(cells, 0).sum(axis=1), np.maximum(-cells, 0).sum(axis=1)
    # The layers' sums cannot follow a use that changes its sign, as inventories do. Their cells can.
    turns = (down * (positive - negative).sum(axis=0) <= 0) & positive.any(axis=0) & negative.any(axis=0)
    factors = line_factors(positive[:, turns].sum(axis=0), negative[:, turns].sum(axis=0), down[turns])
    positive[:, turns] *= factors
    negative[:, turns] /= factors
    prior = _net(positive - negative, positive + negative)
    problem = solver.data.method.problem((axes.layers, axes.uses), prior, (across, down))

    def held_at(cell: tuple[str, str]) -> float:
        return float(held[axes.layers.index(cell[0]), axes.uses.index(cell[1])])

    part = Part(targets.year, "layers by use", problem, axes.uses, {}, axes.layers, held_at)
    solved = solver.solve(part)
    solver.shifts.columns[:] = solved.down
    by_use = used = held + solved.table
    if (m := solved.answer.edited_model) is not None:
        used = np.array([[level_of(m, "layer_use", (layer, j, part.year)) for j in axes.uses] for layer in axes.layers])
    return by_use, used - by_use


def _net(sums: Vector, gross: Vector) -> Vector:
    return np.where(np.abs(sums) < _CANCELLED * gross, 0.0, sums)


def joint(solver: YearSolver) -> Vector:
    """The layers, one under another, as one table."""
    axes, targets = solver.data.axes, solver.targets
    places = axes.stacked_rows
    prior, known = (cells.reshape(len(places), -1) for cells in (targets.prior, targets.known))
    totals = targets.rows.ravel(), targets.columns
    problem = solver.data.method.problem((list(places), axes.uses), prior, totals, known)
    solved = solver.rows("all layers", problem, places, range(len(axes.layers)))
    solver.shifts.columns[:] = solved.down
    return solved.table.reshape(axes.shape)


def within_purchasers(solver: YearSolver, purchasers: Vector) -> Vector:
    """With every cell's sum over the layers known, the joint problem falls apart by product."""
    axes, targets = solver.data.axes, solver.targets
    flows = np.empty(axes.shape)
    for product, name in enumerate(axes.products):
        prior, known, wanted = targets.prior[:, product], targets.known[:, product], purchasers[product]
        # A flow that is new, or has changed its sign, starts with the product's usual make-up.
        new = (prior.sum(axis=0) * wanted <= 0) & (wanted != 0)
        usual = ratio(prior.sum(axis=1), prior.sum(), np.arange(len(prior)) == axes.domestic)
        prior = np.where(new, np.outer(usual, wanted), prior)
        places = {layer_name: (layer, product) for layer, layer_name in enumerate(axes.layers)}
        problem = solver.data.method.problem((axes.layers, axes.uses), prior, (targets.rows[:, product], wanted), known)
        solved = solver.rows(f"the layers of {name}", problem, places)
        flows[:, product], solver.shifts.purchasers[product] = solved.table, solved.down
    solver.shifts.columns[:] = solver.shifts.purchasers.sum(axis=0)
    return flows


def margin_services(solver: YearSolver, flows: Vector, last: Vector, totals: Vector) -> Vector:
    """Splits the margins that each use pays among the services that supply them."""
    margins, services = solver.data.margins, np.zeros(last.shape)
    for layer in margins.layers:
        links, paid = margins.of_layer(layer), flows[layer].sum(axis=0)
        services[links] = shared(paid, last[links])
        if len(links) > 1:
            services[links] = _split_margins(solver, layer, services[links], totals[links], paid)
        elif _margins_moved(solver, layer, totals[links], paid):
            solver.shifts.services[links] = paid.sum() - totals[links]
    return services


def _margins_moved(solver: YearSolver, layer: int, totals: Vector, paid: Vector) -> bool:
    """Whether edits have changed the sum of a layer of margins, which its services must then follow."""
    shifts = solver.shifts
    edited = shifts.rows[layer].any() or shifts.flows[layer].any() or shifts.unmade.any()
    return bool(edited and abs(paid.sum() - totals.sum()) > _NOISE * np.abs(paid).sum())


def _split_margins(solver: YearSolver, layer: int, prior: Vector, totals: Vector, paid: Vector) -> Vector:
    data, name = solver.data, solver.data.axes.layers[layer]
    services = [data.axes.products[product] for each, product in data.margins.links if each == layer]

    def split(start: Vector) -> Vector:
        problem = data.method.problem((services, data.axes.uses), start, (totals, paid))
        follower = partial(ServicesFollower, solver.shifts.columns, _margins_moved(solver, layer, totals, paid))
        solved = solver.rows(f"the services behind {name}", problem, {}, follower=follower)
        solver.shifts.services[data.margins.of_layer(layer)] = solved.across
        return solved.table

    found = solver.steps.if_feasible(lambda: split(prior))
    if found is None:
        found = split(0.999 * prior + 0.001 * shared(paid, np.tile(totals[:, None], len(paid))))
        solver.steps.warnings.append(f"In {solver.stage}, some services supply {name} to uses that had none from them.")
    return found
