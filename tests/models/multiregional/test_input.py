import pytest

import omodels
from tests.models.multiregional.support import line, small, two_regions
from tests.support import faults, run, solved


def changed(sheet, row, column, value):
    sheets = small()
    sheets[sheet][row][column] = value
    return sheets


@pytest.mark.parametrize(
    ("sheets", "where", "words"),
    [
        (changed("regional_tables", 5, 1, "Feul"), "regional_tables!B6", '"Fuel"'),
        (changed("regional_tables", 0, 3, "Machins"), "regional_tables!C1:L1", 'Is it "Machins"'),
        (changed("regional_tables", 0, 10, "gross"), "regional_tables!L1", '"output"'),
        (changed("regional_tables", 1, 10, 0), "regional_tables!B2", "but no output"),
        (small() | {"regional_tables": small()["regional_tables"][:-1]}, "regional_tables!A6", '"Services"'),
        (small(line("old_input", 1.2, product="Fuel", sector="Fuel")), "coefficients!G4", 'unproductive: "Fuel"'),
        (small(line("demand_share", 0.6)), "coefficients!G4", "add up to 1.2, not 1"),
        (small(line("demand_pattern", 0.1, region="Coast")), "coefficients!G4", '"Coast" add up to 0.4'),
        (small(line("labour_supply", 5, sector="Fuel")), "coefficients!D4", "has no sector"),
        (small(line("new_capital", 1, product="Fuel")), "coefficients!C4", "kind capital"),
        (small(line("new_capacty", 1)), "coefficients!A4", '"new_capacity"'),
        (changed("scenario", 1, 4, 2), "scenario!E2", "Write 0.03 for 3%"),
        (changed("scenario", 0, 5, 2040), "scenario!E1:F1", "missing year"),
        (changed("premises", 1, 3, 104.4), "premises!D2", "0.044"),
        (changed("links", 1, 1, "Coast"), "links!B2", "two different regions"),
        (small() | {"links": [["region", "to"]]}, "links", 'no link joins "Inland"'),
        (changed("sectors", 1, 1, "capital"), "sectors!B2", "no investment"),
    ],
)
def test_a_fault_names_its_place(sheets, where, words):
    assert words in faults(sheets)[where]


@pytest.mark.parametrize(("name", "value"), [("periods", "2030, 2020"), ("periods", "soon"), ("fixed_uses", "stocks")])
def test_a_bad_setting_is_named(name, value):
    assert list(faults(small(), settings={name: value})) == [f"--set {name}"]


def test_shares_that_are_not_given_divide_the_rest():
    tables = solved(small(line("demand_share", 0.4, region="Inland")), periods="2020").tables["tables_2020"]
    assert tables.final_demand["Coast"].sum() / tables.final_demand.sum() == pytest.approx(0.6)


def test_the_most_specific_line_counts():
    lines = line("new_labour", 3, sector="Fuel"), line("new_labour", 2, sector="Industry"), line("new_labour", 1)
    m = omodels.load(small(*lines)).build()
    assert [m.new_labour["Coast", j, 2020].value for j in ("Fuel", "Machines", "Services")] == [3, 2, 1]


def test_a_sector_with_no_output_stays_shut_unless_it_is_given_capacity():
    sheets = two_regions(line("new_labour", 0.5, region="B", sector="Goods"))
    sheets["regional_tables"][1][-2:], sheets["regional_tables"][3][-2:] = [120, 120], [0, 0]
    assert solved(sheets).tables["tables_2020"].output["B", "Goods"] == 0
    sheets["coefficients"].append(line("new_capacity", 10, region="B", sector="Goods"))
    assert solved(sheets).tables["tables_2020"].output["B", "Goods"] == pytest.approx(10)


def test_an_unbounded_model_names_what_grows():
    result = run(two_regions(line("new_labour", 0)))
    assert result.status == "unbounded"
    assert "new_output[" in result.errors[0]
    assert "final_demand[2020] grows" in result.errors[0]


def test_an_impossible_premise_is_named_and_the_first_period_is_kept():
    result = run(changed("premises", 1, 4, 0.5))
    assert result.status == "infeasible"
    assert "premises!E2" in result.errors[0]
    assert "tables_2020" in result.tables
