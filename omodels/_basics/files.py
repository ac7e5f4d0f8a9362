"""Finds the files that ship with the package, and writes files whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from omodels.errors import OutputError


def shipped(*parts: str) -> Path:
    """A wheel carries solvers.yaml and the examples inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    inside = package / "_shipped"
    return (inside if inside.is_dir() else package.parent).joinpath(*parts)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Words a failure to write `path`."""
    try:
        yield
    except OSError as error:
        locked = isinstance(error, PermissionError) and path.is_file()
        advice = "If it is open in another program, close it." if locked else "Choose another place."
        raise OutputError(f"{path} cannot be written: {error.strerror or error}. {advice}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch file beside `path`, which takes its place if the block succeeds."""
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()
