"""The example of iemcc."""

from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS
from omodels.workbook.periods import Period
from omodels.workbook.writer import Draft

# Each series' factor on its balanced level, by t.
CRISIS = {
    "world_export_price": {0: 1, 18: 1.3, 21: 0.8, 26: 0.9},
    "exchange_rate": {0: 1, 18: 0.9, 21: 1.2, 26: 1.1},
    "foreign_deposits": {0: 1, 18: 1.8, 21: 0.4, 26: 1},
    "employment": {18: 1, 21: 0.97, 26: 1},
    "loan_repayment": {18: 1, 19: 0.75, 22: 0.75, 26: 1},
    "central_lending_rate": {18: 1, 19: 0.6, 23: 0.6, 26: 1},
}


def iemcc_crisis() -> Draft:
    shocks = [
        [series, str(Period(2003, 4) + t), None, None, factor]
        for series in CRISIS
        for t, factor in CRISIS[series].items()
    ]
    sheets = {
        "shocks": [["series", "quarter", "until", "announced", "factor", "value"], *shocks],
        "parameters": [
            ["name", "value", "meaning"],
            *([each.name, each.default, each.doc] for each in (*PARAMETERS, *EXOGENOUS)),
        ],
    }
    about = (
        "A synthetic boom and crisis, shaped like those of 2004-2010, on synthetic parameters whose sizes resemble "
        "Russia in 2004. Money is in billion roubles and currency in billion dollars; flows and rates are per quarter."
    )
    return Draft(about, {}, sheets)
