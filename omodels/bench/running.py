"""Checks what a benchmark is asked for, carries it out, and writes its files."""

import math
import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from omodels._basics.files import locked, refuse_to_replace
from omodels._basics.notices import notice
from omodels._basics.text import counted, listing
from omodels.bench import cases
from omodels.bench.bench_report import write_report
from omodels.bench.exports import frame_of, write_trace
from omodels.bench.journal import NAME, REPORTS, Journal
from omodels.bench.optima import known_optima
from omodels.bench.runs import DECLINED, Limits, Run
from omodels.bench.schedule import Plan, make_runs
from omodels.bench.setups import setups_of
from omodels.errors import UsageError
from omodels.parallel import Workers
from omodels.solvers.catalogue import AUTO, Catalogue

if TYPE_CHECKING:
    import pandas as pd

Location: TypeAlias = str | os.PathLike[str]
_SECONDS = {"quick": 20.0, "full": 60.0, "ladders": 60.0, "": 300.0}


@dataclass(frozen=True)
class Order:
    """The arguments of `benchmark`, and the flags of the command."""

    instances: Sequence[Path] = ()
    solvers: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    optima: Path | None = None
    accuracy: Sequence[float] = ()
    bare: bool = False
    include: Sequence[str] = ()
    skip: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    suite: str | None = None
    only: Sequence[str] = ()
    seeds: int = 1
    repeats: int | None = None
    time_limit: float | None = None
    cutoff: float | None = None
    memory_limit: float = 4096
    threads: int = 1
    solvers_file: Path | None = None
    workers: int | None = None
    cluster: str | None = None
    out: Path | None = None
    fresh: bool = False
    trace: Path | None = None
    summary: Path | None = None


def benchmark(
    instances: Location | Iterable[Location] = (),
    solvers: str | Iterable[str] = (),
    *,
    options: Mapping[str, Any] | None = None,
    optima: Location | None = None,
    accuracy: float | Iterable[float] = (),
    bare: bool = False,
    include: str | Iterable[str] = (),
    skip: str | Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    suite: str | None = None,
    only: str | Iterable[str] = (),
    seeds: int = 1,
    repeats: int | None = None,
    time_limit: float | None = None,
    cutoff: float | None = None,
    memory_limit: float = 4096,
    threads: int = 1,
    solvers_file: Location | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: Location | None = None,
    fresh: bool = False,
    trace: Location | None = None,
    summary: Location | None = None,
    progress: Callable[[str], object] | None = None,
) -> "pd.DataFrame":
    """Compares solvers, and returns a DataFrame with a row for each run. docs/benchmarks.md has the method.

    Args:
        instances: Paths of instances, or of folders of them. With none, a built-in suite is run.
        solvers: Names of solvers. The default is `auto` and each installed one that takes the problem.
        options: Solvers' options, as `key` or `solver.key`. A list of values gives a run for each.
        optima: A table of known optima, or a .solu file, to judge the answers against.
        accuracy: One or more levels, such as 1e-6, to each of which the solvers run bare.
        bare: Whether each solver gets just one try, with no scaling or polishing by omodels.
        include, skip: Patterns such as `pilot*`, for the files or cases to take and to leave out.
        settings: Settings for the instances that you name.
        suite: `quick`, `ladders` or `full`.
        only: The models to take from the suite, or `peers`.
        seeds: How many synthetic problems are drawn for each size in the ladders.
        repeats: How often each run is made. The default is 2 in the quick suite, and else 3.
        time_limit: The seconds for each run. The default is 20 in the quick suite, 60 in the others, and else 300.
        cutoff: A run is stopped at this multiple of the best time so far on its case.
        memory_limit, threads: The megabytes and the threads for each run.
        solvers_file, progress: As for `run`.
        workers: How many runs are made at a time. The default is one a core.
        cluster: The address of a Dask scheduler, whose workers make the runs.
        out: A folder for the reports. Without it, nothing can be resumed.
        fresh: Whether to begin again, in place of resuming an interrupted benchmark.
        trace: The path of a GAMS trace file to write.
        summary: A folder for a second set of reports, with no objective or size of any one problem.
    """
    places = {"optima": optima, "solvers_file": solvers_file, "out": out, "trace": trace, "summary": summary}
    paths: dict[str, Any] = {name: Path(each) for name, each in places.items() if each is not None}
    named = _several(instances)
    if isinstance(instances, Mapping) or not all(isinstance(each, str | os.PathLike) for each in named):
        raise UsageError("Each run reads its instance in a process of its own, so name files or folders.")
    order = Order(
        list(map(Path, named)),
        _several(solvers),
        options or {},
        accuracy=_several(accuracy),
        bare=bare,
        include=_several(include),
        skip=_several(skip),
        settings=settings or {},
        suite=suite,
        only=_several(only),
        seeds=seeds,
        repeats=repeats,
        time_limit=time_limit,
        cutoff=cutoff,
        memory_limit=memory_limit,
        threads=threads,
        workers=workers,
        cluster=cluster,
        fresh=fresh,
        **paths,
    )
    return frame_of(carry_out(order, progress or (lambda _: None))[0])


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def carry_out(order: Order, progress: Callable[[str], object]) -> tuple[list[Run], list[Path]]:
    """The runs, and the files that were written. Bad input is refused before any run."""
    workers = Workers(order.workers, order.cluster)
    plan = _plan(order, progress)
    read = [*(Path(name) for case in plan.cases for name in case.read), *filter(None, [order.optima])]
    refuse_exports(order, read)
    with nullcontext(order.out) if order.out else tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        with locked(folder / NAME, wait=False):
            journal = Journal(folder, not order.fresh, read)
            if journal.runs:
                notice(f"Resuming after {counted(len(journal.runs), 'saved run')}.")
            runs = make_runs(plan, journal, workers, progress)
            journal.refuse_if_in_vain(runs)
            taken = {run.case for run in runs if run.status != DECLINED}
            if left := [case.name for case in plan.cases if case.name not in taken]:
                notice(f"None of the solvers takes {listing(left)}. The figures are for the other cases.")
            # The journal is finished last, so that a report that cannot be written costs no run.
            paths = [*write_report(folder, runs, read), journal.path] if order.out else []
            paths += write_exports(order, runs, read)
            journal.finish(runs)
    return runs, paths


