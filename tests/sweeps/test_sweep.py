from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import omodels
from omodels.sweeps.grid import points_of
from tests.support import ROOT, RUSSIA, save, sheets_of, small

HEADER = ["scenario", "sheet", "row", "column", "value", "factor", "add"]


def test_a_grid_has_exact_values():
    assert [each["a"] for each in points_of({"a": "0:1:0.1"})] == [n / 10 for n in range(11)]
    assert points_of({"a": "2:1:-1", "b": "x, 2.5"}) == [{"a": a, "b": b} for a in (2, 1) for b in ("x", 2.5)]
    assert points_of({"a": 0.5}) == [{"a": 0.5}]


@pytest.mark.parametrize("text", ["0:1", "0:1:0", "1:0:1", "a:b:c", "0:1:1e-9", "0:inf:1", "nan:1:1", " "])
def test_a_bad_grid_is_refused(text):
    with pytest.raises(omodels.UsageError):
        points_of({"a": text})


def test_a_point_typesets_no_equation_and_a_later_run_does(monkeypatch):
    typeset = []
    monkeypatch.setattr("omodels.stages.steps.equations_of", lambda *given: typeset.append(given) or [])
    (point,) = omodels.sweep(RUSSIA, {"lambda": [0.3]}, workers=1).results
    assert not typeset
    assert omodels.run(omodels.load(RUSSIA, settings={"lambda": 0.3})).figures == pytest.approx(point.figures)
    assert typeset


def test_mu_is_traded_against_the_squared_errors_and_a_bad_point_stops_nothing(command):
    code, out, err = command("sweep", RUSSIA, "--vary", "lambda=2,0.1,0.5,0.9", "--workers", 1)
    assert code == 0
    assert "lambda cannot be 2" in err
    table = pd.read_excel("reports/quadrant_iv_russia/sweep.xlsx", "sweep")
    assert table.status.tolist() == ["invalid", "optimal", "optimal", "optimal"]
    good = table[1:]
    assert (np.diff(good.mu) < 0).all()
    assert (np.diff(good.squared_errors) > 0).all()
    assert good.objective.tolist() == pytest.approx(
        (good["lambda"] * good.mu**2 + (1 - good["lambda"]) * good.squared_errors).tolist()
    )
    page = Path("reports/quadrant_iv_russia/sweep.html").read_text(encoding="utf-8")
    assert "squared errors against largest error" in page
    assert "Largest error ranges from 11.68%, with lambda = 0.9" in page
    assert ">largest error, %" in page
    assert "<td>12.94" in page
    assert "sweep.json" in out
    assert command("sweep", RUSSIA, "--vary", "lamda=0:1:0.5")[0] == 2


def test_a_scenario_gives_the_answer_of_the_changed_workbook():
    lines = [
        ["richer", "incomes", "Wages", 2003, None, None, 10],
        ["richer", "uses", "tools", 2003, 117],
        ["richer", "settings", "lambda", None, 0.2],
        ["too much", "limits", "survey", None, None, 2],
        ["negative", "incomes", None, None, None, -1],
    ]
    found = omodels.sweep(small(scenarios=[HEADER, *lines]), workers=1).table
    assert found.status.to_dict() == {
        "baseline": "optimal",
        "richer": "optimal",
        "too much": "infeasible",
        "negative": "invalid",
    }
    by_hand = small()
    by_hand["incomes"][1][3], by_hand["uses"][2][3] = 120, 117
    expected = omodels.run(omodels.load(by_hand, settings={"lambda": 0.2})).objective
    assert expected > 1e-6
    assert found.objective["richer"] == pytest.approx(expected)


def test_faults_in_the_scenarios_name_their_cells():
    lines = [
        ["a", "income", "wages", 2003, 1],
        ["a", "incomes", "wage", 2003, 1],
        ["a", "incomes", "wages", 2030, 1],
        ["a", "incomes", "wages", 2003, 1, 2],
    ]
    with pytest.raises(omodels.InputError) as raised:
        omodels.sweep(small(scenarios=[HEADER, *lines]))
    assert [fault.where for fault in raised.value.faults] == [f"scenarios!{cell}" for cell in ("B2", "C3", "D4", "E5")]


def test_the_budget_keeps_its_own_scenarios():
    sheets = sheets_of(ROOT / "instances" / "budget_synthetic.xlsx") | {
        "sweep": [HEADER, ["dearer", "inputs", "vat_rate", None, None, 1.1]]
    }
    found = omodels.sweep(sheets, workers=1).table
    assert found.revenue_to_gdp["dearer"] > found.revenue_to_gdp["baseline"]


def test_workers_get_the_extension_and_change_nothing():
    Path("floor.py").write_text("def extend(m):\n    m.mu.setlb(0.5)\n")
    path = save(small(), "small.xlsx")
    one, two = (
        omodels.sweep(path, {"lambda": [0.2, 0.4, 0.6]}, extend="floor.py", workers=count).table for count in (1, 2)
    )
    assert one.objective.tolist() == pytest.approx([0.05, 0.1, 0.15])
    assert one.equals(two)
