"""What a model's procedure is handed. Each solve gets the same edits, solver choice, certificate and timing."""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

from pyomo.common.gc_manager import PauseGC

from omodels._basics.timing import spent_on
from omodels.algebra.changes import Change
from omodels.algebra.editor import Edited, Editor
from omodels.algebra.export import export_model
from omodels.algebra.printing.equations import Equation, equations_of
from omodels.algebra.types import Component, Model
from omodels.errors import SolverRefuses, UsageError
from omodels.problem.problem import ProblemClass
from omodels.proofs.explanation import Explanation, Sources, no_sources
from omodels.solvers.backends.base import Backend, Options, Start
from omodels.solvers.catalogue import AUTO
from omodels.solvers.driver import solve_model
from omodels.solvers.request import Request
from omodels.solvers.solution import Solution, Status
from omodels.stages.determinacy import judge_determinacy
from omodels.stages.edit_effects import Effect, effects

T = TypeVar("T")


class Stopped(Exception):
    """A stage has no certified answer, so the procedure cannot go on."""


@dataclass(frozen=True)
class Stage:
    """`added` are the variables that the user's edits brought in. A `preliminary` objective is not the model's."""

    name: str
    solution: Solution
    added: Sequence[Component] = ()
    preliminary: bool = False
    effects: Sequence[Effect] = ()
    # The values of `added`, by element, where the model no longer has them.
    kept: Mapping[int, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Shortcut:
    """A kernel's offer. `obstacle` is what it cannot take in the data, and `changed_source` in the equations.

    `sketch` builds a tiny model with the same equations, for the report.
    """

    kernel: str
    kind: ProblemClass
    obstacle: str
    changed_source: str
    run: Callable[[Backend, Options, float | None], Solution]
    sketch: Callable[[], Model]


@dataclass
class Steps:
    """What a model's procedure is handed. It needs four methods: `solve`, `prepare`, `timed` and `stop`."""

    request: Request
    editor: Editor = field(default_factory=Editor)
    export: Path | None = None
    # A model that the user built and changed. It stands in for the first one that is asked for.
    prebuilt: Model | None = None
    progress: Callable[[str], object] = lambda _: None
    stages: list[Stage] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    exported: list[Path] = field(default_factory=list)
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    # Unless it is None, this gathers the formulas for the report.
    equations: list[Equation] | None = None
    # In a built-in model a solve with no objective is a simulation. It has one answer, unless an edit leaves it open.
    built_in: bool = False
    source_edits: Sequence[str] = ()
    _edited: Edited = field(default_factory=Edited)

    def __post_init__(self) -> None:
        self.edited = bool(self.editor.names) or self.prebuilt is not None

    def solve(
        self,
        build: Callable[[], Model] | Model,
        sources: Sources = no_sources,
        stage: str = "",
        preliminary: bool = False,
        start: Start = "plain",
    ) -> Solution:
        """Builds, edits and solves a model. The run ends here unless the answer is certified.

        `build` is a function that makes the model, or a model from `prepare`. The `model` and the `objective` come back
        as attributes. `sources` gives the cells behind a component's name and labels, for messages. `stage` names this
        solve among several. A `preliminary` solve only prepares a later one. `start` is `plain`, `warm` if the values
        are nearly an answer, or `search` for one of many starts.
        """
        model = self.prepare(build, stage) if callable(build) else build
        with self.timed("solve", f"Solving {stage}"):
            solution = solve_model(model, replace(self.request, start=start), self._with_edits(sources))
            self._judge(solution)
        return self._record(self._stage(stage, solution, preliminary))

    def prepare(self, build: Callable[[], Model], stage: str = "") -> Model:
        """Calls `build` and makes the user's edits, for a `stage` whose model is solved more than once."""
        with self.timed("build", f"Building {stage}"), PauseGC():
            prebuilt, self.prebuilt = self.prebuilt, None
            model = build() if prebuilt is None else prebuilt
            self._edited = self.editor.edit(model, prebuilt is not None)
        self._describe(model)
        self.export_as_it_stands(model, stage)
        return model

    def export_as_it_stands(self, model: Model, stage: str = "") -> None:
        if self.export is not None:
            path = self.export.with_stem(f"{self.export.stem}_{_in_a_file_name(stage)}") if stage else self.export
            with self.timed("write", f"Exporting {path}"):
                export_model(model, path)
            self.exported.append(path)

    @contextmanager
    def timed(self, phase: str, doing: str) -> Iterator[None]:
        """In a `with` block, counts your own work to a `phase`, such as solve, and shows `doing` as progress."""
        self.progress(doing.strip())
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += time.perf_counter() - began

    def stop(self, status: Status, text: str, stage: str = "") -> NoReturn:
        """Ends the run at this `stage` with a `status`, such as inadmissible, and a `text` that says why."""
        self.stages.append(Stage(stage, Solution(status, explanation=Explanation(text))))
        raise Stopped

    # The rest serves homotopy and the balancing models.

    def try_prepared(self, model: Model, sources: Sources, stage: str, doing: str, keep: bool) -> Solution:
        """One solver's try, which never stops the run. It counts as a stage if it is certified and to `keep`."""
        with self.timed("solve", f"Solving {doing}"):
            solution = solve_model(model, replace(self.request, tentative=True), self._with_edits(sources))
            if not (keep and solution.certified):
                return solution
            self._judge(solution)
        return self._record(self._stage(stage, solution))

    def try_shortcut(self, shortcut: Shortcut, build: Callable[[], Model], stage: str = "") -> bool:
        """Solves with a kernel where that is wanted and gives the Pyomo model's answer. False leaves it to `solve`."""
        request = self.request
        chosen = request.catalogue.tuned(request.solver, shortcut.kernel, shortcut.kind, request.options)
        if chosen is None:
            return False
        backend, options = chosen
        edited = "an edited model" if self.edited else ""
        if obstacle := shortcut.obstacle or edited or shortcut.changed_source:
            if request.solver != AUTO:
                raise SolverRefuses(f"The solver {backend.name} cannot take {obstacle}. Use auto.")
            if obstacle == shortcut.changed_source:
                self.warnings.append(f"The solver {backend.name} stepped aside, since it cannot take {obstacle}.")
            return False
        with self.timed("solve", f"Solving {stage}"), spent_on("solver"):
            solution = shortcut.run(backend, options, request.deadline.remaining)
        if solution.status in ("limit", "failed") and request.solver == AUTO and not request.deadline.passed:
            self.warnings += [f"{attempt.shortcoming()}, so auto moved on." for attempt in solution.attempts]
            return False
        if self.export is not None:
            self.prepare(build, stage)
        elif self.equations == []:
            self._describe(shortcut.sketch())
        self._record(Stage(stage, solution))
        return True

    def if_feasible(self, solves: Callable[[], T]) -> T | None:
        """None, with the solves forgotten, if one is infeasible. An edit may be the cause, so then it stops."""
        stages, warnings = len(self.stages), len(self.warnings)
        try:
            return solves()
        except Stopped:
            if self.edited or self.stages[-1].solution.status != "infeasible":
                raise
        del self.stages[stages:], self.warnings[warnings:]
        return None

    def checkpoint(self) -> Callable[[], None]:
        """Returns a function that forgets every solve from now on, and what the edits have seen of them."""
        lists: list[list[Any]] = [self.stages, self.warnings, self.exported]
        editor, counts = self.editor.copy(), [len(each) for each in lists]

        def go_back() -> None:
            self.editor = editor
            for each, count in zip(lists, counts, strict=True):
                del each[count:]

        return go_back

    @contextmanager
    def advising(self, advice: str) -> Iterator[None]:
        """Adds a line to the explanation of an infeasible solve."""
        try:
            yield
        except Stopped:
            solution = self.stages[-1].solution
            if solution.status == "infeasible" and solution.explanation is not None:
                solution.explanation = replace(solution.explanation, text=f"{solution.explanation.text}\n  {advice}")
            raise

    @property
    def changes(self) -> Sequence[Change]:
        """What the edits did to the model that was last prepared."""
        return self._edited.changes

    def measure_edits_again(self, place: int) -> None:
        """For a stage whose model has since gained values, as a forecast gives them."""
        stage = self.stages[place]
        self.stages[place] = replace(stage, effects=effects(self.changes, stage.solution))

    def keep_added_values(self) -> None:
        """For a model that is solved again, or put back as it was, before the results are written."""
        kept = {id(each): each.value for variable in self.stages[-1].added for each in variable.values()}
        self.stages[-1] = replace(self.stages[-1], kept=kept)

    def set_aside_last(self) -> None:
        """Marks the last solve as one that only prepares the next."""
        self.stages[-1] = replace(self.stages[-1], preliminary=True)

    def solve_prepared(
        self,
        model: Model,
        sources: Sources = no_sources,
        stage: str = "",
        preliminary: bool = False,
        start: Start = "plain",
    ) -> Solution:
        """Another name for `solve`, which released programs use."""
        return self.solve(model, sources, stage, preliminary, start)

    def _judge(self, solution: Solution) -> None:
        if self.edited or self.source_edits or not self.built_in:
            judge_determinacy(solution, self._edited, self.built_in)

    def _record(self, stage: Stage) -> Solution:
        self.stages.append(stage)
        self.warnings += [f"{stage.name}: {text}" if stage.name else text for text in stage.solution.warnings]
        if not stage.solution.certified:
            raise Stopped
        return stage.solution

    def _describe(self, model: Model) -> None:
        """Gathers each equation once, from the first model that has it."""
        if self.equations is not None:
            known = {each.name for each in self.equations}
            replaced = {id(each.element) for each in self._edited.changes if each.kind == "replaced"}
            self.equations += equations_of(model, True, known, replaced)

    def _stage(self, name: str, solution: Solution, preliminary: bool = False) -> Stage:
        return Stage(name, solution, self._edited.added, preliminary, effects(self._edited.changes, solution))

    def _with_edits(self, sources: Sources) -> Sources:
        return lambda name, index: self.editor.sheet.cells(name, index) or sources(name, index)


def first_model(procedure: Callable[[Steps], object]) -> Model:
    """The model that a procedure would solve first."""

    class Built(Exception):
        pass

    class Builder(Steps):
        def try_shortcut(self, shortcut: Shortcut, build: Callable[[], Model], stage: str = "") -> bool:
            return False

        def prepare(self, build: Callable[[], Model], stage: str = "") -> Model:
            raise Built(build())

        def stop(self, status: Status, text: str, stage: str = "") -> NoReturn:
            raise UsageError(f"There is no model to build. {text}")

    try:
        procedure(Builder(cast(Any, None)))
    except Built as built:
        return cast(Model, built.args[0])
    raise UsageError("This instance needs no solve, so there is no model to build.")


def _in_a_file_name(stage: str) -> str:
    return re.sub(r"\W+", "_", stage)
