"""Totals are found by arithmetic, and whatever is in doubt is named. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest

import omodels
from omodels.instance import reader_of
from omodels.models.balance.declaration import PRIOR
from omodels.models.regionalise.declaration import NATIONAL

A, B, C, D = np.random.default_rng(0).integers(200, 9000, (4, 6)).astype(float)


def rows_of(lines):
    return [["", *"uvwxyz"], *([label, *levels] for label, levels in lines.items())]


def read(lines):
    reader = reader_of({"prior": rows_of(lines)})
    table = reader.table(PRIOR)
    assert reader.faults == []
    return table, " ".join(reader.warnings)


def totals(**levels):
    return [["label", "total"], *map(list, levels.items())]


@pytest.mark.parametrize(
    "lines",
    [
        {"all": A + B + C + D, "goods": A + B, "a": A, "b": B, "c": C, "d": D, "rest": C + D},
        {"a": A, "b": B, "c": C, "d": D, "goods": A + B, "rest": C + D, "all": A + B + C + D},
        {"a": A, "b": B, "all": A + B + C + D, "c": C, "d": D},
        {"goods": A + B, "a": A, "b": B, "mining": C, "c": C, "trade": D, "d": D},
        {"a": A, "b": B, "of which: b1": B / 4, "c": C, "d": D},
        {"a": A, "b": B, "goods": A + B + [0, 0, 90, 0, 0, 0], "c": C, "d": D},
    ],
    ids=["nested", "gathered", "in the middle", "one part", "of which", "a slip"],
)
def test_totals_are_left_out_wherever_they_stand(lines):
    table, said = read(lines)
    assert (table.labels, table.values.tolist()) == (list("abcd"), np.array([A, B, C, D]).tolist())
    assert {each.label for each in table.reading.left_out} == lines.keys() - set("abcd")
    assert all(each.where in said for each in table.reading.left_out)


def test_the_reading_says_where_and_why():
    reading = read({"goods": A + B, "a": A, "b": B})[0].reading
    assert (reading.cells, reading.left_out) == ("A1:G4", (("prior!A2", "goods", 'it is the sum of "a" and "b"'),))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ({"a": A, "b": 3 * A, "c": 4 * A}, 'prior!A4 "c" is the sum of "a" and "b". That may be chance'),
        ({"a": A, "b": A, "c": C}, 'prior!A3 "b" equals "a". That may be chance'),
        ({"a": A, "b": B, "Total Energies": C}, 'prior!A4 "Total Energies": such a row is worded as a total'),
    ],
)
def test_a_line_in_doubt_is_counted_and_named(lines, words):
    table, said = read(lines)
    assert table.labels == list(lines)
    assert words in said


def test_a_total_shows_that_lines_are_parts():
    table, said = read({"a": A, "b": A, "of which: c": A / 2, "Total": 2.5 * A})
    assert (len(table), said) == (3, "prior!A5: this row holds totals, and is not counted.")


def test_a_grand_total_bears_out_subtotals_of_small_numbers():
    rows = [
        ["", "x", "y"],
        ["a", 3, 7],
        ["b", 5, 2],
        ["ab", 8, 9],
        ["c", 4, 9],
        ["d", 6, 1],
        ["cd", 10, 10],
        ["Total", 18, 19],
    ]
    assert reader_of({"prior": rows}).table(PRIOR).labels == list("abcd")


def test_random_flows_are_never_taken_for_totals():
    random = np.random.default_rng(1)
    for _ in range(60):
        shape = random.integers(3, 40, 2)
        flows = (
            random.lognormal(random.uniform(0, 6), 2, shape) * (random.random(shape) < random.uniform(0.1, 1))
        ).round()
        frame = pd.DataFrame(flows).add_prefix("u").rename(index="p{}".format)
        assert reader_of({"prior": frame}).table(PRIOR).values.shape == flows.shape


def test_a_block_may_sum_the_other_blocks():
    lines = {"all": (A + C, B + D), "North": (A, B), "South": (C, D)}
    body = [[region, good, *line] for region, own in lines.items() for good, line in zip("ft", own, strict=True)]
    table = reader_of({"prior": [["", "", *"uvwxyz"], *body]}).table(PRIOR)
    assert table.labels == ["North f", "North t", "South f", "South t"]


SUMMED = rows_of({"a": A, "b": B, "c": A + B, "d": D})


@pytest.mark.parametrize(
    ("sheets", "counted", "words"),
    [
        ({"row_totals": totals(d=7, c=30, b=20, a=10)}, "abd", 'prior!A4 "c" is the sum of "a" and "b"'),
        ({"row_totals": totals(a=10, b=20, c=45, d=7)}, "abcd", 'prior!A4 "c": such a line adds up like a total'),
        (
            {"row_totals": totals(a=10, b=20, c=30, d=6), "column_totals": totals(**dict.fromkeys("uvwxyz", 11))},
            "abcd",
            "the other sheets take it for a flow",
        ),
        ({"row_totals": totals(a=1), "fixed": [["row", "column", "value"], ["c", "u", 1]]}, "abcd", "is counted"),
        ({"row_totals": totals(a=10, b=20, c=30), "settings": {"not_totals": "c"}}, "abcd", ""),
    ],
)
def test_the_other_sheets_tell_a_subtotal_from_a_flow(sheets, counted, words):
    instance = omodels.load({"prior": SUMMED, **sheets}, "balance")
    assert list(instance.build().rows) == list(counted)
    assert words in " ".join(instance.warnings)


def test_a_scenario_counts_the_same_lines():
    changes = [["scenario", "sheet", "row", "factor"], ["more", "row_totals", "d", 2], ["more", "prior", "d", 3]]
    sheets = {"settings": {"model": "balance"}, "prior": SUMMED, "row_totals": totals(a=10, b=20, c=45, d=7)}
    swept = omodels.sweep(sheets | {"scenarios": changes}, workers=1).results[-1]
    prior = rows_of({"a": A, "b": B, "c": A + B, "d": 3 * D})
    typed = omodels.run(sheets | {"prior": prior, "row_totals": totals(a=10, b=20, c=45, d=14)})
    assert swept.objective == pytest.approx(typed.objective)


def test_subtotals_before_their_parts_as_eurostat_prints_them():
    flows = pd.DataFrame(np.random.default_rng(1).integers(20, 900, (10, 8)), list("ABCDEFGHIJ"), list("stuvwxyz"))
    printed = flows.copy()
    for place, label, parts in ((5, "capital", "xy"), (3, "consumption", "vw"), (3, "Total", "stu")):
        printed.insert(place, label, flows[list(parts)].sum(axis=1))
    printed["final"], printed["Total use"] = flows[list("vwxyz")].sum(axis=1), flows.sum(axis=1)
    growth = np.linspace(1.05, 1.3, 10)
    result = omodels.run(omodels.load({"prior": printed, "row_totals": flows.sum(axis=1) * growth}, "balance"))
    assert result.tables["balanced"].to_numpy() == pytest.approx(flows.to_numpy() * growth[:, None])


def test_output_beside_the_uses_is_kept_without_a_word():
    uses = pd.DataFrame([A, B, C], list("uvw"), list("uvwxyz"))
    reader = reader_of({"national": uses.assign(output=uses.sum(axis=1))})
    assert (reader.table(NATIONAL).columns, reader.warnings) == ([*"uvwxyz", "output"], [])
