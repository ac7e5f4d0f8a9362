"""States for the kernel that an account's row adds up to the same as its column."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from omodels.kernels.constrained.tables import Block, Listed, Places, TableJob


def with_accounts(job: TableJob, rows: Places, columns: Places) -> TableJob:
    """With a further block for each of these rows and its column: the row less the column is 0."""
    if not len(rows):
        return job
    (height, width), (down, across) = job.prior.shape, job.prior.nonzero()
    live = np.zeros(height * width, bool) if isinstance(job.prior, np.ndarray) else None
    places = np.append(down.astype(np.intp) * width + across, job.known.places)
    if live is None:
        places = np.unique(places)
    else:
        live[places] = True
        places = np.flatnonzero(live)
    of_row, of_column = np.full(height, -1), np.full(width, -1)
    of_row[rows] = of_column[columns] = np.arange(len(rows))
    # A cell is a receipt of one account and a payment of another. On the diagonal the two cancel.
    parties = np.column_stack([of_row[places // width], of_column[places % width]])
    entries = np.flatnonzero((parties >= 0) & (parties[:, :1] != parties[:, 1:]))
    owners = parties.ravel()[entries].astype(np.min_scalar_type(len(rows)))
    entries = entries[np.argsort(owners, kind="stable")]
    cells, signs = places[entries // 2], 1.0 - 2.0 * (entries % 2)
    ends = pairwise([0, *np.cumsum(np.bincount(owners, minlength=len(rows))).tolist()])
    return replace(job, blocks=[*job.blocks, *(Block(Listed(cells[a:b], signs[a:b]), 0.0, 0.0) for a, b in ends)])
