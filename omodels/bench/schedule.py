"""Decides which runs a benchmark makes, and has the workers make those that are not saved yet."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from omodels._basics.text import counted
from omodels.bench import peers
from omodels.bench.cases import PEERS, Case
from omodels.bench.journal import Journal
from omodels.bench.runs import PROVED, Job, Limits, Run
from omodels.bench.setups import Setup
from omodels.bench.supervisor import supervised
from omodels.bench.verdicts import STANDARD, succeeded
from omodels.errors import ClusterError, ClusterLost
from omodels.parallel import Lost, Workers
from omodels.parallel.source import libraries, source_digest
from omodels.solvers.catalogue import AUTO, Catalogue

_LONG_SECONDS, _FAR_BEHIND = 10.0, 3.0
_NEVER_CUT_SECONDS, _LAGGING = 0.5, 1.2
Made = list[tuple[Job, Run]]


@dataclass(frozen=True)
class Plan:
    """`setups` are by solver. Unless these are `named`, `auto` runs first, and then each for the class that it found.

    `known` has the known optima, by case.
    """

    cases: Sequence[Case]
    setups: Mapping[str, Sequence[Setup]]
    named: bool
    catalogue: Catalogue
    repeats: int
    limits: Limits
    cutoff: float | None
    known: Mapping[str, dict[str, Any]]


def make_runs(plan: Plan, journal: Journal, workers: Workers, progress: Callable[[str], object]) -> list[Run]:
    made: dict[str, Made] = {case.name: [] for case in plan.cases}
    runs: list[Run] = []

    def make(jobs: list[Job], doing: str) -> None:
        keys = [job.key for job in jobs]
        missing = [job for job, key in zip(jobs, keys, strict=True) if key not in journal.runs]
        progress(doing)
        try:
            with closing(workers.as_done(supervised, missing)) as outcomes:
                for count, (place, run) in enumerate(outcomes, start=1):
                    job = missing[place]
                    run = job.ended(status="crashed", message=run.reason) if isinstance(run, Lost) else run
                    journal.add(replace(run, known=plan.known.get(job.case.name, {})))
                    progress(f"{doing}: {count} of {len(missing)}")
        except ClusterError as error:
            if not journal.runs:
                raise
            kept = f"{journal.path} keeps {counted(len(journal.runs), 'run')}, and the same command resumes from there."
            raise (ClusterLost if runs else type(error))(f"{error} {kept}") from None
        for job, key in zip(jobs, keys, strict=True):
            runs.append(run := replace(journal.runs[key], known=plan.known.get(job.case.name, {})))
            made[job.case.name].append((job, run))

    text, code = plan.catalogue.text(), f"{source_digest()} {libraries()}"

    def jobs_of(case: Case, group: Sequence[tuple[str, Setup]], first: bool) -> list[Job]:
        if case.ladder == PEERS:
            return [Job(case, name, 0, plan.limits, text, code) for name in (peers.installed() if first else ())]
        kind = None if plan.named else next((run.problem_class for _, run in made[case.name]), None)
        return [
            Job(case, name, 0, plan.limits, text, code, setup, plan.cutoff, _cut(plan.cutoff, setup, made[case.name]))
            for name, setup in group
            if kind is None or name == AUTO or kind in plan.catalogue.backend(name).entry.classes
        ]

    for place, group in enumerate(_rounds(plan)):
        doing = "Each solver" if place and len(group) > 1 else group[0][1].label(group[0][0]) if place else "First runs"
        make([job for case in plan.cases for job in jobs_of(case, group, not place)], doing)
    # A case's solvers run side by side, so that a change in the machine's load meets them all.
    again = [job for firsts in made.values() for job in _worth_repeating(firsts, plan.cutoff)]
    make([replace(job, repeat=n, stop_after=None) for n in range(1, plan.repeats) for job in again], "Repeats")
    return runs


def _rounds(plan: Plan) -> list[list[tuple[str, Setup]]]:
    """With a cutoff the solvers take turns, so that each is held to the best time so far."""
    everything = [(name, setup) for name, own in plan.setups.items() for setup in own]
    if plan.cutoff is not None:
        return [[each] for each in everything]
    return [everything] if plan.named else [everything[:1], everything[1:]] if everything[1:] else [everything]


def _best(firsts: Made, accuracy: float | None) -> float:
    """The least time in which this accuracy has been reached."""
    level = accuracy or STANDARD
    sound = (run for _, run in firsts if run.accuracy in (None, accuracy) and succeeded(run, level))
    return min((run.seconds["total"] for run in sound), default=math.inf)


def _cut(cutoff: float | None, setup: Setup, firsts: Made) -> float | None:
    if cutoff is None or (best := _best(firsts, setup.accuracy)) == math.inf:
        return None
    return max(cutoff * best, _NEVER_CUT_SECONDS)


def _worth_repeating(firsts: Made, cutoff: float | None) -> list[Job]:
    """Those with an answer, unless they are both long and far behind the best.

    With a cutoff, a case is repeated only where `auto` seems to lag, to tell that from noise.
    """
    answered = [(job, run) for job, run in firsts if run.certified or run.status in PROVED or succeeded(run)]
    auto = next((run for _, run in answered if run.solver == AUTO), None) if cutoff is not None else None
    if (
        auto is not None
        and not any(run.accuracy for _, run in firsts)
        and auto.seconds["total"] <= _LAGGING * _best(firsts, None)
    ):
        return []
    long, behind = (_LONG_SECONDS, _FAR_BEHIND) if cutoff is None else (_NEVER_CUT_SECONDS, cutoff)
    return [
        job
        for job, run in answered
        if run is auto or run.seconds["total"] <= max(long, behind * _best(firsts, run.accuracy))
    ]
