"""Synthetic multiregional instances of any size."""

from collections.abc import Sequence

from omodels.workbook.shared_sheets.regional_synthetic import draft_of, random_outline, sheets_for
from omodels.workbook.writer import Draft


def generate(size: Sequence[int], seed: int) -> Draft:
    outline = random_outline(size, seed)
    return draft_of(outline, seed, sheets_for(outline, seed))
