"""One point of a sweep: what it takes to solve it anywhere, and the key under which its answer is saved."""

import hashlib
import tempfile
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omodels._basics.opened import hashes_of, imported, users_own, watching
from omodels.algebra.edits import Extension
from omodels.comparison.recording import code_of
from omodels.errors import OmodelsError, UsageError
from omodels.instance import read_instance
from omodels.models.spec import ModelSpec
from omodels.parallel.source import libraries, source_digest
from omodels.result import Result
from omodels.runner import run, without_formulas
from omodels.workbook.files.grid import Book
from omodels.workbook.reader import Reader
from omodels.workbook.scenarios import Scenario


@dataclass(frozen=True)
class Point:
    """`scripts` are the extensions: functions, or each file's name and content. `watched` notes what they read."""

    book: Book
    model: str | ModelSpec | None
    settings: Mapping[str, Any]
    scenario: Scenario
    scripts: Sequence[Any]
    solvers: str
    request: Mapping[str, Any]
    watched: bool


def packed(extension: Extension) -> Any:
    if callable(extension):
        return extension
    try:
        return Path(extension).name, Path(extension).read_bytes()
    except OSError as error:
        raise UsageError(f"{extension} cannot be read: {error.strerror}.") from None


def keys_of(points: Sequence[Point], spec: ModelSpec) -> list[str]:
    """The points differ only in their settings and scenarios. Code that no hash vouches for gets a key of its own."""
    first = points[0]
    # The file of the user's model does not show the values that its functions were made with.
    parts = (spec.read, spec.build, spec.procedure) if isinstance(first.model, ModelSpec) else ()
    made: list[Any] = [each for each in parts if each is not None and getattr(each, "__closure__", True)]
    pieces = code_of([*filter(callable, first.scripts), *made], spec, False)
    code = [each["sha256"] or uuid.uuid4().hex for each in pieces]
    scripts = [None if callable(each) else each for each in first.scripts]
    common = first.book.name, first.book.sha256, spec.name, code, scripts, first.solvers, first.request
    shared = hashlib.sha256(ascii((common, source_digest(), libraries())).encode()).digest()
    return [hashlib.sha256(shared + ascii((each.settings, each.scenario)).encode()).hexdigest()[:32] for each in points]


def solved(point: Point) -> tuple[Result, dict[str, str]]:
    """With the hash of each file that the user's code has read or imported."""
    with tempfile.TemporaryDirectory() as folder, watching(point.watched) as opened, without_formulas():
        (solvers := Path(folder, "solvers.yaml")).write_text(point.solvers, encoding="utf-8")
        extensions = []
        for place, script in enumerate(point.scripts):
            if not callable(script):
                Path(folder, str(place)).mkdir()
                (path := Path(folder, str(place), script[0])).write_bytes(script[1])
            extensions.append(script if callable(script) else path)
        try:
            instance = read_instance(Reader(point.book, point.scenario.changed), point.model, point.settings)
            result = run(instance, extend=extensions, solvers_file=solvers, workers=1, **point.request).without_tables()
            result.input_files = instance._files_read  # The others are this point's own copies.
        except OmodelsError as error:
            result = Result.of_error(error)
    return result, hashes_of(users_own(opened | imported())) if point.watched else {}
