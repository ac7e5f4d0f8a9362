import numpy as np
import pytest

from tests.models.budget.support import example, path, series, solved, with_row
from tests.support import faults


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


def scenario(*line):
    return [["scenario", "variable", "change", 2009, 2010, 2011], ["other", *line]]


def test_what_the_funds_need_comes_out_of_the_budget():
    result, past = solved(example(scenarios=scenario("pension", "factor", 1.5))), series(example()).loc[2008]
    moves, usual = result.tables["against_baseline"][2009]["other"], path(result)[2009]
    assert moves.funds_transfer > 1000
    assert [moves.transfer_spending, -moves.other_spending] == pytest.approx([moves.funds_transfer] * 2)
    to_funds = past.pension_spending + past.other_funds_spending - past.funds_social_tax - past.other_funds_revenue
    to_others = (past.transfer_spending - to_funds) / past.spending * usual.spending
    assert usual.transfer_spending == pytest.approx(usual.funds_transfer + to_others)
    assert any('"other", other spending is negative' in each for each in result.warnings) == (
        usual.other_spending < moves.funds_transfer
    )


def test_a_transfer_with_no_known_share_is_pointed_out():
    result = solved(example(history=with_row(example()["history"], "other_funds_revenue", None)))
    assert any("reaches no budget line" in each for each in result.warnings)


def test_empty_reserve_funds_are_pointed_out():
    """They hold 6,600, and gain about 600 a year."""
    result = solved(example(scenarios=scenario("oil_gas_transfer", "value", 3000, 3000, 3000)), blocks="reserve_funds")
    (warning,) = result.warnings
    assert warning.startswith('In the scenario "other", the reserve funds are empty in 2011, and fall to -')
    assert "billion roubles" in warning


def test_duties_follow_their_rate_where_one_is_given():
    sheets, rates = example(), np.linspace(0.14, 0.08, 14)
    sheets["history"] = with_row(sheets["history"], "import_duty_rate", rates)
    assert "import_duty_rate has no value in 2009" in faults(sheets)["inputs"]
    sheets["inputs"] = with_row(sheets["inputs"], "import_duty_rate", [0.05] * 3)
    data = series(sheets)
    base = data.imports * data.import_duty_rate
    slope = np.linalg.lstsq(base.loc[:2008].to_frame(), data.import_duties.loc[:2008])[0]
    found = path(solved(sheets, blocks="import_duties")).loc["import_duties"]
    assert found.tolist() == pytest.approx((slope * base.loc[2009:]).tolist())
    assert "includes the rate" in faults(sheets, settings={"coefficients": "printed"})["history"]
    assert "by a factor" in faults(example(scenarios=scenario("import_duty_rate", "value", 0.05)))["scenarios!C2"]
