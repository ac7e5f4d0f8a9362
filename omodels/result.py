"""The outcome of a run."""

import math
import os
import textwrap
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omodels._basics.text import counted
from omodels.errors import InputError, OmodelsError
from omodels.report.content import Findings

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
_EXIT_CODES = {
    "optimal": 0,
    "locally_optimal": 0,
    "integer_optimal": 0,
    "solved": 0,
    "invalid": 2,
    "infeasible": 3,
    "unbounded": 3,
    "inadmissible": 3,
    "limit": 4,
    "failed": 4,
}
CERTIFIED = frozenset(status for status, code in _EXIT_CODES.items() if code == 0)
_FAILURES = {
    "invalid": "There is no answer, because the input or the request has a fault.",
    "infeasible": "There is no answer, because the conditions cannot all hold at once.",
    "unbounded": "There is no best answer, because the objective can improve without end.",
    "inadmissible": "The equations hold, but the answer breaks a condition that the model assumes.",
    "limit": "The run reached a limit before it had a certified answer.",
    "failed": "No certified answer was found.",
}


@dataclass(kw_only=True, repr=False)
class Result:
    """What a run found. `run` makes it, and it shows itself in a notebook.

    Each key of run.json is an attribute, and docs/results.md#runjson describes them all. These are the main ones.

    Attributes:
        status: How the run ended, such as `optimal` or `infeasible`.
        answer: Sentences that say what was found, or what went wrong.
        edit_effects: Sentences that say what each edit came to.
        objective: The value of the objective, or None.
        figures: The headline numbers, by name.
        warnings: What you should know before you use the answer.
        errors: Why there is no certified answer.
    """

    model: str | None = None
    status: str
    answer: list[str] = field(default_factory=list)
    solver: str | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    figures: dict[str, float] = field(default_factory=dict)
    certificate: dict[str, float | None] = field(default_factory=lambda: dict.fromkeys(("primal", "dual", "gap")))
    size: dict[str, int] = field(default_factory=lambda: dict.fromkeys(("variables", "constraints"), 0))
    seconds: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("read", "build", "solve", "write", "total"), 0.0)
    )
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    problem_class: str | None = None
    input: dict[str, str] | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    edits: list[str] = field(default_factory=list)
    edit_effects: list[str] = field(default_factory=list)
    attempts: list[dict[str, Any]] = field(default_factory=list)
    conflict: list[dict[str, Any]] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    solve_seconds: dict[str, float] = field(default_factory=dict)
    edit_code: list[dict[str, Any]] = field(default_factory=list)
    input_files: list[dict[str, str]] = field(default_factory=list)
    input_tables: list[dict[str, Any]] = field(default_factory=list)
    input_sheets: dict[str, dict[str, Any]] | None = None
    names: dict[str, str] = field(default_factory=dict)
    captions: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)
    _findings: Findings = field(default_factory=Findings)
    _read: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        self.answer = self.answer or failure_in_words(self.status, self.errors)

    @classmethod
    def of_error(cls, error: OmodelsError) -> "Result":
        return cls(
            status=error.status, errors=list(map(str, error.faults if isinstance(error, InputError) else [error]))
        )

    def without_tables(self) -> "Result":
        return replace(self, _findings=Findings())

    @property
    def certified(self) -> bool:
        """Whether the run has an answer that passed its checks."""
        return self.exit_code == 0

    @property
    def exit_code(self) -> int:
        """The code with which `omodels solve` would end: 0 for a certified answer, and else 2, 3 or 4."""
        return _EXIT_CODES[self.status]

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """The sheets of results.xlsx as DataFrames, indexed by label. After a failure, those of certified stages."""
        return {table.name: table.frame for table in self._findings.tables}

    def to_dict(self) -> dict[str, Any]:
        """The content of run.json."""
        public = {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}
        return {key: for_json(value) for key, value in (public | {"format": FORMAT}).items()}

    def write(self, directory: str | os.PathLike[str], *, report: bool = True) -> list[Path]:
        """Writes results.xlsx, run.json and, if `report`, report.html into `directory`. Returns their paths.

        Without a certified answer, earlier results move to `previous/`, and certified stages go to `partial/`. A file
        that the run has read, or that omodels did not write, is never replaced: that raises `OutputError`.
        """
        from omodels.report.folder import write_folder

        record = self.to_dict()
        paths = write_folder(Path(directory), record, self._findings, self.certified, report, self._read)
        self.seconds, self.files = record["seconds"], record["files"]
        return paths

    def __repr__(self) -> str:
        gist = textwrap.shorten("".join((self.errors or self.answer)[:1]), 300, placeholder=" ...")
        warned = f", with {counted(len(self.warnings), 'warning')}" if self.warnings else ""
        return f"<Result of {self.model or 'a Pyomo model'}: {self.status}{warned}{gist and '. '}{gist}>"

    def _repr_html_(self) -> str:
        from omodels.report.notebook import as_html

        return as_html(self.to_dict(), self._findings)


def failure_in_words(status: str, errors: list[str]) -> list[str]:
    """The answer of a run that has no certified one: what its status means, and the first errors, each in one line."""
    if status not in _FAILURES:
        return []
    more = [f"The list of errors has {len(errors) - 3:,} more."] if len(errors) > 3 else []
    return [_FAILURES[status], *(" ".join(error.split()) for error in errors[:3]), *more]


def for_json(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: for_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
