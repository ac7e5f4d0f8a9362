import random

import pytest

from omodels.report.wording import amount, change, leaders, percent, series, some_of


@pytest.mark.parametrize(
    ("value", "text"),
    [(1234567.8, "1,234,568"), (12.3456, "12.35"), (-0.000123456, "-0.0001235"), (-0.0, "0"), (1200, "1,200")],
)
def test_amounts_keep_whole_units_and_four_digits(value, text):
    assert amount(value) == text
    assert amount(value, "tonnes") == f"{text} tonnes"


def test_an_amount_is_right_to_four_digits_at_any_scale():
    draw = random.Random(0)
    for _ in range(500):
        value = draw.uniform(-10, 10) * 10 ** draw.randint(-20, 20)
        assert float(amount(value).replace(",", "")) == pytest.approx(value, rel=5.1e-4, abs=0)


def test_only_none_and_all_read_as_0_and_100_percent():
    shares = [0.5834, 0.00042, 0.9996, 1.0, 1e-12, 12.5, -0.25]
    assert list(map(percent, shares)) == ["58.3%", "0.042%", "99.96%", "100%", "0%", "1,250%", "-25%"]


def test_lists_and_counts():
    assert [series("abcde"[:n]) for n in (0, 1, 2, 3, 5)] == ["", "a", "a and b", "a, b and c", "a, b, c and 2 more"]
    assert series(["a, b", "c", "d"]) == "a, b; c; and d"
    counts = [some_of(*pair, "year") for pair in ((4, 9), (9, 9), (2, 2), (0, 9), (1, 1))]
    assert counts == ["4 of 9 years", "all 9 years", "both years", "none of the 9 years", "the one year"]


def test_no_share_describes_a_change_from_nothing_or_below_it():
    pairs = (8, 10), (10, 8), (3, 3), (0, 1), (-2, 1), (1, -2)
    assert [change(*pair) for pair in pairs] == ["25% more", "20% less", "as much", "", "", ""]


def test_noise_picks_no_leader():
    assert leaders([1, 3, float("nan"), 3 + 1e-9]) == [1, 3]
    assert leaders([]) == []
