"""What a benchmark asks of the solves of one run, and what it learns of them, wherever in the code they are."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Measurement:
    """With `bare`, a solver gets one try with no help, and its answer stands if no residual is above that level.

    It learns whether the last solve maximises, and its `incumbent` objective, which an integer problem has even at a
    limit. `first_point` is the seconds that an integer solver took to its first. Unless the solves are bare,
    `residual` is the largest of their answers' customary residuals.
    """

    bare: float | None = None
    maximises: bool = False
    incumbent: float | None = None
    first_point: float | None = None
    residual: float | None = None


_CURRENT: ContextVar[Measurement | None] = ContextVar("measurement", default=None)


@contextmanager
def measuring(bare: float | None) -> Iterator[Measurement]:
    token = _CURRENT.set(found := Measurement(bare))
    try:
        yield found
    finally:
        _CURRENT.reset(token)


def measurement() -> Measurement | None:
    """None outside a benchmark."""
    return _CURRENT.get()
