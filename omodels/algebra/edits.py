"""The user's own changes to a built model."""

import os
import runpy
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from omodels.algebra.redefinitions import quantities_of, restore
from omodels.algebra.types import Model
from omodels.errors import Fault, InputError

Extension: TypeAlias = str | os.PathLike[str] | Callable[[Model], object]


@dataclass(frozen=True)
class Edit:
    name: str
    change: Callable[[Model], object]

    def apply(self, model: Model) -> None:
        quantities = quantities_of(model)
        self.change(model)
        restore(model, quantities, self.name)


def as_edits(given: Extension | Sequence[Extension]) -> list[Edit]:
    return list(map(_as_edit, [given] if isinstance(given, str | os.PathLike) or callable(given) else given))


def defined_in(path: Path, name: str) -> Any:
    """Runs a Python file that the user has named, and returns what it defines under this name, or None."""
    if not path.is_file():
        raise InputError(str(path), [Fault(path.name, "there is no such file.")])
    try:
        return runpy.run_path(str(path)).get(name)
    except (Exception, SystemExit) as error:
        raise _in_file(path, error) from error


def _as_edit(extension: Extension) -> Edit:
    """A function of the model, or a Python file that defines `extend(model)`."""
    if callable(extension):
        return Edit(getattr(extension, "__name__", "extend"), extension)
    path = Path(extension)
    extend = defined_in(path, "extend")
    if not callable(extend):
        raise InputError(str(path), [Fault(path.name, "it must define the function extend(model).")])

    def apply(model: Model) -> None:
        try:
            extend(model)
        except (Exception, SystemExit) as error:
            raise _in_file(path, error) from error

    return Edit(path.name, apply)


def _in_file(path: Path, error: BaseException) -> InputError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename) == path]
    line = lines[-1] if lines else getattr(error, "lineno", None)
    message = " ".join(str(error.args[0] if isinstance(error, KeyError) and error.args else error).split())
    where = f"{path.name}, line {line}" if line else path.name
    return InputError(str(path), [Fault(where, f"{type(error).__name__}: {message}")])
