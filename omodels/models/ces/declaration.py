"""The sheets and settings of a CES identification."""

from typing import Literal

from pydantic import Field

from omodels.workbook.declaration import Labels, Numbers, Sheet, optional_numbers
from omodels.workbook.settings import Settings
from omodels.workbook.shared_sheets.ces import FUNCTION, PARAMETERS

SERIES = ("gdp", "consumption", "investment", "exports", "imports")


class CesSettings(Settings):
    base_year: int | None = Field(
        None, description="The year in which the domestic product's price is 1. If empty, that of the constant prices."
    )
    aggregation_weight: float = Field(
        1.0, gt=0, description="Multiplies the three squared aggregation errors. The paper has 1."
    )
    balances: Literal["observed", "printed"] = Field(
        "observed", description="Whether the financial balances hold for observed spending, or as printed in (4.25)."
    )
    curvature: Literal["free", "theory"] = Field(
        "free", description="With theory, the exponent of f is at least 1.01, and those of h and g at most 0.99."
    )
    starts: int = Field(28, ge=1, le=100_000, description="How many starts the search makes.")
    seed: int = Field(0, ge=0, description="The seed of the starts and of the bootstrap.")
    profile: bool = Field(True, description="Whether the objective is traced over each exponent.")
    holdout: int | None = Field(
        None, ge=0, description="How many of the last periods a second estimate leaves out. If empty, a fifth."
    )
    intervals: bool = Field(True, description="Whether confidence intervals are given, where their assumptions pass.")
    bootstrap: int = Field(
        0, ge=0, le=100_000, description="How many resamples give ranges, where there are no intervals. 0 gives none."
    )
    block_length: int | None = Field(
        None, ge=1, description="The periods in a resampled block. If empty, about the cube root of their number."
    )
    confidence: float = Field(0.9, ge=0.5, le=0.999, description="The level of the intervals, or of the ranges.")


CURRENT = Sheet(
    "current",
    f"The accounts at current prices: {', '.join(SERIES)}. A period is a year, a quarter or a date.",
    (Labels("period"),),
    (Numbers("value", blank="not given"),),
    Labels("series", examples=SERIES, picked=True),
    required=True,
)
CONSTANT = Sheet("constant", "The same at constant prices, or as chained volumes.", *CURRENT.shape, required=True)
BOUNDS = Sheet(
    "bounds",
    "Bounds on a parameter, or its fixed value. The defaults are 0.1 to 20 for a scale, 0.01 to 0.99 for a share and "
    "-10 to 10 for an exponent.",
    (FUNCTION, Labels("parameter", choices=dict.fromkeys(PARAMETERS, ()))),
    optional_numbers("lower", "upper", "value"),
)
SHEETS = (CURRENT, CONSTANT, BOUNDS)
