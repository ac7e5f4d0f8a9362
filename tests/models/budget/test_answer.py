from tests.models.budget.support import HEADER, path, solved


def duties(**more):
    """Duties are a tenth of imports up to 2003, and an eighth in 2004."""
    return {
        "settings": {"model": "budget", "blocks": "import_duties", "estimate_until": 2003, "unit": "euros"},
        "history": [
            ["variable", 2001, 2002, 2003, 2004],
            ["imports", 100, 200, 300, 400],
            ["import_duties", 10, 20, 30, 50],
        ],
        **more,
    }


def test_history_alone():
    assert solved(duties(names=[["code", "name"], ["import_duties", "Customs"]])).answer == [
        'Run over history, the model misses "Customs" on average by 0% in 2001 to 2003, '
        "and by 20% in the held-out year 2004.",
        'The equation of "Customs" is estimated from the data of 2001 to 2003, with an R² of 1.000.',
        "There is no forecast, since no inputs are given for the years after history.",
    ]


def test_a_forecast_with_scenarios_and_a_target_out_of_reach():
    scenarios = [["slump", "imports", "factor", 0.5, 0.9], ["same", "imports", "factor", 1, 1]]
    sheets = duties(
        inputs=[["variable", 2005, 2006], ["imports", 500, 600]],
        scenarios=[["scenario", "variable", "change", 2005, 2006], *scenarios],
        targets=[["variable", 2005, 2006], ["import_duties", 55, 90]],
        steering=[HEADER, ["imports", 0, 700], ["import_duties", None, None, 1]],
    )
    assert solved(sheets).answer[:3] == [
        "For 2006, the baseline puts import duties at 60 euros (20% more than in 2004).",
        'Against the baseline, the scenario "slump" lowers import duties by 25 euros in 2005 and "same" changes no '
        "result; in no other year is the gap wider.",
        "Steering meets 1 of 2 yearly targets for import duties, with imports between 550 euros and 700 euros "
        "(baseline: between 500 euros and 600 euros); in 2006 it leaves import duties at 70 euros, against a target "
        "of 90 euros.",
    ]


def test_a_deficit_after_a_surplus(baseline):
    """In 2008, revenue is 15,500, spending 13,800 and GDP 41,700."""
    last = path(baseline)[2011]
    deficit = last.spending - last.revenue
    assert baseline.answer[0] == (
        f"In the baseline, the budget has a deficit of {deficit:,.0f} billion roubles ({deficit / last.gdp:.1%} of "
        "GDP) in 2011, against a surplus of 1,700 billion roubles (4.1% of GDP) in 2008; it is in deficit in all 3 "
        "years of the forecast."
    )
    assert f"revenue at {last.revenue:,.0f} billion roubles ({last.revenue / 15_500 - 1:.1%} more" in baseline.answer[1]