def refuse_exports(order: Order, read: Collection[Path]) -> None:
    if order.trace and order.trace.suffix.lower() != ".trc":
        raise UsageError(f"Paver tells a trace file by its ending. Write {order.trace.name}.trc.")
    if order.summary and (
        (order.summary / NAME).exists() or order.summary.resolve() == (order.out or order.summary / NAME).resolve()
    ):
        raise UsageError(f"{order.summary} is for a benchmark's whole results. Give the summary a folder of its own.")
    summaries = [order.summary / name for name in REPORTS] if order.summary else []
    refuse_to_replace([*summaries, *filter(None, [order.trace])], read)


def write_exports(order: Order, runs: Sequence[Run], read: Collection[Path]) -> list[Path]:
    paths = write_report(order.summary, runs, read, in_summary=True) if order.summary else []
    if order.trace:
        write_trace(order.trace, runs, read)
    return [*paths, *filter(None, [order.trace])]


def _plan(order: Order, progress: Callable[[str], object]) -> Plan:
    suite = order.suite or ("" if order.instances else "quick")
    _check(order, suite)
    catalogue, solvers = Catalogue(order.solvers_file), list(dict.fromkeys(order.solvers))
    for name in solvers:
        if name != AUTO:
            catalogue.backend(name)
    setups = setups_of(catalogue, solvers, order.options, order.bare, sorted(set(order.accuracy), reverse=True))
    progress("Reading the instances")
    choice = cases.Choice(order.include, order.skip)
    chosen = cases.of_paths(order.instances, order.settings, choice)
    chosen += cases.suite(suite, order.only, order.seeds, choice) if suite else []
    if not chosen:
        raise UsageError("--include and --skip leave no problem to run.")
    return Plan(
        chosen,
        setups,
        bool(solvers),
        catalogue,
        order.repeats or (2 if suite == "quick" else 3),
        Limits(float(order.time_limit or _SECONDS[suite]), float(order.memory_limit), order.threads),
        order.cutoff,
        known_optima(order.optima, chosen) if order.optima else {},
    )


def _check(order: Order, suite: str) -> None:
    if suite not in _SECONDS:
        raise UsageError(f'There is no suite "{suite}". Use quick, full or ladders.')
    if order.settings and not order.instances:
        raise UsageError("--set changes the instances that you name. A suite is as it is.")
    for name in ("seeds", "repeats", "threads"):
        if (count := getattr(order, name)) is not None and not (isinstance(count, int) and count >= 1):
            raise UsageError(f"The number of {name} must be a whole number of at least 1, not {count}.")
    for name in ("time_limit", "memory_limit"):
        if (limit := getattr(order, name)) is not None and not 0 < limit < math.inf:
            raise UsageError(f"The {name.replace('_', ' ')} must be a positive number, not {limit}.")
    if order.only and not suite:
        notice("--only chooses from a suite, and has no effect here. --include chooses among a folder's files.")
    if order.seeds > 1 and suite not in ("full", "ladders"):
        raise UsageError("--seeds is for the synthetic ladders. Add --suite ladders, or --suite full.")
    if order.cutoff is not None and not 1 <= order.cutoff < math.inf:
        raise UsageError(f"The cutoff is a multiple of the best time, so it must be at least 1, not {order.cutoff}.")
    for level in order.accuracy:
        if not (isinstance(level, int | float) and 1e-12 <= level <= 0.1):
            raise UsageError(f"An accuracy is a number from 1e-12 to 0.1, such as 1e-6, and not {level!r}.")
