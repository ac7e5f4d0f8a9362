import io

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import omodels
from omodels.models.balance.publishing import as_job
from tests.models.balance.support import brazil, solved
from tests.support import faults

D = "(D)"
# The corner of four has 10 and 30 left in its rows, and 16 and 24 in its columns. The fifth mark is alone in its row.
PUBLISHED = [
    ["industry", "North", "South", "West", "Total"],
    ["Mining", D, D, 5, 15],
    ["Food", D, D, 12, 42],
    ["Trade", 20, 31, D, 60],
    ["Total", 36, 55, 26, 117],
]
# Estimate, least and greatest. RAS gives a row's share of a column's remainder.
BY_HAND = [[4, 0, 10], [6, 0, 10], [12, 6, 16], [18, 14, 24], [9, 9, 9]]
CELLS = [line[1:4] for line in PUBLISHED[1:4]]


def estimated(prior, marks=D, solver="auto", settings=None, **more):
    return solved(
        {"settings": {"model": "balance"}, "prior": prior, **more}, solver, suppressed=marks, **settings or {}
    )


def numbers(result, name="suppressed"):
    assert result.certified, result.errors
    return result.tables[name][["estimate", "least", "greatest"]].to_numpy()


def changed(table, *cells):
    table = [list(line) for line in table]
    for row, column, value in cells:
        table[row][column] = value
    return table


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
def test_estimates_and_ranges_are_those_by_hand(solver):
    result = estimated(PUBLISHED, solver=solver)
    assert numbers(result) == pytest.approx(np.array(BY_HAND))
    assert result.tables["suppressed"]["exact"].tolist() == [False] * 4 + [True]
    assert result.tables["balanced"].loc["Trade"].tolist() == [20, 31, 9]
    assert (result.figures["suppressed_cells"], result.figures["exactly_determined"]) == (5, 1)


def test_totals_may_be_targets_or_on_sheets_and_marked():
    targets = changed(PUBLISHED, (0, 4, "target"), (4, 0, "target"), (1, 4, "x"))
    on_sheets = {
        "row_totals": [["label", "total"], ["Mining", "x"], ["Food", 42], ["Trade", 60]],
        "column_totals": [["label", "total"], ["North", 36], ["South", 55], ["West", 26]],
    }
    for prior, more in ((targets, {}), ([line[:4] for line in PUBLISHED[:4]], on_sheets)):
        result = estimated(prior, "(D), x", **more)
        assert numbers(result) == pytest.approx(np.array(BY_HAND))
        assert numbers(result, "suppressed_totals").tolist() == [[15, 15, 15]]


def test_a_label_may_look_like_a_mark():
    prior = [["D" if cell in (D, "Food", "South") else cell for cell in line] for line in PUBLISHED]
    assert numbers(estimated(prior, "D")) == pytest.approx(np.array(BY_HAND))


def test_bounds_blocks_and_formulas_narrow_the_ranges():
    for more in (
        {"bounds": [["row", "column", "upper"], ["Mining", "North", 3]]},
        {"sums": [["name", "rows", "columns", "sense", "total"], ["s", "Food+Trade", "North", ">=", 33]]},
        {"constraints": [["formula"], ['7 * cell["Mining", "North"] <= 3 * cell["Mining", "South"]']]},
    ):
        expected = [[3, 0, 3], [7, 7, 10], [13, 13, 16], [17, 14, 17], [9, 9, 9]]
        assert numbers(estimated(PUBLISHED, **more)) == pytest.approx(np.array(expected), abs=1e-6)


def test_subtotals_in_the_table_are_heeded():
    prior = [
        ["industry", "North", "South", "Total"],
        ["Coal", D, D, 10],
        ["Oil", D, D, 30],
        ["Total mining", 16, 24, 40],
        ["Shops", D, D, 50],
        ["Hotels", 7, 13, 20],
        ["Total services", D, D, 70],
        ["Total", 43, 67, 110],
    ]
    result = estimated(prior)
    assert numbers(result) == pytest.approx(np.array([*BY_HAND[:4], [20] * 3, [30] * 3]))
    assert numbers(result, "suppressed_totals").tolist() == [[27] * 3, [43] * 3]
    assert any('"Total services" is the sum of "Shops" and "Hotels"' in text for text in result.warnings)


def test_totals_that_miss_by_rounding_are_explained_and_can_be_allowed_for():
    prior = changed(PUBLISHED, (4, 3, 27))
    refused = estimated(prior)
    assert refused.status == "infeasible"
    assert "set published_to to 1" in refused.errors[0]
    # Trade leaves 9, give or take 1.5, and West leaves 10, likewise.
    assert numbers(estimated(prior, settings={"published_to": 1}))[4, 1:].tolist() == [8.5, 10.5]
    with pytest.raises(omodels.InfeasibleError, match="set published_to to 1"):
        omodels.estimate_suppressed(CELLS, [15, 42, 60], [36, 55, 27], marks=D)
    found = omodels.estimate_suppressed(CELLS, [15, 42, 60], [36, 55, 27], marks=D, published_to=1)
    assert [found.least[2, 2], found.estimate[2, 2], found.greatest[2, 2]] == pytest.approx([8.5, 9.5, 10.5])


