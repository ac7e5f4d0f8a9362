"""Small pieces of wording that messages share."""

import difflib
from collections.abc import Iterable, Sequence

# From the full-width letters, digits and signs of East Asian keyboards to the usual ones.
NARROW = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}


def fold(text: str) -> str:
    """The form in which letter case and spaces no longer count."""
    return "".join(text.split()).casefold()


def nearest(word: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {fold(candidate): candidate for candidate in candidates}
    matches = difflib.get_close_matches(fold(word), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, candidates: Iterable[str]) -> str:
    """A sentence that offers the nearest candidate, or else lists some."""
    names = list(candidates)
    if match := nearest(word, names):
        return f'Did you mean "{match}"?'
    if any("," in name for name in names):
        names = [f'"{name}"' for name in names]
    return f"Choose from: {listing(names)}." if names else ""


def listing(items: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def number(value: float, digits: int = 6) -> str:
    """A number to `digits` significant digits, with thousands marked and whole units kept."""
    if 10**digits <= abs(value) + 0.5 < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def with_sign(change: float) -> str:
    """To four digits, and with no exponent unless it is tiny."""
    text = f"{float(number(abs(change), 4)):.10f}".rstrip("0") if 1e-7 <= abs(change) < 1e-4 else number(abs(change), 4)
    return f"{'-' if change < 0 else '+'}{text}"


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeio' else 'a'} {noun}"


def plain_name(name: str) -> str:
    """The form in which a name's letter case, spaces, underscores and hyphens no longer count."""
    return fold(name).replace("_", "").replace("-", "")
