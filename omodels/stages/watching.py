"""Goes through a procedure only to look at each model that it solves, since later ones follow from earlier answers."""

from collections.abc import Callable
from dataclasses import dataclass

from omodels.algebra.types import Model
from omodels.proofs.explanation import Sources, no_sources
from omodels.solvers.backends.base import Start
from omodels.solvers.solution import Solution
from omodels.stages.steps import Steps


@dataclass
class WatchedSteps(Steps):
    look: Callable[[Model, str], object] = lambda model, stage: None

    def solve(
        self,
        build: Callable[[], Model] | Model,
        sources: Sources = no_sources,
        stage: str = "",
        preliminary: bool = False,
        start: Start = "plain",
    ) -> Solution:
        self.look(model := self.prepare(build, stage) if callable(build) else build, stage)
        return super().solve(model, sources, stage, preliminary, start)
