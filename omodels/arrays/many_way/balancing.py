"""omodels.balance_margins"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from omodels.arrays.balancing import check_options
from omodels.arrays.many_way.cubes import SOURCE, Cube, as_cube
from omodels.arrays.many_way.totals import as_margins
from omodels.balancing.fingerprint import changed_equations
from omodels.blocks.balancing_data import ENTROPY_METHODS, Method, Signs
from omodels.errors import Fault, InputError
from omodels.kernels.many_way.margins import CellRules
from omodels.kernels.many_way.sweeps import swept
from omodels.kernels.scaling import TOLERANCE


def balance_margins(
    prior: Any,
    margins: Mapping[Any, Any],
    *,
    method: Method = "gras",
    fixed: Mapping[Any, float] | None = None,
    bounds: tuple[Any, Any] | None = None,
    reliability: Any = None,
    signs: Signs = "keep",
    tolerance: float = TOLERANCE,
    solver: str = "auto",
) -> Any:
    """Balances a table of any number of dimensions to its margins, which are sums over some of the dimensions.

    It raises `InputError`, `InfeasibleError` or `NotSolvedError`, and never returns a table that misses its totals. No
    argument is changed.

    Args:
        prior: The table to adjust: an array, a Series or a DataFrame. The same kind comes back.
        margins: A dict of totals. Each key lists the axes that its totals keep, in their order: by position, or by the
            names of the levels. A total of None is not given.
        fixed: The cells that are known, as a dict from a cell's labels to its value.
        bounds: A pair (lower, upper). Each is a number, a table like the prior or a dict by cell.
        reliability: What a change of each cell costs: a number, a table like the prior or a dict by cell.
        method, signs, tolerance, solver: As for `balance`.
    """
    check_options(method, signs, "refuse", tolerance)
    cube, faults = as_cube(prior), list[Fault]()
    given = as_margins(margins, cube, faults)
    rules = _rules(cube, fixed, bounds, reliability, faults)
    _check_cells(cube, rules, method, signs, faults)
    if faults:
        raise InputError(SOURCE, faults)
    tuned = method != "least_absolute" and solver in ("auto", "scaling")
    if tuned and (changed := changed_equations("balance")):
        tuned = False
        warnings.warn(f"The solver scaling stepped aside, since it cannot take {changed}.", stacklevel=2)
    plain = tuned and method in ENTROPY_METHODS and bounds is None and reliability is None
    if plain and cube.codes is None:
        table = swept(cube.values, [each.dense(cube.values.shape) for each in given], rules.known, tolerance)
        if table is not None:
            return table
    from omodels.arrays.many_way.listed import ListedJob

    job = ListedJob(cube, given, rules, (method, signs), tolerance)
    found = job.by_sweeps() if plain and cube.codes is not None else None
    if found is None:
        job.refuse_disagreements()
        found = job.by_kernel(may_pass=solver == "auto") if tuned else None
    return cube.like_given(job.whole(job.through_pyomo(solver) if found is None else found))


def _rules(cube: Cube, fixed: Any, bounds: Any, reliability: Any, faults: list[Fault]) -> CellRules:
    if bounds is not None and not (isinstance(bounds, tuple | list) and len(bounds) == 2):
        faults.append(Fault("bounds", "it must be a pair (lower, upper)."))
        bounds = None
    lower, upper = (
        cube.by_cell(side, f"bounds[{n}]", far, faults)
        for n, (side, far) in enumerate(zip(bounds or (None, None), (-np.inf, np.inf), strict=True))
    )
    known, weights = cube.by_cell(fixed, "fixed", np.nan, faults), cube.by_cell(reliability, "reliability", 1.0, faults)
    if known is not None:
        faults += cube.faults_at(np.isinf(known), "fixed", "this is not a finite number.")
    if weights is not None:
        advice = "a reliability must be a finite number above 0. To hold a cell, list it in fixed."
        faults += cube.faults_at(~((weights > 0) & (weights < np.inf)), "reliability", advice)
    if lower is not None or upper is not None:
        most = np.finfo(float).max
        least = np.maximum(-most if lower is None else lower, -most)
        crossed = least > np.minimum(most if upper is None else upper, most)
        faults += cube.faults_at(crossed, "bounds", "no number lies between these bounds.")
    return CellRules(known, weights, lower, upper)


def _check_cells(cube: Cube, rules: CellRules, method: Method, signs: Signs, faults: list[Fault]) -> None:
    if method in ENTROPY_METHODS and signs == "free":
        faults.append(
            Fault("signs", f"{method} always keeps signs. It needs the method least_squares or least_absolute.")
        )
    cells = cube.values if rules.known is None else np.where(np.isnan(rules.known), cube.values, 0.0)
    with np.errstate(all="ignore"):
        if not np.isfinite(cells.sum()):
            too_large = [Fault("prior", "its sums are too large for floating point.")]
            faults += cube.faults_at(~np.isfinite(cells), "prior", "this is not a finite number.") or too_large
    if method == "ras":
        faults += cube.faults_at(cells < 0, "prior", "this is negative, which ras does not take. Use gras.")
