"""Labels as a page shows them: names for the user's codes, and words for our own."""

import html
import re
import textwrap
from collections.abc import Iterable

from omodels.report.content import Findings

# Symbols such as p_e and C_hh do not match, and stay as they are typed.
_SNAKE_CASE = re.compile(r"([a-z]{3,}|by|in|of|to|on|at|is)(_[a-z0-9]+)+")
_WORDS = {"gdp": "GDP", "vat": "VAT"}
# A bare sd or r2 may be the user's code for a region.
_WHOLE = {
    "moved_in_sd": "moved, in standard deviations",
    "adjusted_r2": "adjusted R²",
    "durbin_watson": "Durbin–Watson",
    "alpha_up": "share of a rise",
    "alpha_down": "share of a fall",
    "beta_downturn": "shift at a downturn",
    "beta_upturn": "shift at an upturn",
}


def spoken(name: object) -> str:
    """`share_of_gdp` is "share of GDP", and `bank.debt_is_chosen` is "bank: debt is chosen"."""
    text = str(name)
    block, dot, own = text.rpartition(".")
    if dot and block.isidentifier() and _SNAKE_CASE.fullmatch(own):
        return f"{spoken(block)}: {spoken(own)}"
    if text in _WHOLE or not (text in _WORDS or _SNAKE_CASE.fullmatch(text)):
        return _WHOLE.get(text, text)
    return " ".join(_WORDS.get(word, word) for word in text.split("_"))


def heading(name: object) -> str:
    text = spoken(name)
    return text if "_" in text or len(text) < 2 or not text[:2].islower() else text[0].upper() + text[1:]


def shown(findings: Findings, label: object, kind: str = "") -> str:
    """Several codes that are joined by commas get a name each."""
    text = " ".join(findings.name(label, kind).split())
    if text != label:
        return text
    return ", ".join(spoken(part) if (name := findings.name(part)) == part else name for part in text.split(", "))


def escaped(text: object) -> str:
    """Plotly reads some HTML in its labels."""
    return html.escape(str(text), quote=False)


def wrapped(text: str, width: int, most_lines: int) -> str:
    """For plotly. What does not fit is cut from the middle, since names that begin alike differ at the end."""
    lines = textwrap.wrap(text, width)
    if len(lines) > most_lines:
        rest = " ".join(lines[most_lines - 1 :])
        end, word = rest[-(width // 3) :], rest.rpartition(" ")[2]
        end = end.partition(" ")[2] or (word if len(word) <= width // 2 else end)
        start = rest[: width - len(end) - 2]
        lines[most_lines - 1 :] = [f"{start.rstrip(' ,')}… {end}"]
    return "<br>".join(map(escaped, lines))


def longest(texts: Iterable[str]) -> int:
    """The length of the longest line."""
    return max((len(html.unescape(line)) for text in texts for line in text.split("<br>")), default=0)
