"""Fits a year's supply and value added to its layers, so that GDP agrees by production and by use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from omodels._basics.arithmetic import given_or, ratio
from omodels._basics.text import listing, number
from omodels.balancing.solving import level_of
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.accounts import Accounts
from omodels.models.supply_use.data.closing import AS_ROUNDING, ROUNDING, Gap
from omodels.models.supply_use.data.production import Made, Production
from omodels.models.supply_use.data.series import Part
from omodels.models.supply_use.procedure.year_solver import Solved, YearSolver

_NOISE = 1e-9
_BALANCING_ITEM = re.compile("surplus|profit|прибыл|excedente")


def made_in(solver: YearSolver, production: Production, accounts: Accounts) -> Made:
    """Starts from the nearest benchmark, so an edit of every year counts once. Raises `Gap` if totals contradict."""
    year, valuation = solver.targets.year, production.valuation
    start = production.nearest(year)
    then, inputs, given = production.benchmarks[start], valuation.inputs(accounts), production.given(year)
    supply, stated = accounts.supply, given_or(given[-1, :-1], given[:-1, :-1].sum(axis=0))
    outputs = given_or(production.outputs.aligned(production.industries, [year])[:, 0], inputs + stated)
    if supply is None and then.supply is not None:
        used = valuation.use_of_output(accounts, production.suppliers[start]).sum(axis=1)
        supply = _supply(solver, production, then.supply, used, outputs)
    if supply is None:
        inputs_then = valuation.inputs(solver.data.benchmarks[start])
        added = then.value_added.sum(axis=0) * ratio(inputs, inputs_then, ratio(inputs.sum(), inputs_then.sum(), 1.0))
        gap, open_sizes = (
            valuation.output(accounts) - given_or(outputs, inputs + added).sum(),
            np.isnan(outputs) * np.abs(added),
        )
        outputs = given_or(outputs, inputs + added + gap * ratio(open_sizes, open_sizes.sum(), 0.0))
        outputs = _agreeing(solver, outputs, valuation.output(accounts), "the industries' outputs", "domestic output")
    else:
        outputs = supply.sum(axis=0)
    if np.nansum(np.abs(stated - (outputs - inputs))) > _allowed(solver, outputs):
        name = production.industries[int(np.nanargmax(np.abs(stated - (outputs - inputs))))]
        raise Gap(f'in {year}, the given value added of "{name}" is not its output less its inputs. Give one of them.')
    return Made(supply, _value_added(solver, production, then.value_added, outputs - inputs, given), outputs)


def _allowed(solver: YearSolver, totals: Vector) -> float:
    return float(ROUNDING * np.abs(totals).sum()) if solver.data.settings.reconcile == "refuse" else np.inf


def _agreeing(solver: YearSolver, totals: Vector, wanted: float, name: str, other: str) -> Vector:
    """The layers are settled by now, so it is these totals that move, if all are given."""
    gap, how = wanted - totals.sum(), solver.data.settings.reconcile
    if np.isnan(gap):
        return totals
    facts = f"{name} add up to {number(totals.sum(), 12)} and {other} to {number(wanted, 12)}"
    if abs(gap) > _allowed(solver, totals) or (gap and not totals.any()):
        raise Gap(f"in {solver.stage}, {facts}. Correct them, leave one empty, or set reconcile to scale them.")
    if abs(gap) > _NOISE * np.abs(totals).sum():
        closing = AS_ROUNDING if how == "refuse" else "They are scaled to it."
        solver.steps.warnings.append(f"In {solver.stage}, {facts}. {closing}")
    return np.asarray(totals + gap * ratio(np.abs(totals), np.abs(totals).sum(), 0.0))


def _supply(solver: YearSolver, production: Production, prior: Vector, used: Vector, outputs: Vector) -> Vector:
    """With no outputs given, each industry keeps its share of each product."""
    data, year = solver.data, solver.targets.year
    # A published table can have a trace of use of a product that nobody makes.
    traces = ~prior.any(axis=1) & (np.abs(used) < 0.01 * ROUNDING * np.abs(used).sum())
    used = np.where(traces, 0.0, used * ratio(used.sum(), used[~traces].sum(), 1.0))
    outputs = _agreeing(solver, outputs, used.sum(), "the industries' outputs", "domestic output")
    rows, columns = [f"supply of {i}" for i in data.axes.products], [f"output of {j}" for j in production.industries]
    problem = data.method.problem((rows, columns), prior, (used, outputs))
    cells: dict[tuple[str, tuple[str, ...]], list[str]] = {
        ("column_total", (column,)): production.outputs.cells_at(industry, year)
        for column, industry in zip(columns, production.industries, strict=True)
    }
    labels = data.axes.products, production.industries
    part = _part(solver, "made", problem, labels, cells)
    solved = None
    if not (solver.steps.edited and problem.column_totals):
        solved = solver.steps.if_feasible(lambda: solver.solve(part)) if problem.column_totals else solver.solve(part)
    if solved is None:
        # An industry that alone makes its one product can miss that product's total by rounding.
        least = _NOISE * np.abs(used).sum()
        deviations = {column: max(abs(total), least) ** 0.5 for column, total in problem.column_totals.items()}
        solved = solver.solve(replace(part, problem=replace(problem, column_sd=deviations)))
        _refuse_moves(solver, production, solved.answer.problem.totals[len(rows) :], solved.table.sum(axis=0))
    return _read(solved, part, labels)


def _refuse_moves(solver: YearSolver, production: Production, wanted: Vector, found: Vector) -> None:
    moves = np.nan_to_num(np.abs(found - wanted))
    names = listing([f'"{production.industries[n]}"' for n in np.argsort(-moves) if moves[n] > 0.1 * moves.max()])
    facts = f"the industries that make each product cannot have the given outputs, above all {names}"
    if moves.sum() > _allowed(solver, found):
        raise Gap(f"in {solver.stage}, {facts}. Correct these, leave them empty, or set reconcile to move them.")
    if moves.sum() > 0.01 * ROUNDING * np.abs(found).sum():
        solver.steps.warnings.append(f"In {solver.stage}, {facts}. They are moved by {number(moves.sum())} in all.")


def _value_added(solver: YearSolver, production: Production, then: Vector, totals: Vector, given: Vector) -> Vector:
    components, industries, year = production.components, production.industries, solver.targets.year
    if losing := [
        f'"{name}"' for name, total in zip(industries, totals, strict=True) if total < -_NOISE * totals.max()
    ]:
        solver.steps.warnings.append(f"In {year}, the inputs of {listing(losing)} exceed output.")
    known = given[:-1, :-1].copy()
    # A column whose cells are all known has had its say in the outputs, and may miss its total by rounding.
    settled = ~np.isnan(known).any(axis=0)
    surplus = next((n for n, name in enumerate(components) if _BALANCING_ITEM.search(name.casefold())), -1)
    known[surplus, settled] = np.nan
    left, prior = totals - np.nansum(known, axis=0), np.where(np.isnan(known), then, 0.0)
    # Where no open cell has the sign of what is left, the surplus takes that sign.
    turned = ~(prior * left > 0).any(axis=0) & (left != 0)
    prior[surplus] = np.where(turned, left - prior.sum(axis=0) + prior[surplus], prior[surplus])
    by_component = _agreeing(solver, given[:-1, -1], totals.sum(), "the components", "output less inputs")
    rows, columns = [f"value added: {name}" for name in components], [f"value added of {j}" for j in industries]
    problem = solver.data.method.problem((rows, columns), prior, (by_component, totals), known)
    cells: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for row, component in zip(rows, components, strict=True):
        cells["row_total", (row,)] = production.totals.cells_at((component, None), year)
        for column, industry in zip(columns, industries, strict=True):
            cells["cell", (row, column)] = production.totals.cells_at((component, industry), year)
    part = _part(solver, "value_added", problem, (components, industries), cells)
    return _read(solver.solve(part), part, (components, industries))


def _part(
    solver: YearSolver,
    name: str,
    problem: Balancing,
    labels: tuple[Sequence[str], Sequence[str]],
    cells: Mapping[tuple[str, tuple[str, ...]], list[str]],
) -> Part:
    """Its rows and columns are named apart from the products and uses, so that an edit of those does not stray here."""
    behind = {
        (i, j): (row, column)
        for i, row in zip(labels[0], problem.rows, strict=True)
        for j, column in zip(labels[1], problem.columns, strict=True)
    }
    title = "supply" if name == "made" else "value added"
    return Part(solver.targets.year, title, problem, solver.data.axes.uses, decides={name: behind}, cells=cells)


def _read(solved: Solved, part: Part, labels: tuple[Sequence[str], Sequence[str]]) -> Vector:
    if (m := solved.answer.edited_model) is None:
        return solved.table
    (name,) = part.decides
    return np.array([[level_of(m, name, (i, j, part.year)) for j in labels[1]] for i in labels[0]])
