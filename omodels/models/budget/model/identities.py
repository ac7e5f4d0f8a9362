"""The identities: totals, financing, the shares of spending and the government sector's accounts."""

from collections.abc import Callable

from pyomo.environ import Constraint

from omodels.algebra.types import Model, Relation, Term
from omodels.models.budget.model.variables import FUNCTIONS, INDUSTRIES, PUBLIC_INDUSTRIES


def add_revenue(m: Model) -> None:
    @m.Constraint(m.years)
    def taxes_add_up(m: Model, t: int) -> Relation:
        """Tax revenue is the taxes with a rate, those without, and those that are given."""
        with_rate = m.vat[t] + m.budget_social_tax[t] + m.profit_tax[t] + m.income_tax[t]
        without = m.excises[t] + m.resource_payments[t] + m.export_duties[t] + m.import_duties[t]
        return (
            m.tax_revenue[t] == with_rate + without + m.property_tax[t] + m.aggregate_income_tax[t] + m.other_taxes[t]
        )

    @m.Constraint(m.years)
    def non_tax_revenue_adds_up(m: Model, t: int) -> Relation:
        """Non-tax revenue is that from property and the rest."""
        return m.non_tax_revenue[t] == m.property_income[t] + m.other_non_tax_revenue[t]

    @m.Constraint(m.years)
    def revenue_adds_up(m: Model, t: int) -> Relation:
        """Revenue is taxes and non-tax revenue."""
        return m.revenue[t] == m.tax_revenue[t] + m.non_tax_revenue[t]

    @m.Constraint(m.years)
    def oil_gas_revenue_is_shown(m: Model, t: int) -> Relation:
        """Oil and gas pay a share of resource payments and export duties."""
        return m.oil_gas_revenue[t] == m.oil_gas_share[t] * (m.resource_payments[t] + m.export_duties[t])


def add_financing(m: Model) -> None:
    @m.Constraint(m.years)
    def balance_is_financed(m: Model, t: int) -> Relation:
        """A deficit is financed at home, abroad, and from the reserve funds (3)."""
        return m.balance[t] == -(m.internal_financing[t] + m.external_financing[t] + m.oil_gas_transfer[t])

    @m.Constraint(m.years)
    def revenue_is_spent(m: Model, t: int) -> Relation:
        """Spending is revenue less the surplus (4)."""
        return m.spending[t] == m.revenue[t] - m.balance[t]

    @m.Constraint(m.years)
    def reserve_funds_accumulate(m: Model, t: int) -> Relation:
        """The reserve funds gain their inflow and lose the oil-and-gas transfer."""
        return m.reserve_funds[t] == m.reserve_funds[t - 1] + m.reserve_inflow[t] - m.oil_gas_transfer[t]

    for name in ("revenue", "spending", "balance"):
        level = m.component(name)
        _defines(m, f"{name}_to_gdp", "is_shown", lambda t, level=level: level[t] / m.gdp[t])


def _defines(m: Model, name: str, says: str, formula: Callable[..., Term]) -> None:
    """An identity that is named after its variable, and shares its description."""
    variable = m.component(name)
    m.add_component(
        f"{name}_{says}", Constraint(m.years, rule=lambda _, t: variable[t] == formula(t), doc=variable.doc)
    )


def add_functions(m: Model, pays_funds: bool) -> None:
    for name in FUNCTIONS:
        share = m.component(f"{name}_share")
        if name != "transfer" or not pays_funds:
            _defines(m, f"{name}_spending", "takes_its_share", lambda t, share=share: share[t] * m.spending[t])
    if pays_funds:

        @m.Constraint(m.years)
        def transfer_spending_takes_its_share(m: Model, t: int) -> Relation:
            """Transfers are what the funds need, and a share of spending for the other budgets."""
            to_others = (m.transfer_share[t] - m.funds_transfer_share[t]) * m.spending[t]
            return m.transfer_spending[t] == m.funds_transfer[t] + to_others

    parts = [m.component(f"{name}_spending") for name in FUNCTIONS]
    _defines(m, "other_spending", "is_the_rest", lambda t: m.spending[t] - sum(part[t] for part in parts))


def add_funds(m: Model) -> None:
    _defines(m, "funds_revenue", "adds_up", lambda t: m.funds_social_tax[t] + m.other_funds_revenue[t])
    _defines(m, "funds_spending", "adds_up", lambda t: m.pension_spending[t] + m.other_funds_spending[t])
    _defines(m, "funds_transfer", "covers_the_gap", lambda t: m.funds_spending[t] - m.funds_revenue[t])


def add_accounts(m: Model) -> None:
    """What the sector pays is negative, so that each total is a plain sum."""

    def public(what: str, t: int) -> Term:
        return sum(m.component(f"{industry}_{what}")[t] for industry in PUBLIC_INDUSTRIES)

    def purchases(t: int) -> Term:
        return (
            m.spending[t] - m.transfer_spending[t] - m.debt_spending[t] + m.wages_paid[t] + m.production_taxes_paid[t]
        )

    def primary(t: int) -> Term:
        received = m.gross_value_added[t] + m.production_taxes_received[t] + m.product_taxes[t]
        return received + m.wages_paid[t] + m.production_taxes_paid[t]

    def disposable(t: int) -> Term:
        received = m.income_taxes[t] + m.social_insurance[t] + m.transfers_received[t]
        return m.net_institutional_income[t] + received + m.social_benefits[t] + m.transfers_paid[t]

    lines: dict[str, Callable[[int], Term]] = {
        "gross_value_added": lambda t: public("value_added", t),
        "wages_paid": lambda t: -public("wages", t),
        "production_taxes_received": lambda t: m.property_tax[t] + m.resource_payments[t],
        "product_taxes": lambda t: m.vat[t] + m.excises[t] + m.export_duties[t] + m.import_duties[t],
        "gross_primary_income": primary,
        "net_primary_income": lambda t: m.gross_primary_income[t] + m.capital_consumption[t],
        "property_income_paid": lambda t: -m.debt_spending[t],
        "property_income_received": lambda t: m.property_income[t],
        "net_institutional_income": lambda t: (
            m.net_primary_income[t] + m.property_income_paid[t] + m.property_income_received[t]
        ),
        "income_taxes": lambda t: m.profit_tax[t] + m.income_tax[t] + m.aggregate_income_tax[t],
        "social_insurance": lambda t: m.budget_social_tax[t] + m.funds_social_tax[t] + m.social_contributions[t],
        "social_benefits": lambda t: -(m.social_spending[t] + m.pension_spending[t]),
        "net_disposable_income": disposable,
        "purchases": lambda t: -purchases(t),
        "net_saving": lambda t: m.net_disposable_income[t] + m.purchases[t],
        "gross_saving": lambda t: m.net_saving[t] - m.capital_consumption[t],
    }
    for name, formula in lines.items():
        _defines(m, name, "is_entered", formula)


def add_consumption(m: Model) -> None:
    current, real = (
        [m.component(form.format(name)) for name in INDUSTRIES] for form in ("{}_consumption", "real_{}_consumption")
    )
    _defines(m, "consumption", "adds_up", lambda t: sum(each[t] for each in current) + m.other_consumption[t])
    for name, level in zip(INDUSTRIES, current, strict=True):
        deflator = m.component(f"{name}_deflator")
        _defines(
            m,
            f"real_{name}_consumption",
            "is_deflated",
            lambda t, level=level, deflator=deflator: level[t] / deflator[t],
        )
    _defines(
        m,
        "real_consumption",
        "adds_up",
        lambda t: sum(each[t] for each in real) + m.other_consumption[t] / m.other_deflator[t],
    )
