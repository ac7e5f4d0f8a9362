import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import omodels

NAMES = ["firms", "households", "government", "world"]
METHODS = ["ras", "gras", "least_squares", "least_absolute"]
# Nobody but firms pays the world, and the world pays only firms.
ISLAND = [[0, 5, 2, 4], [6, 0, 1, 0], [1, 2, 0, 0], [3, 0, 0, 0]]


def frame(cells):
    names = NAMES[: len(cells)] if len(cells) <= 4 else [f"a{n}" for n in range(len(cells))]
    return pd.DataFrame(np.array(cells, float), names, names)


def solved(prior, solver="auto", extend=(), settings=None, **sheets):
    instance = omodels.load(
        {"prior": prior, **sheets}, "balance", settings={"rows_equal_columns": "yes", **(settings or {})}
    )
    return omodels.run(instance, solver, extend=extend)


def totals(**levels):
    return [["label", "total", "sd"], *([name, *np.append(each, None)[:2]] for name, each in levels.items())]


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
@pytest.mark.parametrize(("method", "mean"), [("ras", 6.0), ("gras", 6.0), ("least_squares", 72 / 13)])
def test_two_accounts_meet_at_the_geometric_or_the_harmonic_mean(method, mean, solver):
    prior, expected = frame([[7, 4], [9, 2]]), np.array([[7, mean], [mean, 2]])
    result = solved(prior, solver, settings={"method": method})
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.solver == ("scaling" if solver == "auto" else solver)
    assert result.tables["balanced"].to_numpy() == pytest.approx(expected)
    assert result.tables["accounts"]["prior_gap"].tolist() == [-5, 5]
    found = omodels.balance(prior.to_numpy(), rows_equal_columns=True, method=method, solver=solver)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
def test_the_duals_of_two_accounts_give_the_growth_of_their_flows(solver):
    duals = solved(frame([[7, 4], [9, 2]]), solver).tables["accounts"]["dual"]
    assert duals.tolist() == pytest.approx([np.log(1.5) / 2, -np.log(1.5) / 2], abs=1e-6)


def test_least_absolute_moves_the_cheaper_flow():
    weights = np.array([[1, 1], [3, 1]])
    found = omodels.balance([[7, 4], [9, 2]], rows_equal_columns=True, method="least_absolute", reliability=weights)
    assert found == pytest.approx(np.array([[7, 9], [9, 2]]))


@pytest.mark.parametrize("method", METHODS)
def test_a_total_on_one_side_holds_for_both_and_columns_are_joined_by_label(method):
    prior = frame(ISLAND)[NAMES[::-1]]
    down = pd.Series({"firms": None, "households": 9, "government": None, "world": None}, dtype=object)
    by_call = omodels.balance(prior, column_totals=down, rows_equal_columns=True, method=method)
    typed = prior.rename(columns=str.upper)
    by_book = solved(typed, settings={"method": method}, column_totals=totals(households=9)).tables["balanced"]
    assert list(by_book.columns) == list(typed.columns)
    for table in (by_call, by_book.rename(columns=str.lower)):
        assert table.sum(axis=1).to_numpy() == pytest.approx(table.sum()[NAMES].to_numpy())
        assert table.loc["households"].sum() == pytest.approx(9)
    if method != "least_absolute":
        assert by_call.to_numpy() == pytest.approx(by_book.to_numpy(), abs=1e-7)


def test_all_totals_on_one_side_are_plain_ras_and_a_sparse_prior_stays_sparse():
    prior, given = np.array(ISLAND, float), [12, 8, 4, 3]
    assert omodels.balance(prior, given, rows_equal_columns=True) == pytest.approx(omodels.balance(prior, given, given))
    found = omodels.balance(sparse.csr_array(prior), rows_equal_columns=True)
    assert found.toarray() == pytest.approx(omodels.balance(prior, rows_equal_columns=True))
    assert found[0, 3] == pytest.approx(12**0.5)


def test_two_uncertain_totals_of_an_account_meet_at_their_weighted_mean():
    result = solved(frame(ISLAND), row_totals=totals(firms=(10, 1)), column_totals=totals(firms=(15, 2)))
    assert result.solver == "scaling"
    assert result.tables["accounts"].loc["firms", ["balanced_row", "balanced_column"]].tolist() == pytest.approx(
        [11, 11]
    )


@pytest.mark.parametrize("method", ["gras", "least_squares"])
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_agrees_with_a_general_solver_on_everything_at_once(seed, method):
    random = np.random.default_rng(seed)
    true = (
        random.lognormal(2, 1, (7, 7)) * np.where(random.random((7, 7)) < 0.1, -0.2, 1) * (random.random((7, 7)) < 0.9)
    )
    true = frame(true + true.T)
    prior = true * random.lognormal(0, 0.3, (7, 7))
    middle = true.loc["a2", "a3"]
    sheets = {
        "row_totals": totals(a0=true.loc["a0"].sum(), a1=(true.loc["a1"].sum() + 2, 1)),
        "column_totals": totals(a0=true["a0"].sum(), a1=(true["a1"].sum() - 1, 2), a5=true["a5"].sum()),
        "fixed": [["row", "column", "value"], ["a4", "a6", true.loc["a4", "a6"]]],
        "bounds": [["row", "column", "lower", "upper"], ["a2", "a3", middle - 0.01, middle + 0.01]],
        "sums": [["name", "rows", "columns", "total"], ["all", None, None, true.sum().sum()]],
        "reliability": frame(random.uniform(0.5, 3, (7, 7))),
    }
    fast, general = (solved(prior, each, settings={"method": method}, **sheets) for each in ("scaling", "ipopt"))
    assert (fast.status, general.status) == ("optimal", "optimal")
    assert fast.objective == pytest.approx(general.objective, rel=1e-6)
    assert fast.tables["balanced"].to_numpy() == pytest.approx(general.tables["balanced"].to_numpy(), abs=1e-4)


