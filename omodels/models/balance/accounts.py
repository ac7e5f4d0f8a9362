"""The accounts of a social accounting matrix, before and after."""

import numpy as np

from omodels.balancing.solving import Balanced
from omodels.kernels.margins import sums_by_line
from omodels.report.content import Figure, Findings


def add_accounts(findings: Findings, answer: Balanced) -> None:
    problem, rows = answer.problem, []
    before, after = sums_by_line(problem.prior).tolist(), sums_by_line(answer.table).tolist()
    for account, column in problem.accounts.items():
        i, j = problem.place((account, column))
        j += len(problem.rows)
        rows.append(
            (account, before[i], before[j], before[i] - before[j], after[i], after[j], answer.accounts[account])
        )
    header = ["account", "prior_row", "prior_column", "prior_gap", "balanced_row", "balanced_column", "dual"]
    about = "Each account's row and column before and after. The dual is per unit by which the row exceeds the column."
    findings.add_rows("accounts", about, header, rows, 1, {**dict.fromkeys(header[1:-1], "amount"), "dual": "general"})
    gaps = sum(abs(row[3]) for row in rows) / (float(np.abs(problem.prior).sum()) or 1.0)
    about = "The sum of the gaps between the prior's rows and columns, over the sum of its absolute values."
    findings.figures.append(Figure("prior_imbalance", gaps, about, share=True))
