"""Every equation must be unchanged when the unit of money or of a good changes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Param, value
from pyomo.core.expr import numeric_expr as arithmetic
from pyomo.core.expr import relational_expr as relations
from pyomo.core.expr.numvalue import is_constant, is_fixed

from omodels._basics.text import listing
from omodels.algebra.checks.common import Finding, sides_of, stated_rows, summary
from omodels.algebra.declarations import dimensions_of, powers_of, without_time
from omodels.algebra.printing.notations import Text
from omodels.algebra.printing.trees import Expansion
from omodels.algebra.printing.typeset import typeset
from omodels.algebra.types import Component, Model, Term

Powers = Mapping[str, float]


@dataclass(frozen=True)
class _Dimension:
    """A change of units multiplies the quantity by their `powers`, and adds their logarithms times `logs`."""

    powers: Powers = field(default_factory=dict)
    logs: Powers = field(default_factory=dict)

    def __str__(self) -> str:
        return f"the logarithm of {written(self.logs)}" if self.logs else written(self.powers)


class _Mismatch(Exception):
    pass


def written(powers: Powers) -> str:
    above, below = (
        [unit if abs(power) == 1 else f"{unit}^{abs(power):g}" for unit, power in powers.items() if power * sign > 0]
        for sign in (1, -1)
    )
    return "/".join(["*".join(above) or "1", *below]) if powers else "a pure number"


def mismatched(model: Model) -> Iterator[Finding]:
    """A quantity with no declared dimension fits anywhere."""
    declared = {id(each): _Dimension(without_time(powers_of(text))) for each, text in dimensions_of(model)}
    for each, _ in dimensions_of(model):
        if each.ctype is Param and not each.parent_component().mutable and declared[id(each)].powers:
            message = f"{each.name} enters the equations as plain numbers, which have no unit. Make it mutable."
            yield Finding("dimensions", "error", (each.name,), message)
    walk = _Walk(declared)
    found: dict[tuple[str, Any], tuple[str, list[Component]]] = {}
    for row in stated_rows(model):
        walk.bare_limits.clear()
        try:
            for side in sides_of(row):
                walk.of(side)
            trouble = [("warning", text) for text in walk.bare_limits[:1]]
        except _Mismatch as mismatch:
            trouble = [("error", str(mismatch))]
        for severity, text in trouble:
            found.setdefault((row.parent_component().name, severity), (text, []))[1].append(row)
    for (name, severity), (text, rows) in found.items():
        yield Finding("dimensions", severity, (name,), f"In {summary(rows)}, {text}")
    if names := list(walk.undeclared):
        yield Finding(
            "dimensions",
            "warning",
            tuple(names),
            f"No dimension is declared for {listing(names)}, so their terms are not checked.",
        )


class _Walk:
    def __init__(self, declared: Mapping[int, _Dimension]) -> None:
        self._declared = declared
        self._named: dict[int, _Dimension | None] = {}
        self.undeclared: dict[str, None] = {}
        self.bare_limits: list[str] = []

    def of(self, term: Term) -> _Dimension | None:
        """None fits anywhere."""
        if is_constant(term):
            return _Dimension() if value(term) else None
        if term.is_named_expression_type():
            if id(term) not in self._named:
                self._named[id(term)] = self.of(term.expr)
            return self._named[id(term)]
        if not term.is_expression_type():
            found = self._declared.get(id(term)) or self._declared.get(id(term.parent_component()))
            self.undeclared |= {} if found else {term.parent_component().name: None}
            return found
        parts = list(map(self.of, term.args))
        if isinstance(term, relations.RelationalExpression):
            return self._compared(term.args, parts)
        if isinstance(term, arithmetic.SumExpression):
            _alike(term.args, [part and _Dimension(part.powers) for part in parts], "is added to")
            known = [part for part in parts if part]
            if not known or (len(known) < len(parts) and any(part.logs for part in known)):
                return None
            return _Dimension(known[0].powers, _combined(*((part.logs, 1) for part in known)))
        if isinstance(term, arithmetic.Expr_ifExpression):
            return _alike(term.args[1:], parts[1:], "is the other case to")
        if isinstance(term, arithmetic.MaxExpression | arithmetic.MinExpression):
            return _alike(term.args, parts, "is compared with")
        known = [part for part in parts if part]
        return _operated(term, known) if len(known) == len(parts) else None

    def _compared(self, sides: Sequence[Term], parts: list[_Dimension | None]) -> _Dimension:
        moving = [part for side, part in zip(sides, parts, strict=True) if not is_constant(side)]
        numbers = [side for side in sides if is_constant(side) and value(side)]
        common = _alike([side for side in sides if not is_constant(side)], moving, "is compared with")
        if common and common.logs and len(moving) < len(sides):
            raise _Mismatch(f"a number is compared with {common}.")
        if numbers and common and common.powers:
            self.bare_limits.append(
                f"the number {value(numbers[0]):g} stands for {common}, so it holds in these units only."
            )
        return _Dimension()


def _operated(term: Term, parts: Sequence[_Dimension]) -> _Dimension:
    first, last = parts[0], parts[-1]
    if isinstance(term, arithmetic.NegationExpression):
        return _Dimension(first.powers, _combined((first.logs, -1)))
    if isinstance(term, arithmetic.ProductExpression | arithmetic.DivisionExpression):
        power = -1 if isinstance(term, arithmetic.DivisionExpression) else 1
        logged = 0 if first.logs or power < 0 else 1
        if not first.logs and not last.logs:
            return _Dimension(_combined((first.powers, 1), (last.powers, power)))
        if parts[1 - logged] == _Dimension() and is_fixed(term.args[1 - logged]):
            return _Dimension({}, _combined((parts[logged].logs, value(term.args[1 - logged]) ** power)))
    elif isinstance(term, arithmetic.PowExpression):
        if last == _Dimension() and not first.logs and (not first.powers or is_fixed(term.args[1])):
            return _Dimension(_combined((first.powers, value(term.args[1]))) if first.powers else {})
    elif all(part == _Dimension() for part in parts):
        return first
    elif (name := term.getname()) == "exp" and not first.powers:
        return _Dimension(first.logs)
    elif name == "log" and not first.logs:
        return _Dimension({}, first.powers)
    elif name in ("abs", "sqrt") and not first.logs:
        return _Dimension(_combined((first.powers, 0.5 if name == "sqrt" else 1)))
    with_unit = next(part for part in parts if part != _Dimension())
    raise _Mismatch(f"{_text(term)} depends on the units, since it takes {with_unit}.")


def _combined(*weighted: tuple[Powers, float]) -> Powers:
    total: dict[str, float] = {}
    for powers, weight in weighted:
        for unit, power in powers.items():
            total[unit] = total.get(unit, 0.0) + weight * power
    return {unit: power for unit, power in total.items() if abs(power) > 1e-9}


def _alike(terms: Sequence[Term], parts: Sequence[_Dimension | None], how: str) -> _Dimension | None:
    known = [(term, part) for term, part in zip(terms, parts, strict=True) if part]
    for term, part in known[1:]:
        usual = known[0][1]
        if part != usual and (
            _combined((part.powers, 1), (usual.powers, -1)) or _combined((part.logs, 1), (usual.logs, -1))
        ):
            raise _Mismatch(f"{_text(term)} ({part}) {how} {_text(known[0][0])} ({usual}). Is a factor missing?")
    return known[0][1] if known else None


def _text(term: Term) -> str:
    return typeset(Expansion(numbers=False, most=3).tree(term), Text())
