"""Reads a problem file, whichever format it has."""

import hashlib
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import cast

from pyomo.common.gc_manager import PauseGC

from omodels._basics.text import counted
from omodels.algebra.edits import defined_in
from omodels.algebra.types import Model
from omodels.formats.files import SCRIPT, beside, format_of, lines_of, refusal
from omodels.formats.lp import read_lp
from omodels.formats.model import build
from omodels.formats.mps import read_mps
from omodels.formats.nl import read_nl, written_without_names
from omodels.formats.program import BadLine, Column, Program, Row, quoted

_READERS = {"mps": read_mps, "qps": read_mps, "lp": read_lp, "nl": read_nl}


@dataclass(frozen=True)
class ProblemFile:
    """`build` makes a fresh model each time. `files` are all that were read."""

    form: str
    build: Callable[[], Model]
    files: tuple[Path, ...]
    warnings: Sequence[str] = ()

    @property
    def sha256(self) -> str:
        return hashlib.sha256(b"".join(each.read_bytes() for each in self.files)).hexdigest()


def read_problem(path: Path) -> ProblemFile:
    form, files = str(format_of(path)), [path]
    if form == SCRIPT:
        return ProblemFile("pyomo", _model_in(path).clone, (path.resolve(),))
    try:
        with PauseGC():
            program = _READERS[form](lines := lines_of(path))
        if form == "nl":
            files += _take_names(path, program)
            for file in files[1:] if written_without_names(lines) else ():
                program.note(f"{path.name} was written without names, so these may be another file's.", file.name)
        _check(program)
        for row in program.other_objectives:
            program.note("only the first objective is used, as in AMPL.", row.name)
    except BadLine as fault:
        raise refusal(path, fault.message, fault.line) from None
    return ProblemFile(form, partial(build, program), tuple(each.resolve() for each in files), program.warnings)


def _take_names(path: Path, program: Program) -> list[Path]:
    """From the files .col and .row, which it returns. The objectives follow the rows.

    Defined variables may follow the columns.
    """
    named: dict[str, Sequence[Column | Row]] = {
        "col": program.columns,
        "row": [*program.rows, *filter(None, [program.objective]), *program.other_objectives],
    }
    found = {suffix: file for suffix in named if named[suffix] and (file := beside(path, suffix))}
    for suffix, file in found.items():
        names = [line.strip() for line in lines_of(file) if line.strip()]
        if suffix == "col" and len(names) == len(program.columns) + len(program.defined):
            named[suffix] = [*program.columns, *(program.defined[place] for place in sorted(program.defined))]
        if len(names) != len(named[suffix]):
            counts = f"it has {counted(len(names), 'name')}, and {path.name} needs {len(named[suffix]):,}"
            raise refusal(file, f"{counts}. Write both again, or remove this one.")
        first: dict[str, int] = {}
        for line, (each, name) in enumerate(zip(named[suffix], names, strict=True), 1):
            if first.setdefault(name, line) != line:
                raise refusal(file, f"{quoted(name)} is already in line {first[name]}.", line)
            each.name = name
    return list(found.values())


def _check(program: Program) -> None:
    if not program.columns:
        raise BadLine("it has no variables.")
    limited: list[Column | Row] = [*program.columns, *program.rows]
    for each in limited:
        if not (each.lower < math.inf and each.upper > -math.inf):
            raise BadLine(f"{quoted(each.name)} is asked to be infinite.")


def _model_in(path: Path) -> Model:
    """The file can import its neighbours, as when Python runs it."""
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        model = defined_in(path, "model")
    finally:
        sys.path.remove(folder)
    if isinstance(model, type) or not hasattr(model, "component_objects"):
        raise refusal(
            path, 'it must define model, a Pyomo ConcreteModel, outside any function and any "__main__" part.'
        )
    if not model.is_constructed():
        raise refusal(path, "its model is abstract. End the file with model = model.create_instance(...).")
    return cast(Model, model)
