"""What a model's procedure is handed. Each solve gets the same edits, solver choice, certificate and timing."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Var

from omodels.algebra.edits import Edit
from omodels.algebra.export import export_model
from omodels.algebra.types import Component, Model
from omodels.solvers.driver import Request, solve_model
from omodels.solvers.explanation import Sources, no_sources
from omodels.solvers.solution import Solution


class Stopped(Exception):
    """A stage has no certified answer, so the procedure cannot go on."""


@dataclass(frozen=True)
class Stage:
    """`added` are the variables that the user's edits brought in."""

    name: str
    solution: Solution
    added: Sequence[Component] = ()


@dataclass
class Steps:
    """`prebuilt` is a model that the user built and changed. It stands in for the first one that is asked for."""

    request: Request
    edits: Sequence[Edit] = ()
    export: Path | None = None
    prebuilt: Model | None = None
    own_variables: Sequence[str] = ()
    progress: Callable[[str], object] = lambda _: None
    stages: list[Stage] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    exported: list[Path] = field(default_factory=list)
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    def solve(self, build: Callable[[], Model], sources: Sources = no_sources, stage: str = "") -> Solution:
        """Builds, edits and solves one model. Raises `Stopped` unless the answer is certified."""
        with self.timed("build", f"Building {stage}"), PauseGC():
            model, own = self._built(build)
            for edit in self.edits:
                edit.apply(model)
        if self.export is not None:
            path = self.export.with_stem(f"{self.export.stem}_{stage}") if stage else self.export
            with self.timed("write", f"Exporting {path}"):
                export_model(model, path)
            self.exported.append(path)
        with self.timed("solve", f"Solving {stage}"):
            solution = solve_model(model, self.request, sources)
        added = [variable for variable in model.component_objects(Var) if variable.name not in own]
        self.stages.append(Stage(stage, solution, added))
        self.warnings += [f"{stage}: {warning}" if stage else warning for warning in solution.warnings]
        if not solution.certified:
            raise Stopped
        return solution

    @contextmanager
    def timed(self, phase: str, doing: str) -> Iterator[None]:
        self.progress(doing.strip())
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += time.perf_counter() - began

    def _built(self, build: Callable[[], Model]) -> tuple[Model, Sequence[str]]:
        if self.prebuilt is not None:
            model, self.prebuilt = self.prebuilt, None
            return model, self.own_variables
        model = build()
        return model, variable_names(model)


def variable_names(model: Model) -> list[str]:
    return [variable.name for variable in model.component_objects(Var)]
