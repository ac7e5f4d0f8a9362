"""Opens a model to the estimator for a while: each parameter to estimate becomes a fixed variable."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from pyomo.core import Block, Constraint, ConstraintList, Expression, Param, Var, VarList, value
from pyomo.core.expr.relational_expr import RangedExpression
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from omodels.algebra.pairs import pairs_of
from omodels.algebra.pyomo_internals import hidden, sides_of_pair
from omodels.algebra.types import Component, Model, Term
from omodels.stages.fitting.own.wishes import Wish

_BLOCK = "fit_opening"


@contextmanager
def opened(m: Model, wishes: Sequence[Wish]) -> Iterator[list[Component]]:
    """Gives a fixed variable for each wish, at its start. Afterwards the equations and bounds are the user's again."""
    with ExitStack() as undo:
        m.add_component(_BLOCK, block := Block())
        undo.callback(m.del_component, _BLOCK)
        block.parameter, block.multiplier, block.limit = VarList(), VarList(), ConstraintList()
        variables = [block.parameter.add() if each.element.ctype is Param else each.element for each in wishes]
        for wish, variable in zip(wishes, variables, strict=True):
            undo.callback(setattr, variable, "bounds", (variable.lower, variable.upper))
            variable.bounds = wish.lower, wish.upper
            variable.set_value(wish.start, skip_validation=True)
            variable.fix()
        _Opening(m, block, undo, wishes, variables).rewrite()
        yield variables


class _Opening:
    def __init__(
        self, m: Model, block: Component, undo: ExitStack, wishes: Sequence[Wish], variables: Sequence[Component]
    ) -> None:
        self.m, self.block, self.undo, self.estimated = m, block, undo, set(map(id, variables))
        self.instead = {id(wish.element): own for wish, own in zip(wishes, variables, strict=True)}

    def rewrite(self) -> None:
        m = self.m
        for each in m.component_data_objects(Expression):
            if each.expr is not None and (new := self._replaced(each.expr)) is not each.expr:
                self.undo.callback(each.set_value, each.expr)
                each.set_value(new)
        for row in list(m.component_data_objects(Constraint, active=True)):
            self._row(row)
        for pair in pairs_of(m):
            self._pair(pair)
        for variable in list(m.component_data_objects(Var)):
            self._bounds(variable)

    def _replaced(self, term: Term) -> Term:
        return replace_expressions(
            term, self.instead, descend_into_named_expressions=False, remove_named_expressions=False
        )

    def _moves(self, term: Term) -> bool:
        return any(id(each) in self.estimated for each in identify_variables(term))

    def _range_moves(self, relation: Term) -> bool:
        return isinstance(relation, RangedExpression) and any(map(self._moves, relation.args[::2]))

    def _row(self, row: Component) -> None:
        if self._range_moves(new := self._replaced(row.expr)):
            self.undo.enter_context(hidden([row]))
            lower, body, upper = new.args
            for relation in [body == upper] if row.equality else self._sides(lower, body, upper):
                self.block.limit.add(relation)
        elif new is not row.expr:
            self.undo.callback(row.set_value, row.expr)
            row.set_value(new)

    def _sides(self, lower: Term, body: Term, upper: Term) -> list[Term]:
        return [*([] if lower is None else [lower <= body]), *([] if upper is None else [body <= upper])]

    def _pair(self, pair: Component) -> None:
        """A range whose end moves becomes two pairs, with a multiplier for the upper end."""
        from pyomo.mpec import Complementarity, complements

        old = sides_of_pair(pair)
        new = tuple(map(self._replaced, old))
        if ranged := [n for n, side in enumerate(new) if self._range_moves(side)]:
            (lower, level, upper), function = new[ranged[0]].args, new[1 - ranged[0]]
            rent = self.block.multiplier.add()
            rent.set_value(max(-(value(function, exception=False) or 0.0), 0.0))
            at_upper = Complementarity(expr=complements(rent >= 0, upper - level >= 0))
            self.block.add_component(f"upper_end_{len(self.block.multiplier)}", at_upper)
            new = (level >= lower, function + rent >= 0)
        if any(ours is not theirs for ours, theirs in zip(new, old, strict=True)):
            self.undo.callback(pair.set_value, old)
            pair.set_value(new)

    def _bounds(self, variable: Component) -> None:
        """A bound that moves becomes a limit."""
        for side in () if variable.fixed else ("lower", "upper"):
            bound = getattr(variable, side)
            if bound is not None and self._moves(new := self._replaced(bound)):
                self.undo.callback(setattr, variable, side, bound)
                setattr(variable, side, None)
                self.block.limit.add(variable >= new if side == "lower" else variable <= new)
