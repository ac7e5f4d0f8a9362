"""What a line's labels say about its being a total."""

import re
from collections.abc import Sequence
from enum import IntEnum

_WORD = (
    r"(?:sub-?|grand\s*)?total(?:s|e|i|t|es)?|sum|итого|всего|сумма|усього|разом|totaal|insgesamt|gesamt|zusammen|summe"
    r"|yhteensä|razem|ogółem|celkem|összesen|toplam|gesamtsumme|zwischensumme|sous-total|summa|samtals|i alt|ukupno"
    r"|skupaj|spolu|kokku|kopā|iš viso|общо|укупно|всього|σύνολο|jumlah|tổng số|tổng cộng|รวม|المجموع|الإجمالي"
)
# These scripts have no spaces between words.
_UNSPACED = "合計|小計|総計|部門計|合计|小计|总计|總計|합계|소계|총계"
# As a part of a label, these say nothing.
_ALL = r"ensemble|all(?:\s+(?:industries|products|sectors|activities|regions|uses|years|items))?"
_WHOLE_LABEL = re.compile(rf"\s*(?:{_WORD}|{_UNSPACED}|計)[\s:]*", re.I)
_IN_A_LABEL = re.compile(rf"(?<![^\W_])(?:{_WORD})(?![^\W_])|{_UNSPACED}|^\s*(?:{_ALL})\s*$", re.I)
_OF_WHICH = re.compile(
    r"[\s\-–(]*(?:(?:of which|o/w|в том числе|в т\.\s?ч\.|из них|из него|у тому числі|darunter|davon|dont(?! know)"
    r"|di cui|de l[oa]s cuales|del cual|d[oa]s quais|waarvan|varav|därav|heraf|herav|josta|w tym|z toho|ebből)"
    r"(?![^\W_])|うち|其中)",
    re.I,
)
_EXPORTS = re.compile(r"e[xk]s?port|esport|ausfuhr|экспорт|вывоз|輸出|出口", re.I)
_IMPORTS = re.compile(r"import|einfuhr|импорт|ввоз|輸入|进口", re.I)


class Sign(IntEnum):
    """From the lines that are never totals to those that say they are.

    APART: it is no flow, and so no part of a sum either, as the targets beside a prior.
    PART: the model or another sheet knows it as a flow.
    RESERVED: the model wants it even if it is a sum, as output beside the uses.
    FOREIGN: the model has no such label, so it can only be a total or a slip.
    TOTAL_ELSEWHERE: it is foreign because its own sheet showed it to be a sum.
    """

    APART, PART, RESERVED, PLAIN, FOREIGN, TOTAL_ELSEWHERE, MENTIONS_TOTAL, CALLED_TOTAL = range(8)


def sign_of_words(labels: Sequence[str], captions: Sequence[str]) -> Sign | None:
    if any(map(_WHOLE_LABEL.fullmatch, labels)):
        return Sign.CALLED_TOTAL
    return Sign.MENTIONS_TOTAL if any(map(_IN_A_LABEL.search, (*labels, *captions))) else None


def is_trade_with_its_balance(whole: str, parts: Sequence[str]) -> bool:
    """Exports are the sum of imports and net exports, and yet no total."""
    return (
        len(parts) == 2
        and bool(_EXPORTS.search(whole))
        and any(_IMPORTS.search(part) and not _EXPORTS.search(part) for part in parts)
    )


def only_says_of_which(text: str) -> bool:
    """As the heading of the lines below it."""
    found = _OF_WHICH.match(text)
    return found is not None and not text[found.end() :].strip(" :：)")


def says_of_which(texts: Sequence[str]) -> bool:
    return any(map(_OF_WHICH.match, texts))
