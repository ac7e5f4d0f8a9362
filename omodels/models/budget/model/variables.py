"""The variables of the block, and the coefficients that the slides print."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    """`block` is that whose equation gives it; an input has none. `slide` is its name on the slides, if it has one."""

    block: str
    dimension: str
    meaning: str
    slide: str = ""


def _all(block: str, dimension: str, **meanings: str) -> dict[str, Variable]:
    """A meaning may end in the slides' name, after a colon."""
    return {name: Variable(block, dimension, *text.split(": ")) for name, text in meanings.items()}


BLOCKS = ("taxes", "budget", "functions", "funds", "accounts", "consumption", "deflators")
FUNCTIONS = {
    "debt": "debt service",
    "administration": "general and local government: upravK",
    "defence": "national defence: oboronK",
    "security": "law enforcement and security",
    "economy": "the national economy, without housing and the environment",
    "housing": "housing and utilities: hcuK",
    "environment": "the environment",
    "education": "education: educatK",
    "health": "public health: pubhealK",
    "social": "social policy: socpolK",
    "culture": "culture: culK",
    "science": "research",
    "transfer": "transfers to other budgets",
}
INDUSTRIES = {"real_estate": 36, "administration": 41, "education": 42, "health": 43, "other_services": 44}
PUBLIC_INDUSTRIES = ("administration", "education", "health")
ACCOUNT_LINES = {
    "gross_value_added": "Gross value added",
    "wages_paid": "Wages",
    "production_taxes_paid": "Taxes less subsidies on production, paid",
    "production_taxes_received": "Taxes less subsidies on production, received",
    "product_taxes": "Taxes on products",
    "gross_primary_income": "Gross primary income",
    "capital_consumption": "Consumption of fixed capital",
    "net_primary_income": "Net primary income",
    "property_income_paid": "Property income paid",
    "property_income_received": "Property income received",
    "net_institutional_income": "Net institutional income",
    "income_taxes": "Taxes on income and property",
    "social_insurance": "Social insurance taxes",
    "social_benefits": "Social benefits",
    "transfers_paid": "Other current transfers paid",
    "transfers_received": "Other current transfers received",
    "net_disposable_income": "Net disposable income",
    "purchases": "Government purchases",
    "net_saving": "Net saving",
    "gross_saving": "Gross saving",
}
_GIVEN_LINES = ("production_taxes_paid", "capital_consumption", "transfers_paid", "transfers_received")
# Lines 3, 7 and 15 are inputs that the accounts subtract.
NEGATIVE_INPUTS = _GIVEN_LINES[:3]
_PRICE = "money/product"
DUTY_RATES = {"export_duty_rate": "export_duties", "import_duty_rate": "import_duties"}
# Inputs that the slides do not have.
FURTHER_INPUTS = (*DUTY_RATES, "funds_transfer_share")


def _by_industry(block: str, dimension: str, name: str, meaning: str, slide: str = "") -> dict[str, Variable]:
    return {
        name.format(each): Variable(
            block, dimension, meaning.format(each.replace("_", " ")), slide and f"{slide}{code}"
        )
        for each, code in INDUSTRIES.items()
    }


