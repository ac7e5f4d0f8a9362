"""Carries an edited prior through to what the balancing block derives from it: weights, signs and zeros."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyomo.core import Objective, value
from pyomo.core.base.param import ParamData
from pyomo.core.expr.visitor import identify_variables

from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.blocks.balancing_data import Balancing, Cell
from omodels.blocks.balancing_sizes import declare_sizes
from omodels.errors import UsageError


def _at_once(name: str) -> Callable[[Any, Any], Any]:
    def compare(self: Any, other: Any) -> Any:
        if isinstance(other, int | float | _Comparable):
            return getattr(operator, name)(self.value, value(other))
        return getattr(ParamData, name)(self, other)

    return compare


class _Comparable(ParamData):  # type: ignore[misc]
    """Released extensions test these parameters as numbers, in `if m.prior[i, j] > 0`, which Pyomo's own refuse."""

    __slots__ = ()
    __lt__, __le__, __gt__, __ge__, __eq__ = map(_at_once, ("__lt__", "__le__", "__gt__", "__ge__", "__eq__"))

    def __bool__(self) -> bool:
        return bool(self.value)

    def __float__(self) -> float:
        return float(self.value)


@dataclass
class PriorFollower:
    """`weight` and `bounds` give those of a cell from its prior. What the user has set directly stays as set."""

    data: Balancing
    weight: Callable[[Balancing, Cell, float], float]
    bounds: Callable[[Balancing, Cell, float], tuple[float, float]]

    def watch(self, m: Model) -> "PriorFollower":
        for kind in (m.prior, m.weight, m.row_sd, m.column_sd, m.sum_sd):
            for each in kind.values():
                each.__class__ = _Comparable
        self._built_prior = m.prior
        self._prior, self._totals, self._distance = m.prior.extract_values(), _totals(m), m.distance.expr
        self._unevenness = getattr(m.component("unevenness"), "expr", None)
        return self

    def __call__(self, m: Model, _: object) -> None:
        distance = m.component("distance")
        as_built = distance is not None and distance.expr is self._distance
        in_force = as_built and distance.active
        for deviation in (each for kind in (m.row_sd, m.column_sd, m.sum_sd) for each in kind.values()):
            if not value(deviation) > 0:
                raise UsageError(f"{title(deviation)} must be above 0. To hold a total, fix its move at 0.")
        prior = self._built_prior.extract_values()
        changed = [cell for cell, level in prior.items() if level != self._prior[cell] and cell not in self.data.known]
        for cell in changed:
            self._follow(m, cell, self._prior[cell], prior[cell])
        if as_built and any(not (self._prior[cell] and prior[cell]) for cell in changed):
            distance.set_value(distance.rule(m, None))
            self._distance = distance.expr
        if changed and (uneven := m.component("unevenness")) is not None and uneven.expr is self._unevenness:
            uneven.set_value(uneven.rule(m, None))
            self._unevenness = uneven.expr
        if not in_force:
            _refuse_if_costless(m, [m.cell[cell] for cell in changed if not self._prior[cell]])
        if changed or _totals(m) != self._totals:
            declare_sizes(m, self.data)
        self._prior, self._totals = prior, _totals(m)

    def _follow(self, m: Model, cell: Cell, old: float, new: float) -> None:
        variable, split = m.cell[cell], m.component("change_is_split")
        if not abs(new) < float("inf") or (new < 0 and self.data.method == "ras"):
            raise UsageError(f"{title(m.prior[cell])} cannot be {new} under the method {self.data.method}.")
        before, after = (self.bounds(self.data, cell, level) for level in (old, new))
        for side, was, now, far in zip(("lower", "upper"), before, after, (-float("inf"), float("inf")), strict=True):
            if value(far if (level := getattr(variable, side)) is None else level) == was:
                setattr(variable, side, now)
        if not new:
            m.free_cells.discard(cell)
            variable.fix(variable.value if variable.fixed else 0.0)
        elif not old:
            m.free_cells.add(cell)
            m.weight[cell] = self.weight(self.data, cell, new)
            variable.fixed = variable.fixed and variable.value != 0
            if split is not None and cell not in split:
                split[cell] = split.rule(m, cell)
        elif value(m.weight[cell]) == self.weight(self.data, cell, old):
            m.weight[cell] = self.weight(self.data, cell, new)


def _totals(m: Model) -> list[dict[Any, float]]:
    return [kind.extract_values() for kind in (m.row_total, m.column_total, m.sum_total)]


def _refuse_if_costless(m: Model, opened: list[Component]) -> None:
    goals = m.component_data_objects(Objective, active=True) if opened else ()
    costly = {id(variable) for goal in goals for variable in identify_variables(goal.expr)}
    for variable in opened:
        if not variable.fixed and id(variable) not in costly:
            raise UsageError(
                f"An edit gives {title(variable)} a prior that is not 0, but the objective has no term for it. "
                "Add one, or put the cell into the workbook's prior."
            )
