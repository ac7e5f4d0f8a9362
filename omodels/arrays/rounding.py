"""The argument `round_to` of omodels.balance."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from omodels.arrays.accounts import Accounts
from omodels.arrays.operands import Operand
from omodels.balancing.publishing.names import Names
from omodels.balancing.publishing.rounding import CannotRound, Rounding
from omodels.errors import InfeasibleError, NotSolvedError
from omodels.kernels.accounts import with_accounts
from omodels.kernels.constrained.tables import TableJob
from omodels.kernels.margins import Vector
from omodels.kernels.publishing.linear import Unfinished


def names_of(table: Operand, job: TableJob) -> Names:
    return Names(table.rows, table.columns, [("sum", count) for count in range(len(job.blocks))])


def rounded(
    table: Operand, job: TableJob, found: Any, step: float, given: tuple[Vector, bool], accounts: Accounts | None
) -> Any:
    """`given` has the totals as typed, and whether they were reconciled. If not, the job's differ only by a trace."""
    typed, reconciled = given
    moved = reconciled & ~np.isnan(typed) & (job.totals != typed)
    job, names = replace(job, totals=np.where(moved, job.totals, typed)), names_of(table, job)
    if accounts is not None:
        job = with_accounts(job, np.arange(len(table.rows)), accounts.columns)
        names = replace(names, blocks=[*names.blocks, *(("account", label) for label in table.rows)])
    rounding = Rounding(job, found, step, np.append(moved, np.zeros(len(job.blocks), bool)), names)
    try:
        answer = rounding.solved()
    except CannotRound as error:
        named = list(map(names.limit, error.limits))
        rows, columns = ([label for noun, label in named if noun in (side, "account")] for side in ("row", "column"))
        raise InfeasibleError(str(error), rows, columns) from None
    except Unfinished as error:
        raise NotSolvedError(f"The table balances, but its rounding was not finished: {error}.") from None
    for note in answer.notes:
        warnings.warn(note, stacklevel=3)
    return rounding.table_of(answer)
