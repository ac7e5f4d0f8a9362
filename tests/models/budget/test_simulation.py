import pytest

from tests.models.budget.support import example, path, solved, with_row


def test_the_two_closures_undo_each_other(baseline):
    inputs = with_row(
        with_row(example()["inputs"], "spending", None), "internal_financing", path(baseline).loc["internal_financing"]
    )
    other = path(solved(example(inputs=inputs), closure="financing"))
    assert other.to_numpy() == pytest.approx(path(baseline).to_numpy())


def test_add_factors_held_values_and_scenarios(baseline):
    changes = [["scenario", "variable", "change", 2009], ["more", "vat", "add", 100], ["less", "imT", "factor", 0.5]]
    result = solved(
        example(
            add_factors=[["variable", 2010], ["excises", 7]],
            held=[["variable", 2011], ["vat", 3000]],
            scenarios=changes,
        )
    )
    gaps, usual = result.tables["against_baseline"][2009], path(baseline)
    assert (path(result) - usual).loc["revenue"].tolist() == pytest.approx([0, 7, 3000 - usual[2011].vat], abs=1e-6)
    assert result.tables["add_factors"][2011]["baseline", "vat"] == pytest.approx(3000 - usual[2011].vat)
    assert [gaps["more", "balance"], gaps["less", "revenue"]] == pytest.approx([100, -usual[2009].import_duties / 2])


def test_history_is_simulated_with_its_own_lags():
    sheets = example()
    sheets["history"] = with_row(sheets["history"], "reserve_inflow", [10] * 14)
    assert solved(sheets).tables["simulated_history"].loc["reserve_funds"].tolist() == pytest.approx(range(10, 121, 10))


def test_one_block_runs_on_its_own_data():
    history = [row for row in example()["history"] if row[0] in ("variable", "vat", "value_added", "vat_rate")]
    result = solved({"settings": {"model": "budget", "blocks": "vat"}, "history": history})
    assert list(result.tables["fit"].index) == ["vat"]
