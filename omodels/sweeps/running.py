"""Solves one instance over a grid of settings, or over scenarios that change its data."""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from omodels.algebra.edits import Extension
from omodels.errors import InputError, OmodelsError, UsageError
from omodels.instance import read_instance, reader_of
from omodels.models.spec import ModelSpec
from omodels.parallel import Workers
from omodels.result import Result
from omodels.runner import run
from omodels.solvers.catalogue import AUTO, Catalogue
from omodels.sweeps.grid import points_of
from omodels.sweeps.report import Sweep
from omodels.workbook.files.books import Source
from omodels.workbook.files.grid import Book
from omodels.workbook.reader import Reader
from omodels.workbook.scenarios import SCENARIOS, Scenario, read_scenarios

BASELINE = "baseline"


@dataclass(frozen=True)
class _Point:
    """`scripts` are the extensions: functions, or each file's name and content."""

    book: Book
    model: str | ModelSpec | None
    settings: Mapping[str, Any]
    scenario: Scenario
    scripts: Sequence[Any]
    solvers: str
    request: Mapping[str, Any]


def sweep(
    source: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    scenarios: str | None = None,
    model: str | ModelSpec | None = None,
    settings: Mapping[str, Any] | None = None,
    solver: str = AUTO,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    extend: Extension | Sequence[Extension] = (),
    solvers_file: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[str], object] | None = None,
) -> Sweep:
    """`vary` gives each setting's values. `scenarios` names a sheet, and is the usual one if nothing varies.

    A point that is infeasible or invalid has that status, and the others go on. `time_limit` is for each point.
    """
    catalogue, pool = Catalogue(solvers_file), Workers(workers, cluster)
    if solver != AUTO:
        catalogue.backend(solver)
    grid, reader = points_of(vary or {}), Reader(reader_of(source).book.in_memory())
    spec = _checked_spec(reader, model, dict(settings or {}), grid[0])
    cases = {"": Scenario({}, [])}
    if scenarios or not vary:
        own = any(sheet.name == SCENARIOS.name for sheet in spec.sheets)
        name = scenarios or ("sweep" if own else SCENARIOS.name)
        if reader.find_sheet(name) is None:
            raise UsageError(f'There is nothing to sweep. Give --vary, or the sheet "{name}": {SCENARIOS.columns}.')
        cases = {BASELINE: Scenario({}, [])} | read_scenarios(reader, name)
    given = [extend] if isinstance(extend, str | os.PathLike) or callable(extend) else extend
    request = {"solver": solver, "options": options, "time_limit": time_limit}
    common = _Point(reader.book, model, {}, Scenario({}, []), list(map(_packed, given)), catalogue.text(), request)
    points = [({"scenario": name} if name else {}) | point for name in cases for point in grid]
    tasks = [
        replace(common, settings={**(settings or {}), **case.settings, **point}, scenario=case)
        for case in cases.values()
        for point in grid
    ]
    found: dict[int, Result] = {}
    for place, result in pool.as_done(_solved, tasks):
        found[place] = result
        if progress:
            progress(f"Solved {len(found)} of {len(tasks)} points")
    return Sweep(reader.book.name, points, [found[place] for place in range(len(tasks))])


def _checked_spec(reader: Reader, model: Any, settings: dict[str, Any], first: Mapping[str, Any]) -> ModelSpec:
    """Bad data, or a setting that does not exist, would spoil every point. A bad value spoils only its own."""
    try:
        return read_instance(reader, model, settings | dict(first))._spec
    except InputError:
        if not first:
            raise
    reader.faults.clear()
    return read_instance(reader, model, settings | dict.fromkeys(first))._spec


def _packed(extension: Extension) -> Any:
    if callable(extension):
        return extension
    try:
        return Path(extension).name, Path(extension).read_bytes()
    except OSError as error:
        raise UsageError(f"{extension} cannot be read: {error.strerror}.") from None


def _solved(point: _Point) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        (solvers := Path(folder, "solvers.yaml")).write_text(point.solvers, encoding="utf-8")
        extensions = []
        for place, script in enumerate(point.scripts):
            if not callable(script):
                Path(folder, str(place)).mkdir()
                (path := Path(folder, str(place), script[0])).write_bytes(script[1])
            extensions.append(script if callable(script) else path)
        try:
            instance = read_instance(Reader(point.book, point.scenario.changed), point.model, point.settings)
            return run(instance, extend=extensions, solvers_file=solvers, workers=1, **point.request).without_tables()
        except OmodelsError as error:
            return Result.of_error(error)
