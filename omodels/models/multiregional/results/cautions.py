"""Warns where the tables cannot show an edit as it was meant."""

from collections.abc import Iterator, Sequence

from omodels._basics.text import listing
from omodels.models.multiregional.results.forecast import BALANCES
from omodels.stages.edit_effects import Effect


def of_edits(effects: Sequence[Effect]) -> Iterator[str]:
    measures = {each.name for each in effects if each.change == "replaced"} & {"gross_product", "indicator"}
    if measures:
        yield (
            f"The edit of {listing(sorted(measures))} does not reach the base year or the column value_added, which "
            "keep the usual definitions. So the first period's growth includes the change of definition."
        )
    if dropped := sorted({each.name for each in effects if each.change == "dropped"}.intersection(BALANCES)):
        yield (
            f"Where a row of {listing(dropped)} is dropped, the product has no shadow price, and its surplus is "
            "supply less the uses in the table, even if that is negative or a row of yours sets it aside."
        )
