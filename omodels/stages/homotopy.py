"""Reaches a hard system's answer by moving its data there in steps, from values at which the answer is known."""

from collections.abc import Sequence

from omodels.algebra.types import Component, Model
from omodels.proofs.explanation import Sources, no_sources
from omodels.solvers.solution import Solution
from omodels.stages.steps import Steps

_SHORTEST_STEP = 1 / 128


def solve_by_homotopy(
    steps: Steps, m: Model, easy: Sequence[tuple[Component, float]], sources: Sources = no_sources, stage: str = ""
) -> Solution:
    """`easy` gives parameters and fixed variables the values at which the model's start solves it."""
    moves = [(element, level, element.value) for element, level in easy if element.value != level]
    reached, stride = 0.0, 1.0

    def move_to(share: float) -> None:
        for element, level, wanted in moves:
            element.value = wanted if share == 1 else level + share * (wanted - level)

    try:
        while moves and not steps.request.deadline.passed:
            share = min(reached + stride, 1.0)
            move_to(share)
            doing = stage if share == stride == 1 else f"{stage}, {share:.0%} of the way"
            solution = steps.try_prepared(m, sources, stage, doing, keep=share == 1)
            if solution.certified and share == 1:
                return solution
            if solution.certified:
                reached, stride = share, 1.5 * stride
            elif (stride := (share - reached) / 2) < _SHORTEST_STEP:
                if not reached:
                    break
                text = f"The homotopy from the known answer stalled {reached:.0%} of the way. At {share:.0%}:"
                steps.stop("failed", f"{text}\n{solution.explanation.text if solution.explanation else ''}", stage)
    finally:
        move_to(1.0)
    return steps.solve(m, sources, stage)
