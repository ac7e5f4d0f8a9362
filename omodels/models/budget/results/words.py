"""Each variable's name and unit, as sentences and charts have them."""

from dataclasses import dataclass

from omodels._basics.names import Names
from omodels.models.budget.model.variables import ACCOUNT_LINES, FUNCTIONS, INDUSTRIES, VARIABLES
from omodels.report.content import Findings
from omodels.report.labels import spoken
from omodels.report.wording import amount, capital, percent

_PURPOSES = {name: text.partition(":")[0] for name, text in FUNCTIONS.items()} | {"economy": "the national economy"}
_CONSUMED = {name: f"government consumption of {spoken(name)}" for name in INDUSTRIES}
# A variable that is not here is known by the words of its code.
_TITLES = {
    **{name: text[0].lower() + text[1:] for name, text in ACCOUNT_LINES.items()},
    **{f"{name}_spending": f"spending on {text}" for name, text in _PURPOSES.items()},
    **{f"{name}_share": f"the share of {text} in spending" for name, text in _PURPOSES.items()},
    **{f"{name}_consumption": text for name, text in _CONSUMED.items()},
    **{f"real_{name}_consumption": f"real {text}" for name, text in _CONSUMED.items()},
    **{f"{name}_deflator": f"the deflator of {text}" for name, text in _CONSUMED.items()},
    **{name: f"the {spoken(name)}" for name in VARIABLES if name.endswith("_rate")},
    **{f"{name}_to_gdp": f"the ratio of {name} to GDP" for name in ("revenue", "spending")},
    "balance_to_gdp": "the ratio of the budget balance to GDP",
    "wages_paid": "wages paid",
    "balance": "the budget balance",
    "budget_social_tax": "the budget's social tax",
    "income_tax": "personal income tax",
    "non_tax_revenue": "non-tax revenue",
    "oil_gas_revenue": "oil-and-gas revenue",
    "oil_gas_transfer": "the transfer from the reserve funds",
    "reserve_funds": "the reserve funds",
    "funds_social_tax": "the extra-budgetary funds' social tax",
    "funds_revenue": "the extra-budgetary funds' own revenue",
    "funds_spending": "the extra-budgetary funds' spending",
    "funds_transfer": "the transfer to the extra-budgetary funds",
    "consumption": "government consumption",
    "real_consumption": "real government consumption",
}


@dataclass(frozen=True)
class Words:
    """The workbook's name for a variable, under either of its codes, goes before the model's own."""

    findings: Findings

    def _given(self, name: str) -> str:
        codes = (name, VARIABLES[name].slide) if name in VARIABLES else (name,)
        return next((own for code in codes if (own := self.findings.name(code, "variable")) != code), "")

    def phrase(self, name: str) -> str:
        """For the middle of a sentence."""
        if (given := self._given(name)) or name not in VARIABLES:
            return f'"{given or name}"'
        return _TITLES.get(name) or spoken(name)

    def title(self, name: str) -> str:
        if (given := self._given(name)) or name not in VARIABLES:
            return given or name
        return capital(self.phrase(name).removeprefix("the "))

    def with_titles(self) -> Names:
        """For the page's tables. A name that only repeats its code is left out."""
        names = self.findings.names
        own = {name: self._given(name) or self.phrase(name).removeprefix("the ") for name in VARIABLES}
        titles = {name: title for name, title in own.items() if title != spoken(name)}
        titles = {**names.by_kind.get("variable", {}), **titles}
        return Names(names.common, {**names.by_kind, "variable": titles, "equation": titles})

    def level(self, name: str, value: float) -> str:
        """The unit of a series of the user's own is not known."""
        if is_share(name):
            return percent(round(value, 7))
        return amount(value, self.findings.unit * is_amount(name))

    def gap(self, name: str, size: float) -> str:
        return f"{amount(100 * size, digits=3)} percentage points" if is_share(name) else self.level(name, size)

    def axis(self, name: str) -> str:
        unit = self.findings.unit or "in the unit of the data"
        return f"{self.title(name)}, {unit}" if is_amount(name) else self.title(name)


def is_share(name: str) -> bool:
    return name in VARIABLES and VARIABLES[name].dimension == "1" and name != "reform"


def is_amount(name: str) -> bool:
    return name in VARIABLES and VARIABLES[name].dimension in ("money", "product")
