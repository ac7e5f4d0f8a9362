"""pounce, a Rust port of Ipopt that takes the same options and some more."""

from typing import Any

from omodels._basics.text import suggest
from omodels.problem.answer import Answer
from omodels.problem.derivatives import quiet_pounce
from omodels.solvers.backends.base import Backend, Job, Options
from omodels.solvers.backends.callbacks import HINTS, solve_by_callbacks, try_options
from omodels.solvers.backends.ipopt import OptionRule, option_rules, why_absent, yes_or_no


class Pounce(Backend):
    classes = ("LP", "QP", "NLP", "MCP")
    hints = HINTS
    module = "pounce"
    distribution = "pounce-solver"
    iteration_option = "max_iter"

    def checked(self, options: Options) -> Options:
        return {option: self._checked(option, value) for option, value in options.items()}

    def _checked(self, option: str, value: Any) -> Any:
        """pounce does not list its options, so each reading of the value is put to it in turn."""
        for reading in _readings(value):
            try:
                try_options(quiet_pounce().Problem, {option: reading})
            except RuntimeError as error:
                if "Unknown option" in str(error):
                    raise self.unknown_option(option, _ipopt_rules()) from None
            else:
                return reading
        rule = _ipopt_rules().get(option)
        raise self.bad_value(option, value, suggest(str(value), rule.choices if rule else ()))

    def solve(self, job: Job) -> Answer:
        return solve_by_callbacks(quiet_pounce().Problem, job, {})


def _readings(value: Any) -> list[Any]:
    try:
        number = float(yes_or_no(value))
    except ValueError:
        return [yes_or_no(value)]
    return [number, int(number)] if number.is_integer() else [number]


def _ipopt_rules() -> dict[str, OptionRule]:
    return {} if why_absent() else option_rules()
