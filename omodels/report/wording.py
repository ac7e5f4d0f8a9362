"""Numbers and lists as a sentence has them."""

import math
from collections.abc import Iterable
from typing import Any

# Sizes that differ by less than this share are equal, as far as a solver can tell.
_TIE = 1e-5


def amount(value: float, unit: str = "", digits: int = 4) -> str:
    """Such as 1,234,568 or 12.35 or 0.0001235, and then the unit: whole units, and at least so many digits."""
    size = abs(value)
    if size == 0 or not math.isfinite(size):
        text = f"{value + 0.0:g}"
    elif 1e-7 <= size < 1e15:
        text = f"{value:,.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    else:
        text = f"{value:.{digits}g}"
    return f"{text} {unit}".strip()


def percent(share: float) -> str:
    """Such as 58.3% or 0.042%. Only what is none or all, but for a solver's noise, reads 0% or 100%."""
    size = abs(100 * share)
    if size < 1e-6 or not math.isfinite(size):
        return "0%" if size < 1e-6 else f"{share:g}%"
    near = min(size, abs(size - 100))
    decimals = 0 if size >= 1000 or near < 1e-6 else max(1, (size < 1) - math.floor(math.log10(near)))
    text = f"{100 * share:,.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text}%"


def series(items: Iterable[str], most: int = 4) -> str:
    """Such as `a, b and c`, or `a, b, c and 5 more`. Items with commas of their own are parted by semicolons."""
    shown = list(items)
    if len(shown) > most:
        shown[max(most - 1, 1) :] = [f"{len(shown) - max(most - 1, 1):,} more"]
    if len(shown) < 2:
        return "".join(shown)
    if len(shown) > 2 and any(", " in item for item in shown):
        return f"{'; '.join(shown[:-1])}; and {shown[-1]}"
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def some_of(count: int, total: int, noun: str, plural: str = "") -> str:
    """Such as `4 of 9 years`, `all 9 years`, `both years`, `none of the 9 years` or `the one year`."""
    plural = plural or f"{noun}s"
    if total == 1:
        return f"the one {noun}" if count else f"no {noun}"
    if count == total:
        return f"both {plural}" if total == 2 else f"all {total:,} {plural}"
    return f"{count:,} of {total:,} {plural}" if count else f"none of the {total:,} {plural}"


def change(before: float, after: float) -> str:
    """Such as `12.5% more`, `3% less` or `as much`. Empty where no share can say it: from or to 0, or below it."""
    if before <= 0 or after <= 0:
        return ""
    share = percent(abs(after / before - 1))
    return "as much" if share == "0%" else f"{share} {'more' if after > before else 'less'}"


def capital(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]


def leaders(sizes: Any) -> list[int]:
    """The places of the greatest number and of those that tie with it, so that a solver's noise never picks one."""
    import numpy as np

    levels = np.asarray(sizes, float).ravel()
    if not (known := levels[np.isfinite(levels)]).size:
        return []
    return list(np.flatnonzero(np.isfinite(levels) & (levels >= known.max() - _TIE * abs(known.max()))).tolist())
