"""Names for annotating Pyomo code, which has no type information of its own."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeVar

Component: TypeAlias = Any
Relation: TypeAlias = Any
Term: TypeAlias = Any

_Rule = TypeVar("_Rule", bound=Callable[..., Any])


class Model(Protocol):
    """A Pyomo `ConcreteModel` or block."""

    def Constraint(self, *sets: Any, **options: Any) -> Callable[[_Rule], _Rule]: ...
    def Complementarity(self, *sets: Any, **options: Any) -> Callable[[_Rule], _Rule]: ...
    def Expression(self, *sets: Any, **options: Any) -> Callable[[_Rule], _Rule]: ...
    def Objective(self, *sets: Any, **options: Any) -> Callable[[_Rule], _Rule]: ...
    def __getattr__(self, name: str) -> Any: ...
    def __setattr__(self, name: str, value: Any) -> None: ...


def shown_by_name(function: _Rule) -> _Rule:
    """A printed formula shows a call of this function, and not its inside."""
    function.shown_by_name = True  # type: ignore[attr-defined]
    return function


@shown_by_name
def relation(left: Term, sense: str, right: Term) -> Relation:
    """The two sides compare as the data say: by <=, >= or =."""
    return left <= right if sense == "<=" else left >= right if sense == ">=" else left == right
