"""The inputs that need not be given."""

from collections.abc import Sequence

from omodels.models.budget.model.variables import DUTY_RATES, FUNCTIONS

_REFORM_YEAR = 2005
_FUNDS_GAP = {"pension_spending": 1, "other_funds_spending": 1, "funds_social_tax": -1, "other_funds_revenue": -1}


def fill_defaults(values: dict[tuple[str, int], float], years: Sequence[int]) -> None:
    absent_rates = DUTY_RATES.keys() - {name for name, _ in values}
    for year in years:
        values.setdefault(("reform", year), float(year == _REFORM_YEAR))
        values.update({(name, year): 1.0 for name in absent_rates})
        total = values.get(("spending", year))
        spent = {f"{name}_share": values.get((f"{name}_spending", year)) for name in FUNCTIONS}
        for share, level in (spent | {"funds_transfer_share": _paid_to_funds(values, year)}).items():
            if level is not None and total:
                values.setdefault((share, year), level / total)
            elif (share, year - 1) in values:
                values.setdefault((share, year), values[share, year - 1])
    for year in reversed(years):
        if ("funds_transfer_share", year + 1) in values:
            values.setdefault(("funds_transfer_share", year), values["funds_transfer_share", year + 1])


def _paid_to_funds(values: dict[tuple[str, int], float], year: int) -> float | None:
    """As it was observed, so an edit of the funds' equations does not rewrite it."""
    if ("funds_transfer", year) in values or not all((name, year) in values for name in _FUNDS_GAP):
        return values.get(("funds_transfer", year))
    return sum(sign * values[name, year] for name, sign in _FUNDS_GAP.items())
