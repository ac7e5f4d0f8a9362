"""Balances the table and reports on it."""

from dataclasses import replace

from omodels.balancing.solving import solve_balancing
from omodels.models.balance import results
from omodels.models.balance.data import Data
from omodels.models.balance.intervals import add_intervals
from omodels.models.balance.model import build
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def balance(data: Data, steps: Steps, findings: Findings) -> None:
    answer = solve_balancing(
        data.problem, lambda problem: build(replace(data, problem=problem)), data.sources, steps, "balance"
    )
    results.add_findings(findings, data, answer)
    steps.warnings += results.far_moves(findings)
    add_intervals(findings, data, answer, steps)
