"""Frees the instruments, and fixes the targets or comes as near to them as the weights ask."""

import math

import numpy as np
from pyomo.environ import Objective

from omodels._basics.text import listing
from omodels.algebra.types import Component, Model
from omodels.errors import Fault, InputError
from omodels.models.budget.data import Data
from omodels.problem.translation import translate
from omodels.stages.steps import Steps


def steer(m: Model, data: Data, steps: Steps) -> None:
    """The model holds the baseline. An objective of the user's own takes the place of the weighted distance."""
    instruments = [m.component(name)[t] for name in data.instruments for t in data.steered_years]
    _check_reach(m, data, instruments)
    terms = []
    for variable in instruments:
        lower, upper, weight = data.steering[variable.parent_component().name]
        terms += [weight * (variable - variable.value) ** 2] if weight > 0 else []
        variable.bounds = tuple(None if math.isnan(side) else side for side in (lower, upper))
    for (name, t), target in data.targets.items():
        if data.is_exact(name):
            m.component(name)[t].fix(target)
        else:
            terms.append(data.steering[name][2] * (m.component(name)[t] - target) ** 2)
    if terms and (own := [each.name for each in m.component_objects(Objective, active=True)]):
        steps.warnings.append(
            f"In the steered run, your objective {listing(own)} replaces the weights and the targets that have one."
        )
    elif terms:
        m.distance = Objective(expr=sum(terms), doc="The weighted squared distance from the targets and the inputs.")


def _check_reach(m: Model, data: Data, instruments: list[Component]) -> None:
    """Frees the instruments, and finds from the derivatives which targets they move."""
    from scipy.sparse.linalg import splu

    for variable in instruments:
        variable.unfix()
    translation = translate(m)
    problem, column_of = translation.problem, {id(each): n for n, each in enumerate(translation.variables)}
    free = [column_of[id(each)] for each in instruments if id(each) in column_of]
    rest = np.delete(np.arange(problem.shape[1]), free)
    equal = np.flatnonzero(problem.row_lower == problem.row_upper)
    if len(rest) != len(equal):
        return  # An edit has changed the count, so only the solver can tell.
    jacobian = (problem.jacobian(problem.start) * problem.sizes).tocsr()[equal].tocsc()
    effects = np.zeros((problem.shape[1], len(free)))
    try:
        effects[rest] = splu(jacobian[:, rest]).solve(jacobian[:, free].toarray())
    except RuntimeError:
        return  # Or it has made the equations singular.
    reach = {key: effects[column_of[id(m.component(key[0])[key[1]])]] for key in data.targets}
    names = listing(data.instruments)
    faults = {
        name: Fault(
            data.cells["targets", name, t], f"{names} cannot move {name} under the closure {data.settings.closure}."
        )
        for (name, t), row in reversed(reach.items())
        if np.abs(row).max(initial=0) < 1e-10
    }
    exact = [key for key in reach if data.is_exact(key[0])]
    if exact and not faults:
        directions, levels, _ = np.linalg.svd([reach[key] / np.linalg.norm(reach[key]) for key in exact])
        if levels[-1] < 1e-8:
            tied = [key for key, part in zip(exact, directions[:, -1], strict=True) if abs(part) > 1e-4]
            message = (
                f"{names} cannot move {listing(list(dict.fromkeys(name for name, _ in tied)))} apart from one another."
            )
            faults[""] = Fault(data.cells["targets", *tied[0]], message)
    if faults:
        raise InputError("the steering", faults.values())
