"""The errors that the library raises."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from omodels._basics.text import counted

_MOST_FAULTS_SHOWN = 50


class OmodelsError(Exception):
    """The base of every error that omodels raises on purpose."""

    status = "invalid"


class UsageError(OmodelsError):
    """A request that cannot be carried out: an unknown solver or option, or a model that no solver takes."""


class SolverRefuses(UsageError):
    """The solver does not take this kind of problem."""


class UnknownOption(UsageError):
    """The solver has no option of this name."""


class BadRequest(UsageError):
    """The mistake lies in what is asked, such as a format or the value of an option, and not in the instance."""


class ClusterError(BadRequest):
    """The cluster cannot be reached, or cannot do the work."""


class ClusterLost(ClusterError):
    """The cluster took the work, and was lost before the end."""

    status = "failed"


class OutputError(OmodelsError):
    """A file could not be written, or may not be: see docs/results.md#what-is-replaced."""


class InfeasibleError(OmodelsError):
    """No table meets the totals. `rows` and `columns` are those that cannot be reconciled."""

    status = "infeasible"

    def __init__(self, message: str, rows: Iterable[Any] = (), columns: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.rows, self.columns = list(rows), list(columns)


class NotSolvedError(OmodelsError):
    """No certified answer was found, though there may be one."""

    status = "failed"


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `where` is its place, such as `incomes!B3`, and `message` says what it is."""

    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class InputError(OmodelsError):
    """Bad input. `source` names it, and `faults` holds every `Fault` that was found."""

    def __init__(self, source: str, faults: Iterable[Fault]) -> None:
        self.source = source
        self.faults = tuple(faults)
        shown = self.faults[:_MOST_FAULTS_SHOWN]
        width = min(max(len(fault.where) for fault in shown), 24)
        lines = [f"{source}: {counted(len(self.faults), 'problem')}"]
        lines += [f"  {fault.where:<{width}}   {fault.message}" for fault in shown]
        if len(shown) < len(self.faults):
            lines.append(f"  and {len(self.faults) - len(shown):,} more; --json lists them all")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.source, self.faults)
