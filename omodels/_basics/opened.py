"""Notes which files the user's own Python code reads."""

import hashlib
import os
import site
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

_watches: list[set[Path]] = []


@contextmanager
def watching(wanted: bool, opened: set[Path] | None = None) -> Iterator[set[Path]]:
    """Yields a set that gains each file that Python opens for reading. What a library opens from C is not seen."""
    opened = set() if opened is None else opened
    if wanted:
        _listen()
        _watches.append(opened)
    try:
        yield opened
    finally:
        _watches[:] = [each for each in _watches if each is not opened]


def opened_so_far() -> set[Path]:
    """Under the watches that are on."""
    return set[Path]().union(*_watches)


def users_own(files: Iterable[Path]) -> set[Path]:
    """Those that are there, and are no part of Python, its libraries or omodels."""
    homes = [Path(os.__file__).parent, *site.getsitepackages(), site.getusersitepackages(), Path(__file__).parents[1]]
    others = tuple(f"{each}{os.sep}" for each in (*homes, "/proc", "/sys"))
    return {each for each in files if not str(each).startswith(others) and each.suffix != ".pyc" and each.is_file()}


def imported() -> set[Path]:
    files = (getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values()))
    return {Path(each).absolute() for each in files if isinstance(each, str)}


@cache
def _listen() -> None:
    """A hook cannot be removed and slows Pyomo a little, so it is added only where the user has code."""

    def hook(event: str, facts: tuple[Any, ...]) -> None:
        if event == "open" and _watches and not isinstance(facts[0], int) and not facts[2] & (os.O_WRONLY | os.O_CREAT):
            for each in _watches:
                each.add(Path(os.fsdecode(facts[0])).absolute())

    sys.addaudithook(hook)


def hashes_of(files: Iterable[Path]) -> dict[str, str]:
    found = {}
    for each in files:
        with suppress(OSError), each.open("rb") as stream:
            found[str(each)] = hashlib.file_digest(stream, "sha256").hexdigest()
    return found
