"""Decides which runs a benchmark makes, and has the workers make those that are not saved yet."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from omodels._basics.text import counted
from omodels.bench import peers
from omodels.bench.cases import PEERS, Case
from omodels.bench.journal import Journal
from omodels.bench.runs import Job, Limits, Run
from omodels.bench.supervisor import supervised
from omodels.errors import ClusterError, ClusterLost
from omodels.parallel import Lost, Workers
from omodels.parallel.source import libraries, source_digest
from omodels.solvers.catalogue import AUTO, Catalogue

_LONG_SECONDS, _FAR_BEHIND = 10.0, 3.0


def _worth_repeating(firsts: Sequence[tuple[Job, Run]]) -> list[Job]:
    """Those that are certified, unless they are both long and far behind the best."""
    times = [(job, run.seconds["total"]) for job, run in firsts if run.certified]
    best = min((seconds for _, seconds in times), default=0.0)
    return [job for job, seconds in times if seconds <= max(_LONG_SECONDS, _FAR_BEHIND * best)]


def benchmark(
    cases: Sequence[Case],
    solvers: Sequence[str],
    catalogue: Catalogue,
    repeats: int,
    limits: Limits,
    journal: Journal,
    workers: Workers,
    progress: Callable[[str], object],
) -> list[Run]:
    """With no solvers named, `auto` runs first, and then each solver for the class that it found."""
    made: list[Run] = []

    def make(jobs: list[Job], doing: str) -> list[tuple[Job, Run]]:
        keys = [job.key for job in jobs]
        missing = [job for job, key in zip(jobs, keys, strict=True) if key not in journal.runs]
        progress(doing)
        try:
            with closing(workers.as_done(supervised, missing)) as outcomes:
                for count, (place, run) in enumerate(outcomes, start=1):
                    journal.add(
                        missing[place].ended(status="crashed", message=run.reason) if isinstance(run, Lost) else run
                    )
                    progress(f"{doing}: {count} of {len(missing)}")
        except ClusterError as error:
            if not journal.runs:
                raise
            kept = f"{journal.path} keeps {counted(len(journal.runs), 'run')}, and the same command resumes from there."
            raise (ClusterLost if made else type(error))(f"{error} {kept}") from None
        made.extend(runs := [journal.runs[key] for key in keys])
        return list(zip(jobs, runs, strict=True))

    def first_solvers(case: Case) -> Sequence[str]:
        return list(peers.installed()) if case.ladder == PEERS else solvers or [AUTO]

    text, code = catalogue.text(), f"{source_digest()} {libraries()}"
    firsts = make(
        [Job(case, name, 0, limits, text, code) for case in cases for name in first_solvers(case)], "First runs"
    )
    if not solvers:
        entries = [each for each in map(catalogue.backend, catalogue.names) if not each.missing()]
        others = [
            replace(job, solver=each.name)
            for job, run in firsts
            for each in entries
            if job.solver == AUTO and (run.problem_class is None or run.problem_class in each.entry.classes)
        ]
        firsts += make(others, "Each solver")
    # A case's solvers run side by side, so that a change in the machine's load meets them all.
    again = [job for case in cases for job in _worth_repeating([each for each in firsts if each[0].case is case])]
    make([replace(job, repeat=n) for n in range(1, repeats) for job in again], "Repeats")
    return made
