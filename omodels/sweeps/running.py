"""Solves one instance over a grid of settings, or over scenarios that change its data."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from omodels._basics.files import locked, refuse_to_replace
from omodels._basics.notices import notice
from omodels._basics.opened import hashes_of, imported, opened_so_far, users_own
from omodels._basics.text import counted
from omodels.algebra.edits import Extension
from omodels.errors import ClusterLost, InputError, UsageError
from omodels.instance import read_instance, reader_of
from omodels.models import BUILT_IN
from omodels.models.spec import ModelSpec
from omodels.parallel import Lost, Workers
from omodels.result import Result
from omodels.solvers.catalogue import AUTO, Catalogue
from omodels.sweeps.grid import points_of
from omodels.sweeps.journal import NAME, Journal
from omodels.sweeps.point import Point, keys_of, packed, solved
from omodels.sweeps.report import Sweep, files_in
from omodels.workbook.files.books import Source
from omodels.workbook.reader import Reader
from omodels.workbook.scenarios import SCENARIOS, Scenario, read_scenarios

BASELINE = "baseline"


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
    out: str | os.PathLike[str] | None = None,
    fresh: bool = False,
) -> Sweep:
    """Solves one input for several settings or scenarios, and returns a `Sweep`. Each solve is a point.

    A point that is infeasible or invalid has that status, and the others go on.

    Args:
        source: The input, as for `load`.
        vary: The values to try, by setting, as in `{"lambda": [0.1, 0.9]}`. Several settings give every combination.
        scenarios: The name of a sheet of scenarios. If nothing varies, the model's usual one is read.
        model, settings: As for `load`.
        solver, options, extend, solvers_file, progress: As for `run`.
        time_limit: The seconds that each point may take.
        workers: How many points are solved at a time. The default is one a core.
        cluster: The address of a Dask scheduler, whose workers solve the points.
        out: A folder to write the sweep to. A sweep that was interrupted there is resumed.
        fresh: Whether to solve every point again, in place of resuming.
    """
    catalogue, pool = Catalogue(solvers_file), Workers(workers, cluster, apart=out is not None)
    if solver != AUTO:
        catalogue.backend(solver)
    read_by_code, grid = users_own(opened_so_far()), points_of(vary or {})
    book = reader_of(source, settings).book
    reader, read = Reader(book.in_memory()), (*book.files, *read_by_code)
    spec = _checked_spec(reader, model, dict(settings or {}), grid[0])
    cases = {"": Scenario({}, [])}
    if scenarios or not vary:
        own = any(sheet.name == SCENARIOS.name for sheet in spec.sheets)
        name = scenarios or ("sweep" if own else SCENARIOS.name)
        if reader.find_sheet(name) is None:
            raise UsageError(f'There is nothing to sweep. Give --vary, or the sheet "{name}": {SCENARIOS.columns}.')
        cases = {BASELINE: Scenario({}, [])} | read_scenarios(reader, name)
        reader.use(replace(reader.book, drawn_on=reader.book.drawn_on | {reader.find_sheet(name) or name}))
    given = [extend] if isinstance(extend, str | os.PathLike) or callable(extend) else extend
    request = {"solver": solver, "options": options, "time_limit": time_limit}
    scripts = list(map(packed, given))
    watched = out is not None and (bool(scripts) or isinstance(model, ModelSpec) or spec.name not in BUILT_IN)
    common = Point(reader.book, model, {}, Scenario({}, []), scripts, catalogue.text(), request, watched)
    points = [({"scenario": name} if name else {}) | point for name in cases for point in grid]
    tasks = [
        replace(common, settings={**(settings or {}), **case.settings, **point}, scenario=case)
        for case in cases.values()
        for point in grid
    ]
    if out is None:
        results, stopped, _ = _results(tasks, {}, pool, progress, lambda *_: None)
        return Sweep(book.name, points, results, read, stopped)
    refuse_to_replace([*files_in(Path(out)), path := Path(out, NAME)], read)
    keys, beside = keys_of(tasks, spec), hashes_of(read_by_code | users_own(imported() if watched else ()))
    with locked(path, wait=False):
        journal = Journal(path, set(keys), not fresh)
        saved = {place: journal.results[key] for place, key in enumerate(keys) if key in journal.results}
        if saved:
            notice(f"Resuming after {counted(len(saved), 'saved point')}.")
        results, stopped, whole = _results(
            tasks, saved, pool, progress, lambda place, result, own: journal.add(keys[place], result, own | beside)
        )
        found = Sweep(book.name, points, results, (*read, *journal.read), stopped)
        if all(each.status == "invalid" for each in results) and any(map(Path.exists, [path, *files_in(Path(out))])):
            notice(f"No point is valid, so nothing was written. {out} is as the last run left it.")
            return found
        found = replace(found, _written=tuple(found.write(out)))
        if whole:
            journal.remove()
        else:
            notice("The same command solves only the points that were lost.")
    return found


def _results(
    tasks: Sequence[Point],
    saved: Mapping[int, Result],
    pool: Workers,
    progress: Callable[[str], object] | None,
    save: Callable[[int, Result, dict[str, str]], None],
) -> tuple[list[Result], bool, bool]:
    """Each point's result, whether the cluster was lost, and whether no point was."""
    found, lost = dict(saved), dict[int, str]()
    places, stopped = [place for place in range(len(tasks)) if place not in saved], False
    try:
        with closing(pool.as_done(solved, [tasks[place] for place in places])) as outcomes:
            for n, outcome in outcomes:
                if isinstance(outcome, Lost):
                    lost[places[n]] = outcome.reason
                else:
                    found[places[n]] = outcome[0]
                    save(places[n], *outcome)
                if progress:
                    progress(f"Solved {len(found) + len(lost)} of {len(tasks)} points")
    except ClusterLost as error:
        if not found:
            raise
        notice(f"{error} The sweep ends with {len(found):,} of its {len(tasks):,} points.")
        lost, stopped = {place: str(error) for place in places if place not in found} | lost, True
    if lost and not stopped:
        notice(f"The death of a worker has cost {counted(len(lost), 'point')}.")
    found |= {place: Result(status="failed", errors=[f"This point was lost. {why}"]) for place, why in lost.items()}
    return [found[place] for place in range(len(tasks))], stopped, not lost


def _checked_spec(reader: Reader, model: Any, settings: dict[str, Any], first: Mapping[str, Any]) -> ModelSpec:
    """Bad data, or a setting that does not exist, would spoil every point. A bad value spoils only its own."""
    try:
        return read_instance(reader, model, settings | dict(first))._spec
    except InputError:
        if not first:
            raise
    reader.faults.clear()
    return read_instance(reader, model, settings | dict.fromkeys(first))._spec
