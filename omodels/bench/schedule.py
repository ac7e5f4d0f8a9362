"""Decides which runs a benchmark makes, and has the workers make those that are not saved yet."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from omodels.bench import peers
from omodels.bench.cases import PEERS, Case
from omodels.bench.journal import Journal
from omodels.bench.runs import Job, Limits, Run
from omodels.bench.supervisor import supervised
from omodels.parallel import Workers
from omodels.solvers.catalogue import AUTO, Catalogue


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
    """With no solvers named, `auto` runs first, and then each solver for the class that it found.

    Only a certified run is repeated.
    """
    made: list[Run] = []

    def make(jobs: list[Job], doing: str) -> list[tuple[Job, Run]]:
        keys = [job.key for job in jobs]
        missing = [job for job, key in zip(jobs, keys, strict=True) if key not in journal.runs]
        progress(doing)
        for count, (_, run) in enumerate(workers.as_done(supervised, missing), start=1):
            journal.add(run)
            progress(f"{doing}: {count} of {len(missing)}")
        made.extend(runs := [journal.runs[key] for key in keys])
        return list(zip(jobs, runs, strict=True))

    def first_solvers(case: Case) -> Sequence[str]:
        return list(peers.installed()) if case.ladder == PEERS else solvers or [AUTO]

    text = catalogue.text()
    firsts = make([Job(case, name, 0, limits, text) for case in cases for name in first_solvers(case)], "First runs")
    if not solvers:
        entries = [each for each in map(catalogue.backend, catalogue.names) if not each.missing()]
        others = [
            replace(job, solver=each.name)
            for job, run in firsts
            for each in entries
            if job.solver == AUTO and (run.problem_class is None or run.problem_class in each.entry.classes)
        ]
        firsts += make(others, "Each solver")
    make([replace(job, repeat=n) for n in range(1, repeats) for job, run in firsts if run.certified], "Repeats")
    journal.finish(made)
    return made
