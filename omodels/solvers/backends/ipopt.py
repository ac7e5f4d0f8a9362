"""Ipopt, through cyipopt."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

from omodels._basics.text import suggest
from omodels.problem.answer import Answer
from omodels.solvers.backends.base import Backend, Job, Options, Start, written_by
from omodels.solvers.backends.callbacks import HINTS, solve_by_callbacks, try_options

# An ipopt.opt in the working folder would change a run without a trace in run.json.
_NO_OPTIONS_FILE = {"option_file_name": ""}
# For many solves of one small problem, in which a few parameters meet every other variable.
_QUICK_MUMPS = {
    "mumps_pivot_order": 6,
    "mumps_permuting_scaling": 0,
    "mumps_mem_percent": 50,
    "min_refinement_steps": 0,
}
_RANGE = re.compile(r"(\S+) (<=?) +\(.*\) (<=?) +(\S+)")


@dataclass(frozen=True)
class OptionRule:
    """One entry of Ipopt's own manual of options: a range such as `0 < (1e-08) < +inf`, or choices."""

    limits: tuple[str, ...] | None
    choices: tuple[str, ...]

    def allows(self, value: float) -> bool:
        assert self.limits is not None
        lower, from_lower, to_upper, upper = self.limits
        above = value > float(lower) or (from_lower == "<=" and value == float(lower))
        return above and (value < float(upper) or (to_upper == "<=" and value == float(upper)))


class Ipopt(Backend):
    classes = ("LP", "QP", "NLP", "MCP")
    hints: ClassVar[Mapping[Start, Options]] = {
        "search": {**HINTS["search"], **_QUICK_MUMPS},
        "warm": {**HINTS["warm"], **_QUICK_MUMPS, "bound_mult_init_method": "mu-based"},
    }
    module = "cyipopt"
    distribution = "cyipopt-wheels"
    iteration_option = "max_iter"
    stand_in = "pounce"
    how_to_get = (
        "pounce, a port of Ipopt with the same options, stands in for it under auto. For Ipopt itself, use "
        "Python 3.11 to 3.13 on Linux, Windows or an Apple silicon Mac, where pip installs it with omodels; "
        "or, in a conda environment, run `conda install -c conda-forge cyipopt`."
    )

    def missing(self) -> str | None:
        return why_absent()

    def version(self) -> str:
        import cyipopt

        return ".".join(map(str, cyipopt.IPOPT_VERSION))

    def checked(self, options: Options) -> Options:
        return {option: self._checked(option, value) for option, value in options.items()}

    def _checked(self, option: str, value: Any) -> Any:
        rule = option_rules().get(option)
        if rule is None:
            raise self.unknown_option(option, option_rules())
        if rule.limits is None:
            text = yes_or_no(value)
            if rule.choices and "*" not in rule.choices and text.lower() not in rule.choices:
                raise self.bad_value(option, value, suggest(text, rule.choices))
            return text
        number = self.converted(option, value, int if option in _integer_options() else float)
        if not rule.allows(number):
            lower, from_lower, to_upper, upper = rule.limits
            raise self.bad_value(option, value, f"It needs {lower} {from_lower} {option} {to_upper} {upper}.")
        return number

    def solve(self, job: Job) -> Answer:
        import cyipopt

        return solve_by_callbacks(cyipopt.Problem, job, _NO_OPTIONS_FILE)


@cache
def why_absent() -> str | None:
    """Where pip and conda have both installed cyipopt, it can be there and yet fail to load."""
    try:
        import cyipopt

        cyipopt.Problem  # noqa: B018  What an uninstall leaves behind can be imported too.
    except (ImportError, AttributeError, OSError) as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cyipopt"
        return "cyipopt is not installed" if absent else f"cyipopt does not load ({error})"
    return None


def yes_or_no(value: object) -> str:
    """YAML reads a bare yes or no as a truth value."""
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


@cache
def option_rules() -> dict[str, OptionRule]:
    rules = {"sb": OptionRule(None, ("yes", "no"))}
    for entry in re.split(r"\n(?=\w)", _manual("text")):
        if heading := re.match(r"(\w+) +(.*\(.*\).*)", entry):
            limits = _RANGE.match(heading[2])
            choices = re.findall(r"^    - (\S+)", entry, re.MULTILINE)
            listed = re.search(r"Possible values: (\w.*)", entry)
            choices = listed[1].split(", ") if listed else choices
            rules[heading[1]] = OptionRule(limits.groups() if limits else None, tuple(choices))
    return rules


@cache
def _integer_options() -> frozenset[str]:
    """Only the Doxygen form of the manual tells integers from reals."""
    entries = _manual("doxygen").split("\\anchor OPT_")[1:]
    return frozenset(entry.split()[0] for entry in entries if "this integer option" in entry)


def _manual(form: str) -> str:
    import cyipopt

    printing = {"print_options_documentation": "yes", "print_advanced_options": "yes", "print_options_mode": form}
    return written_by(
        lambda name: try_options(
            cyipopt.Problem, {**_NO_OPTIONS_FILE, **printing, "output_file": name, "file_print_level": 5}
        ),
        ".txt",
    )
