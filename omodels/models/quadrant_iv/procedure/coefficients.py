"""What the data say about each coefficient, and what the forecast takes where they say nothing."""

from collections.abc import Container, Mapping, Sequence

from pyomo.common.collections import ComponentSet
from pyomo.core import value
from pyomo.core.expr.visitor import identify_variables

from omodels.algebra.types import Component, Model, Term

# Alphas are shares, so this is an absolute measure.
_SLACK = 1e-6


def coefficients_of(m: Model) -> list[Component]:
    return [each for kind in (m.alpha_up, m.alpha_down, m.beta_downturn, m.beta_upturn) for each in kind.values()]


def felt_in(term: Term) -> list[Component]:
    """Its free variables, but for those that are multiplied by 0."""
    from pyomo.repn import generate_standard_repn

    try:
        form = generate_standard_repn(term, quadratic=False)
    except ValueError:  # It has a min or a max.
        return list(identify_variables(term, include_fixed=False))
    linear = [each for each, factor in zip(form.linear_vars, form.linear_coefs, strict=True) if value(factor)]
    return [*linear, *form.nonlinear_vars]


class Evidence:
    """`present` are the variables of the rows that tie coefficients or errors to flows. `touched` are felt there."""

    def __init__(self, m: Model, rows: Mapping[Component, Sequence[Component]]) -> None:
        self._m = m
        fitted = {id(each) for each in (*coefficients_of(m), *m.error.values(), m.mu)}
        self.present, self.touched = ComponentSet(), ComponentSet()
        self._restrictions = []
        for row, variables in rows.items():
            kinds = {id(each) in fitted for each in variables}
            if kinds == {True}:
                self._restrictions.append((row, variables))
            elif True in kinds:
                self.present.update(variables)
                self.touched.update(felt_in(row.body))

    def untouched(self) -> ComponentSet:
        m, touched = self._m, ComponentSet(self.touched)
        for cell, tie in (m.component("alphas_are_tied") or {}).items():
            if tie.active and (m.alpha_up[cell] in touched or m.alpha_down[cell] in touched):
                touched.update([m.alpha_up[cell], m.alpha_down[cell]])
        return ComponentSet(each for each in coefficients_of(m) if each not in touched and not each.fixed)

    def fill_in(self, unidentified: Container[Component], inverse: bool) -> ComponentSet:
        """As in the paper, a driver that never fell takes its alphas from its rises; and the reverse.

        A dummy that never came up shifts nothing. Returns the coefficients that are then no longer a guess.
        """
        m, settled = self._m, ComponentSet()
        for each in coefficients_of(m):
            if each.value is None:
                each.set_value(0.0)
        for k in m.drivers:
            cells = [(i, k) for i in m.incomes] if inverse else [(k, j) for j in m.uses]
            for mine, other in ((m.alpha_up, m.alpha_down), (m.alpha_down, m.alpha_up)):
                pairs = [
                    (mine[cell], other[cell])
                    for cell in cells
                    if mine[cell] in unidentified and mine[cell] not in self.touched and other[cell] in self.touched
                ]
                if pairs and self._borrowed(pairs):
                    settled.update(each for each, lender in pairs if lender not in unidentified)
        return settled

    def _borrowed(self, pairs: Sequence[tuple[Component, Component]]) -> bool:
        """Not if that breaks a bound or an equation on the alphas."""
        before, moved = [each.value for each, _ in pairs], {id(each) for each, _ in pairs}
        for each, lender in pairs:
            each.set_value(lender.value, skip_validation=True)
        rows = [row for row, variables in self._restrictions if not moved.isdisjoint(map(id, variables))]
        room = [min(row.lslack(), row.uslack()) for row in rows]
        room += [each.value - each.lb for each, _ in pairs if each.has_lb()]
        room += [each.ub - each.value for each, _ in pairs if each.has_ub()]
        if min(room, default=0) >= -_SLACK:
            return True
        for (each, _), level in zip(pairs, before, strict=True):
            each.set_value(level, skip_validation=True)
        return False
