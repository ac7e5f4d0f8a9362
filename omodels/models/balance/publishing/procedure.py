"""The order of the solves that follow the balancing."""

from dataclasses import dataclass

from omodels.algebra.types import Model
from omodels.balancing.solving import Balanced
from omodels.models.balance.data import Data
from omodels.models.balance.publishing import rounding, suppression
from omodels.models.balance.publishing.data import RANGE_SKETCH, ROUNDING_SKETCH
from omodels.models.balance.publishing.model import build_ranges, build_rounding
from omodels.report.content import Findings
from omodels.stages.steps import Steps


@dataclass(frozen=True)
class Publication:
    """`answer` has the table to publish."""

    answer: Balanced
    unrounded: Balanced
    step: float | None
    estimated: suppression.Estimated | None

    def add_findings(self, findings: Findings) -> None:
        if self.step:
            rounding.add_findings(findings, self.unrounded, self.answer.table, self.step)
        if self.estimated:
            suppression.add_findings(findings, self.estimated, self.answer.table)


def publication(data: Data, answer: Balanced, steps: Steps) -> Publication:
    step, estimated = data.publishing.round_to, None
    if data.publishing.marked is not None:
        answer, estimated = suppression.estimated(data, answer, steps)
    return Publication(rounding.rounded_answer(data, answer, step, steps) if step else answer, answer, step, estimated)


def later_models(data: Data) -> list[Model]:
    """Tiny ones, to print their equations."""
    ranges = [build_ranges(RANGE_SKETCH)] if data.publishing.marked is not None else []
    return [*ranges, *([build_rounding(ROUNDING_SKETCH)] if data.publishing.round_to else [])]
