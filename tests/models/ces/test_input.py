"""Further columns and indices in the accounts, which are synthetic."""

import numpy as np
import pandas as pd
import pytest

import omodels
from tests.support import faults


def accounts():
    """Twelve years at current prices, and at those of 2005."""
    random, years = np.random.default_rng(2), pd.Index(range(2005, 2017), name="period")
    real, prices = (
        np.vstack([np.ones(4), random.normal(mean, 0.02, (11, 4))]).cumprod(axis=0) for mean in (1.03, 1.05)
    )
    constant = pd.DataFrame([7000, 2500, 3000, 2000] * real, years, ["consumption", "investment", "exports", "imports"])
    return [table.assign(gdp=table @ np.array([1, 1, 1, -1])) for table in (constant * prices, constant)]


CURRENT, CONSTANT = accounts()


def loaded(current=CURRENT, constant=CONSTANT, **settings):
    instance = omodels.load({"current": current, "constant": constant}, "ces", settings=settings)
    return instance.build().price.extract_values(), " ".join(instance.warnings)


def test_a_further_use_is_named_with_the_gap_that_it_leaves():
    split = [table.assign(exports=table.exports - table.gdp / 20, gold=table.gdp / 20) for table in accounts()]
    _, said = loaded(*split)
    assert 'current!G1 "gold": not read' in said
    assert "5.0% of GDP is unexplained" in said


@pytest.mark.parametrize(
    ("index", "settings"),
    [
        (100 * CONSTANT / CONSTANT.loc[2005], {}),
        (CONSTANT / CONSTANT.loc[2005], {}),
        (100 * CONSTANT / CONSTANT.loc[2010], {"base_year": 2005}),
        (CONSTANT.assign(gdp=100 * CONSTANT.gdp / CONSTANT.gdp[2005]), {}),
    ],
)
def test_a_volume_index_is_rebased(index, settings):
    prices, said = loaded(constant=index, **settings)
    assert prices == pytest.approx(loaded()[0])
    assert "read as an index" in said


@pytest.mark.parametrize(
    "tables",
    [
        {"constant": 100 * CONSTANT / CONSTANT.loc[2005] * [1.1, 1.2, 1.3, 1.1, 1.15]},
        {"constant": (100 * CONSTANT / CONSTANT.shift()).fillna(103)},
        {"current": 100 * CURRENT / CURRENT.loc[2005]},
    ],
)
def test_any_other_index_is_refused_as_one(tables):
    ((where, message),) = faults({"current": CURRENT, "constant": CONSTANT} | tables, model="ces").items()
    assert where.partition("!")[0] in tables
    assert "look like indices" in message


@pytest.mark.parametrize("quarters", [["I", "II", "III", "IV"], [1, 2, 3, 4], ["Q1", "Q2", "Q3", "Q4"]])
@pytest.mark.parametrize("turned", [False, True])
def test_year_and_quarter_may_stand_apart(quarters, turned):
    def apart(table):
        lines = [[None if n % 4 else 2005 + n // 4, quarters[n % 4], *line] for n, line in enumerate(table.to_numpy())]
        rows = [["year", "quarter", *table.columns], *lines]
        return list(zip(*rows, strict=True)) if turned else rows

    periods = [f"{2005 + n // 4}Q{n % 4 + 1}" for n in range(12)]
    assert loaded(apart(CURRENT), apart(CONSTANT))[0] == loaded(*(each.set_axis(periods) for each in accounts()))[0]
