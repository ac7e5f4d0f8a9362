"""The ways in which a benchmark runs each solver: with which options, to which accuracy, and whether bare."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from omodels._basics.text import listing, nearest
from omodels.errors import BadRequest, UnknownOption, UsageError
from omodels.solvers.backends.base import Backend
from omodels.solvers.catalogue import AUTO, Catalogue

_INTERIOR_POINT = ("tol", "constr_viol_tol", "compl_inf_tol")
# By back end, the options that set its accuracy, and the least value that they take. The balancing kernels are
# left as they are, since they give no answer short of the certificate.
_TOLERANCES = {
    "highs": (
        ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance", "mip_rel_gap"),
        1e-10,
    ),
    "clarabel": (("tol_feas", "tol_gap_abs", "tol_gap_rel"), 0.0),
    "piqp": (("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"), 0.0),
    "ipopt": (_INTERIOR_POINT, 0.0),
    "pounce": (_INTERIOR_POINT, 0.0),
    "newton": (("tolerance",), 0.0),
}
# Each solver measures its residuals in its own way, so it is asked for this share of the level.
_MARGIN = 0.01
_MOST_SETUPS = 1000
# The back ends set these from the run's limit.
_TIME_LIMITS = ("time_limit", "max_wall_time")


@dataclass(frozen=True)
class Setup:
    """`options` are the user's, and `tolerances` follow from the `accuracy`."""

    options: Mapping[str, Any] = field(default_factory=dict)
    bare: bool = False
    accuracy: float | None = None
    tolerances: Mapping[str, float] = field(default_factory=dict)

    def label(self, solver: str) -> str:
        words = [solver, *(f"{key}={value}" for key, value in self.options.items()), *["bare"] * self.bare]
        return " ".join(words) + level_suffix(self.accuracy)


def level_suffix(accuracy: float | None) -> str:
    return "" if accuracy is None else f" to {level_name(accuracy)}"


def level_name(level: float) -> str:
    """1e-6, or 2.5e-4."""
    digits, _, power = f"{level:e}".partition("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def setups_of(
    catalogue: Catalogue, named: Sequence[str], options: Mapping[str, Any], bare: bool, levels: Sequence[float]
) -> dict[str, list[Setup]]:
    """For each solver that is named, or else for `auto` and each that is installed.

    `auto` is omodels as a whole, so it is never bare, and gets an option only by name or if it runs alone.
    """
    if list(named) == [AUTO] and (bare or levels):
        raise UsageError("auto is omodels as a whole, and cannot run bare or to an accuracy. Name a solver.")
    names = named or [AUTO, *(name for name in catalogue.names if not catalogue.backend(name).missing())]
    grids: dict[str, dict[str, list[Any]]] = {name: {} for name in names}
    # An option for one solver comes last, and so replaces the same option for all.
    for key, given in sorted(options.items(), key=lambda each: bool(_parted(each[0], catalogue)[0])):
        (owner, option), values = _parted(key, catalogue), _values(key, given)
        if option in _TIME_LIMITS:
            raise UsageError(f"The option {key} would have no effect, since all runs have one limit. Use --time-limit.")
        if owner and owner not in names:
            raise UsageError(f"The option {key} is for {owner}, which does not run. The solvers are {listing(names)}.")
        offered = [owner] if owner else [name for name in names if name != AUTO] or [AUTO]
        for name in _takers(catalogue, offered, option, values):
            grids[name][option] = values
    found = {}
    for name, grid in grids.items():
        points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        if len(points) > _MOST_SETUPS:
            raise UsageError(f"The options give {name} {len(points):,} combinations. The limit is {_MOST_SETUPS:,}.")
        if name == AUTO or not levels:
            found[name] = [Setup(point, bare and name != AUTO) for point in points]
        else:
            keys, least = _TOLERANCES.get(catalogue.backend(name).entry.backend, ((), 0.0))
            asked = {level: dict.fromkeys(keys, max(float(f"{_MARGIN * level:g}"), least)) for level in levels}
            found[name] = [Setup(point, True, level, asked[level]) for point in points for level in levels]
    return found


def _parted(key: str, catalogue: Catalogue) -> tuple[str, str]:
    """The solver, if one is named, and the option."""
    owner, _, option = key.partition(".")
    if option and owner in (names := (AUTO, *catalogue.names)):
        return owner, option
    # Ipopt takes any prefix, as in resto.tol, so a misspelt solver would pass unseen.
    if option and (meant := nearest(owner, names, 0.7)):
        raise UsageError(f'There is no solver "{owner}". Did you mean "{meant}.{option}"?')
    return "", key


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        given = [part.strip() for part in given.split(",") if part.strip()]
    values = list(dict.fromkeys(given)) if isinstance(given, Iterable) else [given]
    if not values:
        raise UsageError(f"The option {key} has no value. Write {key}=a, or {key}=a,b to try both.")
    return values


def _takers(catalogue: Catalogue, names: Sequence[str], option: str, values: Sequence[Any]) -> list[str]:
    """Those that know the option. It is an error if none does, or if one does and refuses a value."""
    takers, refusals = list[str](), list[UsageError]()
    for name in names:
        backends = map(catalogue.backend, catalogue.names if name == AUTO else [name])
        try:
            verdicts = [_refusal(each, option, values) for each in backends if not each.missing()]
        except BadRequest as error:
            advice = f" To give it to one solver only, write SOLVER.{option}." * (len(names) > 1)
            raise BadRequest(f"{error}{advice}") from None
        takers += [name] * (None in verdicts)
        refusals += filter(None, verdicts)
    if not takers:
        spelt = (each for each in refusals if "Did you mean" in str(each))
        raise next(spelt, None) or UsageError(
            str(refusals[0]) if len(refusals) == 1 else f'No solver of {listing(names)} has the option "{option}".'
        )
    return takers


def _refusal(backend: Backend, option: str, values: Sequence[Any]) -> UsageError | None:
    try:
        for value in values:
            backend.checked({option: value})
    except UnknownOption as error:
        return error
    except BadRequest as error:
        # A solver that Pyomo drives knows only the options that solvers.yaml lists.
        if backend.needs_model:
            return error
        raise
    return None
