import omodels
from tests.models.multiregional.support import line, two_regions
from tests.support import solved

NAMES = [["code", "name"], ["A", "Alps"], ["B", "Bay"], ["Goods", "All goods"]]


def corn(growth, scale=1):
    """A fifth of output is seed, and all the rest is eaten. Output follows labour."""
    return {
        "settings": {"model": "multiregional", "base_year": 2010, "unit": "tons"},
        "regional_tables": [
            ["region", "product", "Corn", "consumption", "output"],
            ["A", "Corn", 20 * scale, 80 * scale, 100 * scale],
        ],
        "scenario": [["name", 2020, 2030], ["labour_growth", *growth]],
    }


def test_two_regions_by_hand():
    """A ships s = 50 / 2.05. GDP is final demand, 2 (100 - 1.1 s), of which A makes 100 - 0.1 s and B 50 - 0.05 s."""
    assert solved(two_regions(names=NAMES), unit="euros").answer == [
        "In this plan, from 2010 to 2020 GDP at constant prices grows by 2% a year, from 120 to 146.3 euros.",
        "Final demand, without investment and fixed uses, grows by 2% a year, from 120 to 146.3 euros.",
        "The growth of gross regional product is 2% a year in both regions.",
        'In amount, output grows most in "All goods", from 120 to 146.3 euros, and falls in no sector.',
        "The limits that bind in 2020 include labour in both regions.",
    ]


def test_regions_that_differ_are_named():
    """B can make only 30 of its 40, so A ships s = 70 / 2.1 and makes 100 - 0.1 s, against 80."""
    lines = line("old_capacity", 30, region="B", sector="Goods"), line("new_capacity", 0, region="B", sector="Goods")
    result = solved(two_regions(*lines, names=NAMES))
    assert result.answer[2].endswith('ranges from -2.8% a year in "Bay" to 1.9% in "Alps".')
    assert 'labour in "Alps" and new capacity in 1 of 4 regional industries' in result.answer[-1]
    assert any('labour idle in "Bay"' in each for each in result.warnings)


def test_a_fall_in_tiny_units_over_two_periods():
    """0.008 * 0.98^10 * 1.01^10 is 0.00722."""
    assert solved(corn([-0.02, 0.01], 1e-4), periods="2020, 2030").answer[0] == (
        "In this plan, from 2010 to 2030 GDP at constant prices falls by 0.51% a year, from 0.008 to 0.00722 tons; "
        "its yearly growth is -2% up to 2020, and 1% after that."
    )


def test_one_region_and_sector_with_no_growth():
    first, second, limits = solved(corn([0, 0]), periods="2020, 2030").answer
    assert first.endswith("ends where it began, at 80 tons.")
    assert "; investment" not in second
    assert limits.startswith("The limits that bind in 2030 include labour")


def test_another_objective_that_makes_nothing():
    def least_output(m):
        m.total_demand.set_value(-sum(m.output.values()))

    answer = omodels.run(omodels.load(corn([0, 0])), extend=least_output).answer
    assert answer[0].endswith("falls from 80 to 0 tons.")


def test_a_warning_about_the_data_has_the_name_and_the_code():
    sheets = two_regions(names=NAMES)
    sheets["regional_tables"][1][4] = 50
    assert any('differs from use for "All goods" [Goods] (10)' in each for each in omodels.load(sheets).warnings)


def test_regions_and_sectors_of_an_interregional_table_may_share_their_codes():
    sheets = {
        "settings": {"model": "multiregional", "base_year": 2010},
        "interregional": [
            ["from", "1.1", "2.1", "1.consumption", "2.consumption"],
            ["1.1", 20, 0, 80, 0],
            ["2.1", 0, 10, 0, 40],
        ],
        "scenario": [["name", "region", 2020], ["labour_growth", "2", 0.01]],
        "names": [["code", "name", "kind"], ["1", "Alps", "region"], ["2", "Bay", "region"], ["1", "Corn", "product"]],
    }
    assert solved(sheets).answer[2].endswith('from 0% a year in "Alps" to 1% in "Bay".')
