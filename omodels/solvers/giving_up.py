"""With no proof either way, says what the solvers met."""

import numpy as np

from omodels._basics.text import counted, listing
from omodels.algebra.naming import title
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import Yardsticks, share
from omodels.proofs.explanation import Explanation, Sources, explain_violations
from omodels.solvers.attempts import Trial
from omodels.solvers.solution import Candidate, Status

# A variable that ends this many times its size has run off.
_RUN_OFF = 1e6
# A point that misses by less than this is no sign that the equations conflict.
_NEARLY = 1e-4


def give_up(
    firsts: list[Trial], trials: list[Trial], translation: Translation, sources: Sources, out_of_time: bool
) -> tuple[Status, Explanation]:
    """`firsts` are each solver's own try, and `trials` all that were made."""
    limited = out_of_time or all(trial.attempt.claim == "limit" for trial in firsts)
    lines = ["No certified answer" + (" within the limit." if limited else ".")]
    lines += [f"  {trial.attempt.shortcoming()}." for trial in firsts]
    if further := len(trials) - len(firsts):
        lines.append(f"  {counted(further, 'further run')}, with the problem posed in other ways, did no better.")
    lines += _undefined_at_start(translation)
    reached, resisting = [trial.reached for trial in trials if trial.reached is not None], Explanation("")
    if reached and not out_of_time and not any(each.certificate.primal < _NEARLY for each in reached):
        heading = "  It is not proved that none exists. At the best point found, these equations resist most:"
        best = min(reached, key=lambda each: _worst_miss(translation, each))
        resisting = explain_violations(best.x, translation, sources, heading, most=6)
        lines += [resisting.text] if resisting.culprits else []
    if not resisting.culprits:
        lines += _running_off(translation, [trial.reached for trial in firsts if trial.reached is not None])
    lines.append("  Raise the limit, or try another solver." if limited else "  --verbose shows the solver's log.")
    return "limit" if limited else "failed", Explanation("\n".join(lines), resisting.culprits)


@np.errstate(all="ignore")
def _worst_miss(translation: Translation, candidate: Candidate) -> float:
    at = Yardsticks(translation.problem, candidate.x)
    return float(np.nan_to_num(share(at.misses, at.largest), nan=np.inf).max(initial=0.0) or np.inf)


def _running_off(translation: Translation, reached: list[Candidate]) -> list[str]:
    if not reached or translation.objective is None:
        return []
    far = np.flatnonzero(np.max([np.abs(each.x) for each in reached], axis=0) > _RUN_OFF * translation.problem.sizes)
    names = listing([title(translation.variables[column]) for column in far]) if len(far) else ""
    return [f"  The objective may have no limit, but that is not proved. These ran off: {names}."] if names else []


def _undefined_at_start(translation: Translation) -> list[str]:
    problem = translation.problem
    undefined = np.flatnonzero(~np.isfinite(problem.functions.rows(problem.start)))
    names = [title(translation.constraints[row]) for row in undefined]
    if translation.objective is not None and not np.isfinite(problem.functions.objective(problem.start)):
        names.append(title(translation.objective))
    return [f"  Not defined at the starting values: {listing(names)}. Give bounds or a start."] if names else []