VARIABLES = {
    **_all(
        "taxes",
        "money",
        vat="VAT",
        budget_social_tax="The budget's single social tax",
        profit_tax="Profit tax",
        income_tax="Personal income tax",
        excises="Excises",
        resource_payments="Payments for natural resources",
        export_duties="Export duties",
        import_duties="Import duties",
    ),
    **_all(
        "budget",
        "money",
        tax_revenue="Tax revenue",
        non_tax_revenue="Non-tax revenue",
        revenue="Revenue",
        oil_gas_revenue="Oil-and-gas revenue",
        spending="Spending. It is an input under the closure spending",
        balance="The surplus, or with a minus sign the deficit",
        internal_financing="Internal financing, without the oil-and-gas transfer. An input under the closure financing",
        reserve_funds="The reserve funds at the end of the year",
    ),
    **_all(
        "budget",
        "1",
        **{f"{name}_to_gdp": f"The ratio of {name} to GDP" for name in ("revenue", "spending", "balance")},
    ),
    **_all("functions", "money", **{f"{name}_spending": f"Spending on {text}" for name, text in FUNCTIONS.items()}),
    **_all("functions", "money", other_spending="Other spending"),
    **_all(
        "funds",
        "money",
        funds_social_tax="The extra-budgetary funds' single social tax",
        pension_spending="Their spending on pensions",
        funds_revenue="Their own revenue",
        funds_spending="Their spending",
        funds_transfer="The transfer that they need from the budget",
    ),
    **{
        name: Variable("" if name in _GIVEN_LINES else "accounts", "money", f"Line {n + 1}. {text}")
        for n, (name, text) in enumerate(ACCOUNT_LINES.items())
    },
    **_by_industry("consumption", "money", "{}_consumption", "Government consumption of {}", "gov"),
    **_all("consumption", "money", consumption="All government consumption"),
    **_by_industry("deflators", _PRICE, "{}_deflator", "The deflator of government consumption of {}", "dpub"),
    **_by_industry("deflators", "product", "real_{}_consumption", "Government consumption of {} at constant prices"),
    **_all("deflators", "product", real_consumption="All government consumption at constant prices"),
    **_all(
        "",
        "money",
        gdp="GDP",
        value_added="Value added: fdT",
        wages="Labour compensation: wagesT",
        profit="Corporate profit: profitT",
        food_output="The output of food, beverages and tobacco: out7",
        oil_output="The output of petroleum extraction: out2",
        exports="Exports: exT",
        imports="Imports: imT",
        property_tax="Property tax",
        aggregate_income_tax="The tax on aggregate income",
        other_taxes="Other taxes",
        property_income="Revenue from the use of public property",
        other_non_tax_revenue="Other non-tax revenue",
        external_financing="External financing",
        oil_gas_transfer="What is drawn from the reserve funds",
        reserve_inflow="What is paid into them, with their income and revaluation",
        other_funds_revenue="The extra-budgetary funds' other own revenue",
        other_funds_spending="Their other spending",
        social_contributions="Social insurance contributions",
        other_consumption="Government consumption of the other industries",
        **{f"{name}_value_added": f"Value added in {name}: va{INDUSTRIES[name]}" for name in PUBLIC_INDUSTRIES},
        **{f"{name}_wages": f"Wages in {name}: wages{INDUSTRIES[name]}" for name in PUBLIC_INDUSTRIES},
    ),
    **_all("", "money/person", pension="The mean monthly pension"),
    **_all("", "person", retired="Pensioners, in millions"),
    **_all(
        "",
        "1",
        vat_rate="The rate of VAT, such as 0.18: rvat",
        social_tax_rate="The rate of the single social tax: rESN",
        profit_tax_rate="The rate of profit tax: rtaxprofit",
        income_tax_rate="The rate of personal income tax: rtaxinc",
        export_duty_rate="The rate of export duties. It is 1 if it is given in no year",
        import_duty_rate="The rate of import duties. It is 1 if it is given in no year",
        funds_transfer_share="The part of transfer_share that went to the funds. By default the last one known",
        reform="1 in the year of the social tax reform. By default that is 2005: dummy",
        oil_gas_share="Oil and gas in resource payments and export duties",
        **{f"{name}_share": f"The share of {name}_spending. By default the last one known" for name in FUNCTIONS},
    ),
    **_all(
        "",
        _PRICE,
        gdp_deflator="The deflator of GDP: dfd",
        housing_prices="The deflator of household consumption of real estate: dpce36",
        education_prices="That of education: dpce42",
        health_prices="That of health services: dpce43",
        medicine_deflator="The deflator of government consumption of pharmaceuticals: dpub13",
        other_services_prices="The deflator of the output of other services: dfd44",
        other_deflator="The deflator of other_consumption",
    ),
}

# In billion roubles, with every rate as a fraction. docs/budget.md lists what is converted.
PRINTED = {
    "vat": {"base": 0.376219},
    "budget_social_tax": {"constant": -537.1962, "wages": 0.035, "rate": 2137.1933},
    "profit_tax": {"constant": -332.262191, "base": 0.744554},
    "income_tax": {"constant": -56.757871, "base": 0.1469},
    "excises": {"constant": 169.739365, "base": 0.039844},
    "resource_payments": {"constant": -192.856679, "base": 0.606730},
    "export_duties": {"constant": -562.468913, "base": 0.244079},
    "import_duties": {"base": 0.050637},
    "funds_social_tax": {"constant": 366.4582, "base": 0.2366, "reform": -139.6333},
    "pension_spending": {"constant": -280.730970, "base": 0.021822},
    "real_estate_consumption": {"constant": 47.182, "housing": 0.47820},
    "administration_consumption": {"constant": -63.87750340, "administration": 0.36305, "defence": 2.32081},
    "education_consumption": {"constant": 7.52355750, "education": 0.62784},
    "health_consumption": {"constant": 16.66145676, "health": 1.15155},
    "other_services_consumption": {"culture": 2.20684, "social": 0.16033},
    "real_estate_deflator": {"constant": -0.12936, "spending": 0.08309, "prices": 1.07105},
    "administration_deflator": {"spending": 0.08242, "wages": 3.14307, "prices": 1.08453},
    "education_deflator": {"spending": 0.14186, "prices": 2.75882, "real_estate": 0.40289},
    "health_deflator": {"constant": -0.12227, "medicine": 0.48104, "spending": 0.01349, "prices": 0.67363},
    "other_services_deflator": {"culture": -0.35543, "social": 0.32128, "prices": 1.11718},
}
