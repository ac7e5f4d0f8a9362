"""Charts at real sizes and at any scale. The data are synthetic."""

import json

import numpy as np
import pytest

from omodels._basics.names import Names
from omodels.report import charts
from omodels.report.content import Chart, Findings
from omodels.report.drawing.sketch import TALLEST, writer
from omodels.report.drawing.views import drawn
from omodels.report.labels import heading, spoken, wrapped


def first_view(views, axes=("", ""), **findings):
    made = drawn(Chart("Title", "", views, axes), Findings(**findings))
    return made.views[made.first]


def labels(prefix, count):
    return [f"{prefix}{n}" for n in range(count)]


def test_a_large_table_opens_with_its_largest_changes_even_in_a_quiet_row():
    prior = np.full((400, 300), 100.0)
    table = prior + 1
    table[399], table[:, 299] = 100, 100
    table[399, 299], table[5, 7] = 60, 125
    names = Names({}, {"row": {"399": "Fish"}, "column": {"299": "Exports"}})
    views = charts.difference_views(labels("", 400), labels("", 300), table, prior, "prior")
    view = first_view(views, ("column", "row"), names=names, unit="tonnes")
    assert view["rows"][:2] == [["Fish / Exports", "−40.0 (−40%)"], ["5 / 7", "+25.0 (+25%)"]]
    assert (view["layout"]["xaxis"]["title"]["text"], "400 by 300" in view["note"]) == ("tonnes", True)


def test_a_small_heat_map_is_whole_and_carries_signs():
    view = first_view({"": charts.heat_map(["a"], ["x", "y", "z"], [[0.0002, -0.0031, np.nan]], ".0%", signed=True)})
    assert view["data"][0]["text"] == [["+0.02%", "−0.31%", ""]]


def test_forty_series_are_all_drawn_and_differ_without_colour():
    series = {f"s{n}": {2000: n, 2001: n + 1.0} for n in range(40)}
    made = drawn(Chart("Title", "", {"": charts.lines(series)}), Findings())
    assert sorted(trace["name"] for view in made.views for trace in view["data"]) == sorted(series)
    assert made.views[made.first]["data"][0]["name"] == "s39"
    for view in made.views:
        assert len({trace["marker"]["symbol"] for trace in view["data"]}) == len(view["data"]) == 10


def test_of_85_regions_the_extremes_are_drawn_and_all_are_listed():
    levels = {f"r{n}": float((n * 37) % 85) for n in range(85)}
    view = first_view({"": charts.bars({"growth": levels})})
    assert view["data"][0]["x"] == [*range(84, 72, -1), None, *range(11, -1, -1)]
    ticks = view["layout"]["yaxis"]["ticktext"]
    assert [levels.get(tick) for tick in ticks] == view["data"][0]["x"]
    assert len(view["rows"]) == 85


def test_a_stack_of_many_series_keeps_its_height():
    view = first_view({"": charts.bars({f"s{n}": {2020: float(n)} for n in range(1, 31)}, stacked=True)})
    assert (len(view["data"]), sum(trace["y"][0] for trace in view["data"])) == (10, 465)


def test_a_sankey_has_names_and_amounts_and_loses_no_flow():
    view = first_view({"": charts.sankey(["W"], ["C", "K"], [[1500.0, 20.5]])}, names=Names({"W": "Wages"}), unit="yen")
    assert view["data"][0]["node"]["label"] == ["Wages: 1,520", "C: 1,500", "K: 20.5"]
    assert "yen" in view["note"]
    view = first_view({"": charts.sankey(labels("a", 85), labels("b", 60), np.full((85, 60), 10.0).tolist())})
    amounts = [int(text.rpartition(" ")[2].replace(",", "")) for text in view["data"][0]["node"]["label"]]
    assert (len(amounts), sum(amounts[:22]), sum(amounts[22:])) == (44, 51_000, 51_000)


MARKUP = "<u>x</u>"


@pytest.mark.parametrize("count", [0, 1, 90])
@pytest.mark.parametrize("level", [0.0, np.nan, -1e-12, 1e18])
def test_every_kind_fits_a_page_and_escapes_its_labels(count, level):
    names = [f"{MARKUP} {'long ' * 30}{n}" for n in range(count)]
    table, points = np.full((count, count), level).tolist(), dict.fromkeys(names, level)
    views = [
        charts.sankey(names, names, table),
        charts.heat_map(names, names, table, ",.3~r", signed=True),
        charts.lines(dict.fromkeys(names[:12], points)),
        charts.bars(dict.fromkeys(names[:12], points)),
        charts.ranked_bars(names[:20], [level] * len(names[:20])),
    ]
    for view in drawn(Chart("Title", "", dict(zip("abcde", views, strict=True)), (MARKUP, MARKUP)), Findings()).views:
        assert view["layout"]["height"] <= TALLEST
        assert "<u>" not in json.dumps([view["data"], view["layout"], view["bar_labels"]], allow_nan=False)


def test_any_other_plotly_figure_is_drawn_as_it_is():
    trace = {"type": "pie", "values": [1, 2]}
    assert first_view({"": {"data": [trace], "layout": {}}})["data"] == [trace]


@pytest.mark.parametrize(
    ("form", "value", "text"),
    [(",r", 1234567.8, "1,234,568"), (",r", -0.00012345, "−0.000123"), (",r", 2e-12, "2e-12"), (".1%", -1e-13, "0.0%")],
)
def test_digits_suit_the_scale(form, value, text):
    assert writer(form, [value])(value) == text


def test_our_names_become_words_and_the_users_stay():
    assert [heading("share_of_gdp"), spoken("bank.debt_is_chosen")] == ["Share of GDP", "bank: debt is chosen"]
    typed = ["C_hh", "p_e", "Inv_exp", "my_plan.xlsx", "10.10", "sd", "r2"]
    assert list(map(spoken, typed)) == typed
    assert len({wrapped(f"{'Manufacture of things ' * 5}{end}", 30, 2) for end in ("in steel", "in wood")}) == 2
