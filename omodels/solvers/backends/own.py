"""What the solvers that are part of omodels share."""

from typing import ClassVar

from omodels._version import __version__
from omodels.problem.answer import Answer
from omodels.problem.problem import ProblemClass
from omodels.solvers.backends.base import Backend, Job, Options


class OwnSolver(Backend):
    classes: ClassVar[tuple[ProblemClass, ...]] = ("NLP",)
    module = distribution = "omodels"
    general = False

    def version(self) -> str:
        return __version__

    def checked(self, options: Options) -> Options:
        kinds, checked = {"tolerance": float, "max_steps": int}, {}
        for option, value in options.items():
            if option not in kinds:
                raise self.unknown_option(option, kinds)
            checked[option] = self.converted(option, value, kinds[option])
            if not checked[option] > 0:
                raise self.bad_value(option, value, "It must be positive.")
        return checked


class ScalingKernel(OwnSolver):
    """Takes a model's data in place of its Pyomo model, so the model's procedure runs it."""

    classes: ClassVar[tuple[ProblemClass, ...]] = ("NLP", "QP")
    tuned_for = "RAS and GRAS or least squares on a table"

    def solve(self, job: Job) -> Answer:
        raise TypeError("A tuned solver takes no general problem.")
