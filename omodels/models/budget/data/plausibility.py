"""Numbers that cannot be what their rows say."""

from omodels._basics.text import number
from omodels.models.budget.model.variables import NEGATIVE_INPUTS, VARIABLES
from omodels.models.budget.names import Names
from omodels.workbook.reader import Reader
from omodels.workbook.tables.indices import lines_based_at_100
from omodels.workbook.tables.table import Table

_IN_MONEY = ("money", "product")


def implausible(name: str, level: float) -> str:
    if name not in VARIABLES:
        return ""
    if name.endswith(("_rate", "_share")) and not 0 <= level <= 1:
        return f"{number(level)} is not a fraction. Write 0.18 or 18% for 18 percent."
    if name in NEGATIVE_INPUTS[1:] and level > 0:
        return "the accounts subtract this line, so enter it with a minus sign."
    divides = name == "gdp" or name.endswith("_deflator")
    return "this must be above 0." if divides and level <= 0 else ""


def check_money(reader: Reader, history: Table) -> None:
    names = list(map(Names.of, history.labels))
    money = [n for n, name in enumerate(names) if name in VARIABLES and VARIABLES[name].dimension in _IN_MONEY]
    for row, column in (place for place in lines_based_at_100(history) if place[0] in money):
        text = f"{names[row]} is just 100 in this year, like an index. If so, multiply it by its value in this year."
        if names[row] == "gdp" and (history.values[money, column] > 100).any():
            reader.fault(history.cell(row, column), text)
        else:
            reader.warnings.append(f"{history.cell(row, column)}: {text}")
