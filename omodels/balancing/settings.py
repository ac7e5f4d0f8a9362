"""The settings of every model that balances a table."""

from pydantic import Field

from omodels.balancing.grand_totals import Reconcile
from omodels.blocks.balancing_data import Method, Signs
from omodels.workbook.settings import Settings


class MethodSettings(Settings):
    method: Method = Field("gras", description="How the distance from the prior is measured.")
    signs: Signs = Field(
        "keep", description="Whether a cell may change its sign, under least_squares and least_absolute."
    )
    weight_power: float | None = Field(
        None,
        ge=0,
        le=2,
        description="A cell's squared or absolute change is divided by the size of its prior to this power. "
        "If empty, it is 1 for least_squares and 0 for least_absolute.",
    )


class BalanceSettings(MethodSettings):
    reconcile: Reconcile = Field("refuse", description="What to do if the row and column totals have different sums.")
