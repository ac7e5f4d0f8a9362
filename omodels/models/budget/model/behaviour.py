"""The behavioural equations. Each serves both estimation, where its add-factor is the residual, and simulation."""

from omodels.algebra.types import Component, Model, Relation, Term


def _regression(m: Model, name: str, t: int, **terms: Term) -> Term:
    return sum(m.coefficient[name, term] * regressor for term, regressor in terms.items()) + m.add_factor[name, t]


def _growth(series: Component, t: int) -> Term:
    return series[t] / series[t - 1]


def add_taxes(m: Model) -> None:
    @m.Constraint(m.years)
    def vat_follows_base(m: Model, t: int) -> Relation:
        """VAT follows value added times its rate (1)."""
        return m.vat[t] == _regression(m, "vat", t, base=m.value_added[t] * m.vat_rate[t])

    @m.Constraint(m.years)
    def budget_social_tax_follows_wages(m: Model, t: int) -> Relation:
        """The budget's social tax follows wages and its rate, each on its own."""
        return m.budget_social_tax[t] == _regression(
            m, "budget_social_tax", t, constant=1, wages=m.wages[t], rate=m.social_tax_rate[t]
        )

    @m.Constraint(m.years)
    def profit_tax_follows_base(m: Model, t: int) -> Relation:
        """Profit tax follows profit times its rate (1)."""
        return m.profit_tax[t] == _regression(m, "profit_tax", t, constant=1, base=m.profit[t] * m.profit_tax_rate[t])

    @m.Constraint(m.years)
    def income_tax_follows_base(m: Model, t: int) -> Relation:
        """Personal income tax follows wages times its rate (1)."""
        return m.income_tax[t] == _regression(m, "income_tax", t, constant=1, base=m.wages[t] * m.income_tax_rate[t])

    @m.Constraint(m.years)
    def excises_follow_base(m: Model, t: int) -> Relation:
        """Excises follow the output of food, beverages and tobacco (2)."""
        return m.excises[t] == _regression(m, "excises", t, constant=1, base=m.food_output[t])

    @m.Constraint(m.years)
    def resource_payments_follow_base(m: Model, t: int) -> Relation:
        """Payments for natural resources follow the output of oil (2)."""
        return m.resource_payments[t] == _regression(m, "resource_payments", t, constant=1, base=m.oil_output[t])

    @m.Constraint(m.years)
    def export_duties_follow_base(m: Model, t: int) -> Relation:
        """Export duties follow exports (2), times their rate where one is given."""
        base = m.exports[t] * m.export_duty_rate[t]
        return m.export_duties[t] == _regression(m, "export_duties", t, constant=1, base=base)

    @m.Constraint(m.years)
    def import_duties_follow_base(m: Model, t: int) -> Relation:
        """Import duties follow imports (2), times their rate where one is given."""
        return m.import_duties[t] == _regression(m, "import_duties", t, base=m.imports[t] * m.import_duty_rate[t])


def add_funds(m: Model) -> None:
    @m.Constraint(m.years)
    def funds_social_tax_follows_base(m: Model, t: int) -> Relation:
        """The funds' social tax follows wages times its rate, and fell in the year of its reform (5)."""
        base = m.wages[t] * m.social_tax_rate[t]
        return m.funds_social_tax[t] == _regression(m, "funds_social_tax", t, constant=1, base=base, reform=m.reform[t])

    @m.Constraint(m.years)
    def pensions_are_paid(m: Model, t: int) -> Relation:
        """Spending on pensions follows the mean pension times the number of pensioners (6)."""
        return m.pension_spending[t] == _regression(
            m, "pension_spending", t, constant=1, base=m.pension[t] * m.retired[t]
        )


def add_consumption(m: Model) -> None:
    @m.Constraint(m.years)
    def real_estate_is_consumed(m: Model, t: int) -> Relation:
        """Consumption of real estate follows spending on housing."""
        return m.real_estate_consumption[t] == _regression(
            m, "real_estate_consumption", t, constant=1, housing=m.housing_spending[t]
        )

    @m.Constraint(m.years)
    def administration_is_consumed(m: Model, t: int) -> Relation:
        """Consumption of administration follows spending on government and on defence."""
        spent = {"administration": m.administration_spending[t], "defence": m.defence_spending[t]}
        return m.administration_consumption[t] == _regression(m, "administration_consumption", t, constant=1, **spent)

    @m.Constraint(m.years)
    def education_is_consumed(m: Model, t: int) -> Relation:
        """Consumption of education follows spending on it."""
        return m.education_consumption[t] == _regression(
            m, "education_consumption", t, constant=1, education=m.education_spending[t]
        )

    @m.Constraint(m.years)
    def health_is_consumed(m: Model, t: int) -> Relation:
        """Consumption of health services follows spending on them."""
        return m.health_consumption[t] == _regression(
            m, "health_consumption", t, constant=1, health=m.health_spending[t]
        )

    @m.Constraint(m.years)
    def other_services_are_consumed(m: Model, t: int) -> Relation:
        """Consumption of other services follows spending on culture and on social policy."""
        spent = {"culture": m.culture_spending[t], "social": m.social_spending[t]}
        return m.other_services_consumption[t] == _regression(m, "other_services_consumption", t, **spent)


def add_deflators(m: Model) -> None:
    @m.Constraint(m.years)
    def real_estate_is_priced(m: Model, t: int) -> Relation:
        """The deflator of real estate follows the growth of spending on housing, and households' prices."""
        terms = {"constant": 1, "spending": _growth(m.housing_spending, t), "prices": m.housing_prices[t]}
        return m.real_estate_deflator[t] == _regression(m, "real_estate_deflator", t, **terms)

    @m.Constraint(m.years)
    def administration_is_priced(m: Model, t: int) -> Relation:
        """That of administration follows last year's growth of its consumption, its wages, and all prices."""
        terms = {"spending": _growth(m.administration_consumption, t - 1), "wages": _growth(m.administration_wages, t)}
        return m.administration_deflator[t] == _regression(
            m, "administration_deflator", t, **terms, prices=m.gdp_deflator[t]
        )

    @m.Constraint(m.years)
    def education_is_priced(m: Model, t: int) -> Relation:
        """That of education follows last year's growth of spending, households' prices, and real estate."""
        terms = {"spending": _growth(m.education_spending, t - 1), "prices": m.education_prices[t]}
        return m.education_deflator[t] == _regression(
            m, "education_deflator", t, **terms, real_estate=m.real_estate_deflator[t]
        )

    @m.Constraint(m.years)
    def health_is_priced(m: Model, t: int) -> Relation:
        """That of health services follows medicines, the growth of their consumption, and households' prices."""
        terms = {"constant": 1, "medicine": m.medicine_deflator[t], "spending": _growth(m.health_consumption, t)}
        return m.health_deflator[t] == _regression(m, "health_deflator", t, **terms, prices=m.health_prices[t])

    @m.Constraint(m.years)
    def other_services_are_priced(m: Model, t: int) -> Relation:
        """That of other services follows prices, and the growth of spending on culture, lagged, and social policy."""
        terms = {"culture": _growth(m.culture_spending, t - 1), "social": _growth(m.social_spending, t)}
        return m.other_services_deflator[t] == _regression(
            m, "other_services_deflator", t, **terms, prices=m.other_services_prices[t]
        )
