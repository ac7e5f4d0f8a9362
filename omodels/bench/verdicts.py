"""Judges one run against what is known of its problem, and at a level of accuracy."""

from typing import Literal

from omodels._basics.text import number
from omodels.bench.runs import EITHER, NO_OPTIMUM, PROVED, Run

# The certificate's own level, and the least tolerance on a known optimum, since few are printed more exactly.
STANDARD = 1e-6
Verdict = Literal["right", "short", "wrong", ""]


def verdict(run: Run, level: float = STANDARD) -> tuple[Verdict, str]:
    """With the reason for `wrong`. `short` is a sound answer that is worse than the known one: a local optimum, or an
    integer point with a gap. There is none if the run has no answer, or too little is known.
    """
    known, point = run.known, run.objective if run.certified else run.incumbent
    status = known.get("status") or ("feasible" if "best" in known else None)
    said = run.status if run.status in PROVED else run.claim if run.status == "failed" else None
    if status == "infeasible" and (run.certified or point is not None or run.status == "unbounded"):
        return "wrong", "has a feasible point, but the problem is known to have none"
    if status == "unbounded" and (run.status in ("optimal", "integer_optimal", "infeasible")):
        return "wrong", f"ended {run.status}, but the problem is known to be unbounded"
    if status == "unbounded" and run.status == "locally_optimal":
        return "short", ""
    if said in NO_OPTIMUM:
        refuted = {"infeasible": status in ("feasible", "unbounded"), "unbounded": "bound" in known}
        meant = PROVED if said == EITHER else (said,)
        if all(refuted[each] for each in meant):
            return "wrong", f"called it {said}, but it is known not to be"
        return "right" if status in meant else "", ""
    tolerance = max(level, known.get("tolerance", STANDARD))

    def above(value: float | None, name: str) -> float:
        """How much worse than the known figure, as a share of the larger of 1 and its size."""
        if value is None or name not in known:
            return 0.0
        return float((-1 if run.maximises else 1) * (value - known[name]) / max(abs(known[name]), 1.0))

    def against(value: float | None, name: str) -> str:
        """Both figures, since the fault is often in the file of optima."""
        return f"{number(value or 0.0, 10)} against {number(known[name], 10)}"

    if (miss := -above(point, "bound")) > tolerance:
        return (
            "wrong",
            f"has an objective that is better than the known optimum by {miss:.1e}: {against(point, 'bound')}",
        )
    if (miss := above(run.bound, "best")) > tolerance:
        return "wrong", f"has a bound that cuts off the known optimum by {miss:.1e}: {against(run.bound, 'best')}"
    if not run.certified or point is None or "best" not in known:
        return "", ""
    if (miss := above(point, "best")) <= tolerance:
        return "right", ""
    if run.status == "locally_optimal" or run.bound is not None:
        return "short", ""
    return "wrong", f"has an objective that is worse than the known optimum by {miss:.1e}: {against(point, 'best')}"


def error_of(run: Run) -> float | None:
    """Of the objective, as a share of the larger of 1 and the known optimum."""
    if run.objective is None or (best := run.known.get("best")) is None:
        return None
    return float(abs(run.objective - best) / max(abs(best), 1.0))


def succeeded(run: Run, level: float = STANDARD) -> bool:
    """No residual or gap is above the level, or the status is proved, and nothing that is known speaks against it."""
    if (found := verdict(run, level)[0]) in ("wrong", "short"):
        return False
    if run.certified:
        vouched = not run.bare and level >= STANDARD
        return (vouched or run.residual <= level) and (run.gap or 0.0) <= level
    return run.status in PROVED or found == "right"
