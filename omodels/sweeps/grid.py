"""The points of a sweep's grid."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from itertools import product
from typing import Any

from omodels.errors import UsageError

MOST_POINTS = 100_000


def points_of(vary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination. Each setting has a list of values, or the text `first:last:step` or `a,b,c`."""
    axes = {name: _values(name, given) for name, given in vary.items()}
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise UsageError(f"This grid has {count:,} points. The limit is {MOST_POINTS:,}.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _values(name: str, given: Any) -> list[Any]:
    if not isinstance(given, Iterable):
        return [given]
    if isinstance(given, str) and ":" in given:
        return _steps(name, given)
    values = (
        [_typed(part.strip()) for part in given.split(",") if part.strip()] if isinstance(given, str) else list(given)
    )
    if not values:
        raise UsageError(f"{name} has no values to take. Write {name}=0:1:0.1 or {name}=a,b,c.")
    return list(dict.fromkeys(values))


def _steps(name: str, text: str) -> list[Any]:
    """In decimal arithmetic, so that 0.3 is 0.3 and the last value is reached."""
    try:
        first, last, step = map(Decimal, text.split(":"))
        count = math.floor((last - first) / step) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= MOST_POINTS:
        raise UsageError(f'"{text}" is not FIRST:LAST:STEP with 1 to {MOST_POINTS:,} values, as in {name}=0:1:0.1.')
    return [_typed(str(first + n * step)) for n in range(count)]


def _typed(text: str) -> Any:
    try:
        level = Decimal(text)
    except InvalidOperation:
        return text
    return (int(text) if text.lstrip("-").isdigit() else float(level)) if level.is_finite() else text
