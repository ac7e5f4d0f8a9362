"""Adds up where the time of a solve goes, wherever in the code that is."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, get_args

Part = Literal["hand_over", "solver", "certify"]
_SECONDS: ContextVar[dict[str, float] | None] = ContextVar("seconds", default=None)


@contextmanager
def recording() -> Iterator[dict[str, float]]:
    seconds: dict[str, float] = dict.fromkeys(get_args(Part), 0.0)
    token = _SECONDS.set(seconds)
    try:
        yield seconds
    finally:
        _SECONDS.reset(token)


@contextmanager
def spent_on(part: Part) -> Iterator[None]:
    """What an inner part takes is not counted again."""
    seconds = _SECONDS.get()
    if seconds is None:
        yield
        return
    began, before = time.perf_counter(), sum(seconds.values())
    try:
        yield
    finally:
        seconds[part] += time.perf_counter() - began - (sum(seconds.values()) - before)


def processor_seconds() -> float:
    """With those of a solver that runs as a program."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
