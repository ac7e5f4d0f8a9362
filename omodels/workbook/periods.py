"""Years and quarters, as people write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from omodels.workbook.tables.labels import BadLabel, as_year, is_calendar_year, without_flag

_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_YEAR, _GAP = r"(?P<year>\d{4})(?:\s*г(?:ода?|\.)?)?", r"[\s\-–_./:,]*"
_WORD = r"(?:q|qtr\.?|quarter|кв\.?|квартал)"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_YEAR}{_GAP}{_WORD}\s*(?P<quarter>[1-4])",
        rf"{_WORD}\s*(?P<quarter>[1-4]){_GAP}{_YEAR}",
        rf"(?P<quarter>[1-4])\s*{_WORD}{_GAP}{_YEAR}",
        rf"(?P<quarter>iv|i{{1,3}})\s*{_WORD}?{_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}(?P<quarter>iv|i{{1,3}})\s*{_WORD}?",
        rf"{_YEAR}\s+(?P<quarter>[1-4])\s*{_WORD}?",
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]\d\d?(?:[T ].*)?",
        rf"{_YEAR}-(?P<month>\d\d)",
        rf"\d\d?\.(?P<month>\d\d?)\.{_YEAR}",
        rf"(?P<month>\d\d?)/(?P<day>\d\d?)/{_YEAR}",
        rf"{_YEAR}(?:\.0)?",
    )
]


@dataclass(frozen=True, order=True)
class Period:
    """A quarter of 0 stands for the whole year."""

    year: int
    quarter: int = 0

    def __add__(self, steps: int) -> "Period":
        if not self.quarter:
            return Period(self.year + steps)
        year, quarter = divmod(4 * self.year + self.quarter - 1 + steps, 4)
        return Period(year, quarter + 1)

    def __sub__(self, other: "Period") -> int:
        return 4 * (self.year - other.year) + self.quarter - other.quarter if self.quarter else self.year - other.year

    def __str__(self) -> str:
        return f"{self.year}Q{self.quarter}" if self.quarter else str(self.year)


def read_periods(texts: Sequence[str]) -> list[Period | BadLabel]:
    """A date stands for its quarter; or for its year, if there are several and all fall in one month."""
    bare = [str(as_year(text)) if _is_a_year(text) else without_flag(text.strip()) for text in texts]
    parts = [next((m.groupdict() for form in _FORMS if (m := form.fullmatch(text))), None) for text in bare]
    slashed = [each for each in parts if each and "day" in each]
    # Periods begin on the 1st or end after the 12th, which tells the day from the month.
    if any(int(each["month"]) > 12 for each in slashed) or (
        slashed and all(int(each["month"]) == 1 for each in slashed)
    ):
        for each in slashed:
            each["month"] = each["day"]
    months = [int(each["month"]) for each in parts if each and "month" in each]
    yearly = len(months) > 1 and len(set(months)) == 1
    periods: list[Period | BadLabel] = []
    for text, found in zip(texts, parts, strict=True):
        each = found or {}
        if not each or not 1 <= int(each.get("month", 1)) <= 12:
            periods.append(BadLabel(f'"{text}" is not a period. Write 2004, 2004Q1, Q1 2004, I-2004 or a date.'))
        elif "month" in each:
            periods.append(Period(int(each["year"]), 0 if yearly else (int(each["month"]) + 2) // 3))
        else:
            quarter = each.get("quarter", "0").lower()
            periods.append(Period(int(each["year"]), _ROMAN.get(quarter) or int(quarter)))
    return periods


def _is_a_year(text: str) -> bool:
    """A date may stand for a quarter."""
    return "-" not in text and is_calendar_year(text)
