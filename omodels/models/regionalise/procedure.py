"""Estimates all regional tables in one solve."""

from functools import partial

from omodels.models.regionalise.data import Data
from omodels.models.regionalise.model import build
from omodels.models.regionalise.results import add_findings
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def regionalise(data: Data, steps: Steps, findings: Findings) -> None:
    m = steps.solve(partial(build, data, bool(steps.editor.extensions)), data.sources).model
    assert m is not None
    add_findings(findings, data, m, steps.warnings)
