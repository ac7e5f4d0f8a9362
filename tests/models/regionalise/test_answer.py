import omodels
from tests.models.regionalise.test_regionalise import sheets
from tests.support import solved

NAMES = [["code", "name"], ["North", "The North"], ["Goods", "All goods"]]


def test_the_answer_by_hand_and_its_names_in_the_forecast(tmp_path):
    """Of goods the North makes 75 and uses 15 + 4 + 32, exports 7.5 and imports 20 * 51 / 110. It lacks 3.5 of care."""
    result = solved(sheets(names=NAMES), unit="euros")
    assert result.answer == [
        'The output of 2 sectors, 150 euros, is divided between 2 regions; the largest is "The North", with 63.3%.',
        'By this estimate, in trade between the regions the largest surplus is that of "The North", 22.27 euros, '
        'and the largest deficit is that of "South", 22.27 euros.',
        'No net shipment is larger than the 25.77 euros of "All goods" that "The North" sends to other regions, '
        "which is 34.4% of what it makes.",
        "The sectors' inputs are what national coefficients give.",
    ]
    result.write(tmp_path, report=False)
    forecast = omodels.run(tmp_path / "results.xlsx")
    assert forecast.names == {"North": "The North", "Goods": "All goods"}
    assert " euros" in forecast.answer[0]


def test_equal_regions_ship_nothing():
    halves = sheets(value_added=[["sector", "North", "South"], ["Goods", 35, 35], ["Care", 20, 20]])
    del halves["outputs"], halves["final_demand"]
    assert solved(halves).answer == [
        "The output of 2 sectors, 150, is divided equally between 2 regions.",
        "By this estimate, no region has net shipments of any product.",
        "The sectors' inputs are what national coefficients give.",
        "The regional outputs of both sectors were not given, and are estimated from value added.",
    ]


def test_one_region():
    one = sheets(outputs=[["sector", "North"], ["Goods", 100], ["Care", 50]])
    del one["final_demand"]
    first, _ = solved(one).answer
    assert first == 'The output of 2 sectors, 150, is all in "North".'


def test_an_aggregate_does_not_take_the_name_of_a_part():
    joined = sheets(names=NAMES, sectors=[["sector", "aggregate"], ["Care", "Goods"]])
    assert solved(joined).tables["names"].index.tolist() == ["North"]
