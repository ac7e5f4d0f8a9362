"""The settings of intervals."""

from pydantic import Field

from omodels.workbook.settings import Settings

COVERAGE = 0.9


class CoverageSettings(Settings):
    coverage: float = Field(
        COVERAGE, gt=0, lt=1, description="With past tables: the share of cells that their intervals are to hold."
    )


class HistorySettings(CoverageSettings):
    prior_year: int | None = Field(
        None,
        description="With past tables: the year of the prior. If empty, one step after the last of them. A step is "
        "the shortest gap between them.",
    )
    years_ahead: float | None = Field(
        None, gt=0, description="With past tables: the years from the prior to the totals. If empty, one step."
    )
