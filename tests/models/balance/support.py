import numpy as np
import pandas as pd
import pytest

import omodels
from tests.support import ROOT


def sheets(prior, row_totals, column_totals, **more):
    """Rows are r1, r2, ... and columns c1, c2, ... A total may be a pair with its standard deviation."""
    prior = np.asarray(prior, float)

    def totals(letter, levels):
        pairs = [each if isinstance(each, tuple) else (each, None) for each in levels]
        return [["label", "total", "sd"], *([f"{letter}{n + 1}", *pair] for n, pair in enumerate(pairs))]

    header = ["row", *(f"c{j + 1}" for j in range(prior.shape[1]))]
    return {
        "settings": {"model": "balance"},
        "prior": [header, *([f"r{i + 1}", *line] for i, line in enumerate(prior.tolist()))],
        "row_totals": totals("r", row_totals),
        "column_totals": totals("c", column_totals),
        **more,
    }


def solved(tables, solver="auto", **settings):
    return omodels.run(omodels.load(tables, settings=settings), solver)


def brazil(year):
    return pd.read_csv(ROOT / "tests" / "data" / "br-sut-68" / f"use_current_{year}.csv", index_col=0)


def example(name):
    """Published examples that may not be copied into the project."""
    path = ROOT.parent / "shared" / "data" / "ras-examples" / f"{name}.csv"
    if not path.is_file():
        pytest.skip("../shared/data/ras-examples is absent")
    return pd.read_csv(path, index_col=0)