@pytest.mark.parametrize("unit", [None, 1])
def test_a_larger_miss_is_not_put_down_to_rounding(unit):
    with pytest.raises(omodels.InfeasibleError, match=r"Rounding does not explain|more than rounding explains"):
        omodels.estimate_suppressed(CELLS, [15, 42, 60], [36, 55, 36], marks=D, published_to=unit)


def test_a_mark_without_the_setting_suggests_it():
    assert "list (D) in the setting suppressed" in str(faults({"settings": {"model": "balance"}, "prior": PUBLISHED}))


def test_a_cell_that_nothing_limits_is_said_to_be_so():
    with pytest.warns(UserWarning, match="Nothing that is published limits cell 0, 0"):
        found = omodels.estimate_suppressed([[np.nan, 2], [3, np.nan]], [None, 8], [np.nan, 7], marks=np.nan)
    assert found.greatest.tolist() == [[np.inf, 2], [3, 5]]
    assert found.row_totals[0, 1:].tolist() == [2, np.inf]


def test_the_estimate_follows_the_unit_where_totals_are_marked():
    def estimate(unit):
        cells = [[D, D, 5 * unit], [D, D, 12 * unit], [D, 4 * unit, unit]]
        totals = [D, 42 * unit, 9 * unit], [D, 55 * unit, 18 * unit]
        return omodels.estimate_suppressed(cells, *totals, marks=D, bounds={(0, 0): (0, 90 * unit)}).estimate / unit

    assert estimate(1000) == pytest.approx(estimate(1))


def test_a_csv_file_with_marks_gives_frames():
    frame = pd.read_csv(io.StringIO("\n".join(",".join(map(str, line)) for line in PUBLISHED)), index_col=0)
    found = omodels.estimate_suppressed(frame.iloc[:3, :3], frame["Total"][2::-1], frame.iloc[3, :3], marks=[D])
    assert found.least.loc["Food"].tolist() == [6, 14, 12]
    assert found.exact.stack()[lambda each: each].index.tolist() == [("Trade", "West")]
    with pytest.raises(omodels.InputError, match="list it in marks"):
        omodels.estimate_suppressed(frame.iloc[:3, :3], None, None, marks="x")


@pytest.mark.parametrize("seed", range(4))
def test_ranges_are_those_of_one_lp_for_each(seed):
    random = np.random.default_rng(seed)
    true = np.ceil(random.lognormal(2, 1.5, (8, 9))) / 10
    marked, block = random.random(true.shape) < 0.35, np.outer(np.arange(8) < 4, np.arange(9) % 2)
    sums = [(slice(4), slice(1, None, 2), (true * block).sum())] * (seed % 2)
    found = omodels.estimate_suppressed(np.where(marked, -9, true), true.sum(1), true.sum(0), marks=-9, sums=sums)
    matrix = np.vstack([np.kron(np.eye(8), np.ones(9)), np.kron(np.ones(8), np.eye(9)), *[block.ravel()] * len(sums)])
    matrix = matrix[:, marked.ravel()]
    for sign, ends in ((1, found.least), (-1, found.greatest)):
        each = [sign * linprog(sign * one, A_eq=matrix, b_eq=matrix @ true[marked]).fun for one in np.eye(marked.sum())]
        assert ends[marked] == pytest.approx(each, abs=1e-9)


def test_brazils_hidden_cells_lie_in_their_ranges():
    true = brazil(2015)
    marked = (true > 0) & (np.random.default_rng(0).random(true.shape) < 0.08)
    found = omodels.estimate_suppressed(true.mask(marked), true.sum(axis=1), true.sum(axis=0), marks=np.nan)
    assert ((found.least <= true + 1e-6) & (true <= found.greatest + 1e-6)).all(axis=None)
    assert found.exact.any(axis=None)
    assert found.estimate.sum().to_numpy() == pytest.approx(true.sum().to_numpy())


def test_estimates_can_be_rounded():
    prior = changed(PUBLISHED, (4, 1, 37), (4, 2, 54))
    assert numbers(estimated(prior, settings={"round_to": 1}))[:, 0].tolist() == [4, 6, 13, 17, 9]


def test_the_pyomo_statement_has_the_kernels_ranges(monkeypatch):
    monkeypatch.setattr(as_job, "CERTIFIED", "edited")
    result = estimated(changed(PUBLISHED, (1, 4, D)))
    assert numbers(result) == pytest.approx(np.array(BY_HAND))
    assert numbers(result, "suppressed_totals") == pytest.approx(15)


def test_small_cells_are_estimated_beside_very_large_ones():
    big = 1e10
    cells, totals = [[D, D, big], [D, D, big], [big, big, 5]], ([big + 10, big + 30, D], [big + 16, big + 24, D])
    expected = np.array(BY_HAND)[:4, 0]
    assert omodels.estimate_suppressed(cells, *totals, marks=D).estimate[:2, :2].ravel() == pytest.approx(expected)
    lines = [[label, *line, total] for label, line, total in zip("xyz", cells, totals[0], strict=True)]
    prior, bounds = (
        [["", *"abc", "target"], *lines, ["target", *totals[1], None]],
        [["row", "column", "upper"], [*"xa", 9]],
    )
    assert numbers(estimated(prior, bounds=bounds))[:, 0] == pytest.approx(expected)
    with pytest.raises(omodels.InfeasibleError, match="set published_to to 1"):
        omodels.estimate_suppressed(cells, [*totals[0][:2], 2 * big + 5], [big + 17, big + 24, 2 * big + 5], marks=D)
