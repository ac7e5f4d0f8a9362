"""What every back end offers, and what it returns."""

import importlib.metadata
import importlib.util
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import chdir, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

from omodels._basics.text import suggest
from omodels.algebra.types import Model
from omodels.errors import BadRequest, UnknownOption, UsageError
from omodels.problem.answer import Answer
from omodels.problem.problem import Problem, ProblemClass
from omodels.solvers.entry import Entry

Options: TypeAlias = Mapping[str, Any]
# A start is one of many in a search, or nearly an answer, or neither.
Start: TypeAlias = Literal["search", "warm", "plain"]


@dataclass(frozen=True)
class Job:
    """A scaled problem to solve. `as_pyomo` states the same problem with the variables `x` and the rows `row`."""

    problem: Problem
    options: Options
    time_limit: float | None
    verbose: bool
    as_pyomo: Callable[[], Model]


class Backend(ABC):
    classes: ClassVar[tuple[ProblemClass, ...]]
    module: ClassVar[str]
    distribution: ClassVar[str]
    # For one that may be missing: the solver that `auto` takes in its place, and advice.
    stand_in: ClassVar[str] = ""
    how_to_get: ClassVar[str] = ""
    # What a kernel that takes a model's data is made for, and whether a solver takes any problem of its classes.
    tuned_for: ClassVar[str] = ""
    general: ClassVar[bool] = True
    # Whether it calls `Job.as_pyomo`, and so must run in the process that holds the model.
    needs_model: ClassVar[bool] = False
    hints: ClassVar[Mapping[Start, Options]] = {}
    # The option that limits its iterations, by which `auto` holds it to its entry's `patience`.
    iteration_option: ClassVar[str] = ""

    def __init__(self, name: str, entry: Entry) -> None:
        self.name, self.entry = name, entry

    def missing(self) -> str | None:
        """Why this solver cannot run here, or None if it can."""
        return None if importlib.util.find_spec(self.module) else f"the package {self.distribution} is not installed"

    def version(self) -> str:
        return importlib.metadata.version(self.distribution)

    def declines(self, problem: Problem, unasked: bool) -> str:
        """Why this solver is not for a problem of its classes, or nothing. `unasked` is when `auto` offers it."""
        return ""

    def is_slow_on(self, problem: Problem) -> bool:
        """Whether the problem's structure favours other solvers, so that `auto` does well to try them first."""
        return False

    def method_for(self, problem: Problem, options: Options) -> Options:
        """The options that choose its method by the problem's structure, where `options` leave that open."""
        return {}

    def suited(self, start: Start, options: Options, chosen: Options) -> Options:
        """`options`, changed to suit the start. Those that the user has `chosen` stay."""
        hints = self.hints.get(start, {})
        return {**options, **{option: value for option, value in hints.items() if option not in chosen}}

    @abstractmethod
    def checked(self, options: Options) -> Options:
        """The options in the types that the solver wants. Refuses a name or value that it does not know."""

    @abstractmethod
    def solve(self, job: Job) -> Answer: ...

    def unknown_option(self, option: str, known: Iterable[str]) -> UsageError:
        return UnknownOption(f'The solver {self.name} has no option "{option}". {suggest(option, known)}'.strip())

    def bad_value(self, option: str, value: object, advice: str) -> UsageError:
        return BadRequest(f'"{value}" is not a value of the option {option} of {self.name}. {advice}'.strip())

    def converted(self, option: str, value: object, kind: type) -> Any:
        """`value`, which may be text from the command line, as a bool, int, float or str."""
        from pydantic import TypeAdapter, ValidationError

        if type(value) is kind:
            return value
        if kind is str:
            return str(value)
        try:
            return TypeAdapter(kind).validate_python(value)
        except ValidationError:
            wanted = {bool: "true or false", int: "a whole number"}.get(kind, "a number")
            raise self.bad_value(option, value, f"Give {wanted}.") from None


def written_by(write: Callable[[str], object], suffix: str) -> str:
    """What a compiled solver writes to a named file. On Windows it may misread a folder's name beyond ASCII."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, f"written{suffix}")
        with nullcontext() if folder.isascii() else chdir(folder):
            write(str(path) if folder.isascii() else path.name)
        return path.read_text(encoding="utf-8")