@pytest.mark.parametrize("method", ["gras", "least_squares"])
def test_the_verdict_is_that_of_an_lp_on_sparse_tables_with_known_cells(method):
    verdicts = set()
    for seed in range(40):
        random = np.random.default_rng(seed)
        prior = random.lognormal(0, 1, (6, 6)) * (random.random((6, 6)) < 0.35)
        fixed = {tuple(random.integers(0, 6, 2).tolist()): 2.0 for _ in range(2)}
        given = [3.0 if random.random() < 0.3 else None for _ in range(6)]
        rows, columns = np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))
        held = [n for n in range(6) if given[n]]
        ranges = [(fixed[at],) * 2 if at in fixed else (0, None if prior[at] else 0) for at in np.ndindex(6, 6)]
        matrix, sides = np.vstack([rows - columns, rows[held]]), [0] * 6 + [3] * len(held)
        verdicts.add(feasible := optimize.linprog(np.zeros(36), A_eq=matrix, b_eq=sides, bounds=ranges).success)
        options = {"rows_equal_columns": True, "fixed": fixed, "method": method, "solver": "scaling"}
        if feasible:
            assert matrix @ omodels.balance(prior, given, **options).ravel() == pytest.approx(sides, abs=1e-7)
        else:
            with pytest.raises(omodels.InfeasibleError):
                omodels.balance(prior, given, **options)
    assert verdicts == {True, False}


@pytest.mark.parametrize("solver", ["auto", "ipopt"])
def test_a_conflict_names_the_account_and_the_cells(solver):
    fixed = [["row", "column", "value"], ["world", "firms", 3]]
    bounds = [["row", "column", "lower"], ["firms", "world", 5]]
    result = solved(frame(ISLAND), solver, fixed=fixed, bounds=bounds)
    assert result.status == "infeasible"
    assert ("row_equals_column", "world") in {(each["name"], *each["labels"]) for each in result.conflict}
    assert all(cell in result.errors[0] for cell in ("fixed!C2", "bounds!C2"))


def test_a_conflict_in_a_frame_names_the_account():
    limits = {"fixed": {("world", "firms"): 3}, "bounds": {("firms", "world"): (5, None)}}
    with pytest.raises(omodels.InfeasibleError, match=r'(?s)the account "world".*difference of 2\.') as error:
        omodels.balance(frame(ISLAND), rows_equal_columns=True, **limits)
    assert error.value.rows == error.value.columns == ["world"]


def test_a_conflict_names_the_smaller_of_two_groups_of_accounts():
    prior = np.ones((9, 9))
    prior[2:, :2] = 0
    with pytest.raises(omodels.InfeasibleError, match=r"difference of 5\.") as error:
        omodels.balance(prior, rows_equal_columns=True, fixed={(1, 4): 5})
    assert error.value.rows == [0, 1]


def test_an_account_that_only_receives_is_emptied_with_a_warning():
    result = solved(frame([[0, 4, 0], [9, 0, 0], [1, 0, 0]]))
    assert result.tables["balanced"].to_numpy() == pytest.approx(np.array([[0, 6, 0], [6, 0, 0], [0, 0, 0]]))
    assert any('add up to 0: "government"' in each for each in result.warnings)


def test_dropping_the_equations_takes_effect():
    result = solved(frame([[7, 4], [9, 2]]), settings={"drop": "row_equals_column"})
    assert result.solver != "scaling"
    assert result.tables["balanced"].to_numpy() == pytest.approx(np.array([[7, 4], [9, 2]]), abs=1e-5)


def test_bad_accounts_are_refused():
    slip = frame(ISLAND).rename(columns={"world": "wrld"})
    with pytest.raises(omodels.InputError, match=r'prior!A5 +the account "world" has no column. Did you mean "wrld"'):
        solved(slip)
    with pytest.raises(omodels.InputError, match=r"row_totals!B2 .* row total 10, but the column total 11 \(column_"):
        solved(frame(ISLAND), row_totals=totals(firms=10), column_totals=totals(firms=11))
    with pytest.raises(omodels.InputError, match="the row 'world' has no column"):
        omodels.balance(slip, rows_equal_columns=True)
    with pytest.raises(omodels.InputError, match="square"):
        omodels.balance(np.ones((2, 3)), rows_equal_columns=True)
    with pytest.raises(omodels.InputError, match="row total is 1, but its column total is 2"):
        omodels.balance(np.ones((2, 2)), [1, 2], [2, 1], rows_equal_columns=True)
    with pytest.raises(omodels.UsageError, match="rows_equal_columns"):
        omodels.balance(np.ones((2, 2)))
