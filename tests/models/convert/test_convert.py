import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.environ import Constraint

import omodels
from omodels.models import find_model
from tests.support import ROOT, faults, run
from tools.examples.published import as_sheet, frame


def sheets(links=None, totals=(30, 90, 80), **more):
    """Fuel, 100 in all, is split between mining and manufacturing; and industry, 100, between that and utilities."""
    links = links or [
        ["Fuel", "Mining"],
        ["Fuel", "Manufacturing"],
        ["Industry", "Manufacturing"],
        ["Industry", "Utilities"],
    ]
    return {
        "settings": {"model": "convert"},
        "table": [["row", "Firms", "Households"], ["Fuel", 60, 40], ["Industry", 10, 90]],
        "row_links": [["old", "new", "share", "guess"], *links],
        "row_totals": [
            ["label", "total"],
            *map(list, zip(("Mining", "Manufacturing", "Utilities"), totals, strict=True)),
        ],
        **more,
    }


def solved(tables, solver="auto", **settings):
    result = run(tables, solver, **settings)
    assert result.status == "optimal", result.errors
    return result


ALL_LINKS = [[old, new] for old in ("Fuel", "Industry") for new in ("Mining", "Manufacturing", "Utilities")]


@pytest.mark.parametrize(("solver", "method"), [("auto", "gras"), ("ipopt", "ras"), ("highs", "least_absolute")])
def test_totals_determine_the_shares_of_a_chain_of_links(solver, method):
    found = solved(sheets(), solver, method=method).tables
    assert found["row_shares"].share.tolist() == pytest.approx([0.3, 0.7, 0.2, 0.8])
    assert set(found["row_shares"].source) == {"determined"}
    assert found["converted"].to_numpy() == pytest.approx(np.array([[18, 12], [44, 46], [8, 72]]))


def test_known_shares_and_forbidden_links_are_kept():
    links = [[*link, share] for link, share in zip(ALL_LINKS, [0.1, None, None, None, None, 0], strict=True)]
    shares = solved(sheets(links)).tables["row_shares"]
    assert shares.share.tolist() == pytest.approx([0.1, 0.1, 0.8, 0.2, 0.8, 0])
    assert shares.source.tolist() == ["known", *["determined"] * 4, "forbidden"]


def test_open_shares_follow_the_totals_or_a_guess_that_fits():
    result = solved(sheets(ALL_LINKS))
    assert result.tables["row_shares"].share.tolist() == pytest.approx([0.15, 0.45, 0.4] * 2)
    assert result.figures["estimated_shares"] == 6
    guesses = [0.25, 0.65, 0.1, 0.05, 0.25, 0.7]
    links = [[*link, None, guess] for link, guess in zip(ALL_LINKS, guesses, strict=True)]
    assert solved(sheets(links)).tables["row_shares"].share.tolist() == pytest.approx(guesses)


def test_totals_that_no_shares_meet_are_infeasible_unless_the_table_may_be_revised():
    tables = sheets(totals=(110, 10, 80))
    result = omodels.run(omodels.load(tables))
    assert result.status == "infeasible"
    assert all(words in result.errors[0] for words in ("Mining", "row_totals!B2", "short by 10", "revise"))
    revised = solved(tables, revise=True)
    assert revised.tables["converted"].sum(axis=1).tolist() == pytest.approx([110, 10, 80])
    assert revised.tables["row_shares"].share["Fuel", "Mining"] == pytest.approx(1, abs=1e-6)


def test_a_revision_of_every_total_leaves_the_shares():
    tables = sheets(totals=(33, 99, 88))
    assert "set revise to yes" in faults(tables)["row_totals!B2:B4"]
    result = solved(tables, revise=True)
    assert result.tables["row_shares"].share.tolist() == pytest.approx([0.3, 0.7, 0.2, 0.8])
    assert result.figures["revision"] == pytest.approx(0.1)


def test_a_fixed_cell_holds_with_the_totals():
    found = solved(sheets(fixed=[["row", "column", "value"], ["Mining", "Households", 0]])).tables["converted"]
    assert found.loc["Mining"].tolist() == pytest.approx([30, 0])


def test_rows_that_add_up_to_zero_or_less_are_converted():
    tables = sheets(totals=(None, -5, -15))
    tables["table"] = [["row", "Firms", "Households"], ["Fuel", 60, -60], ["Industry", 10, -30]]
    found = solved(tables).tables["converted"]
    assert found.to_numpy() == pytest.approx(np.array([[30, -30], [32.5, -37.5], [7.5, -22.5]]))


def test_ibges_level_68_adds_up_to_its_divisions():
    use = frame("br-sut-68", "use_current_2015")
    links = [["old", "new"], *([label, label[:3]] for label in use.index)]
    result = solved({"settings": {"model": "convert"}, "table": as_sheet(use, "row"), "row_links": links})
    expected = use.groupby(use.index.str[:3], sort=False).sum()
    assert result.tables["converted"].to_numpy() == pytest.approx(expected.to_numpy())


@given(st.integers(0, 10**6), st.integers(2, 9), st.integers(2, 9))
def test_a_table_aggregated_by_known_shares_is_recovered(seed, old, new):
    """With enough shares hidden that the rest is still a chain, the totals bring them back."""
    tables = dict(find_model("convert").generate([old, new], seed).sheets) | {"settings": {"model": "convert"}}
    first = solved(tables)
    true = first.tables["converted"]
    assert true.sum(axis=1).tolist() == pytest.approx([line[1] for line in tables["row_totals"][1:]])
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.ones(new), old)
    table = np.array([line[1:] for line in tables["table"][1:]])
    expected = shares.T @ table @ shares
    hidden = [["old", "new", "share"]]
    hidden += [[f"old {i + 1}", f"new {j + 1}", shares[i, j] if i and j else None] for i, j in np.ndindex(shares.shape)]
    for name, sums in (("row", expected.sum(axis=1)), ("column", expected.sum(axis=0))):
        tables[f"{name}_links"] = hidden
        tables[f"{name}_totals"] = [["label", "total"], *([f"new {j + 1}", total] for j, total in enumerate(sums))]
    assert solved(tables).tables["converted"].to_numpy() == pytest.approx(expected, rel=1e-5)


def test_an_edit_of_a_share_takes_effect():
    m = omodels.load(sheets(ALL_LINKS)).build()
    m.survey = Constraint(expr=m.row_share["Fuel", "Mining"] >= 0.25)
    assert omodels.run(m).tables["row_shares"].share["Fuel", "Mining"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("links", "where", "words"),
    [
        ([["Fuel", "Mining", 0.7], ["Fuel", "Manufacturing", 0.7], ["Industry", "Utilities"]], "row_links!C2", "1.4"),
        ([["Fuel", "Mining", 0.3], ["Fuel", "Manufacturing", 0.3], ["Industry", "Utilities"]], "row_links!C2", "0.6"),
        ([["Fuel", "Mining"], ["Fuel", "Manufacturing"], ["Fuel", "Utilities"]], "row_links!A2:A4", '"Industry"'),
        ([["Fuel", "Mining"], ["Industri", "Manufacturing"], ["Industry", "Utilities"]], "row_links!A3", '"Industry"'),
        ([["Fuel", "Mining"], ["Industry", "Manufacturing"]], "row_totals!A4", "not a new row"),
    ],
)
def test_a_fault_names_its_place(links, where, words):
    assert words in faults(sheets(links))[where]


def test_the_example_meets_its_totals():
    totals = omodels.run(ROOT / "instances" / "convert_brazil.xlsx").tables["totals"]
    assert totals.converted.tolist() == pytest.approx(totals.total.tolist())
