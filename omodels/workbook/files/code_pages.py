"""Finds the encoding of CSV files."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

# By Python's name. Where one code page extends another, the larger stands for both.
_USUAL = {
    **{f"cp{number}": f"Windows-{number}" for number in (*range(1250, 1259), 874)},
    **{"cp932": "Shift-JIS", "euc_jis_2004": "EUC-JP", "gb18030": "GBK", "big5hkscs": "Big5", "cp949": "EUC-KR"},
    **{"koi8-r": "KOI8-R", "cp866": "CP866", "cp850": "CP850", "mac-roman": "Mac-Roman", "iso8859-2": "ISO-8859-2"},
}
_WIDER = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949", "utf-8": "utf-8-sig"}
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_BEYOND_ASCII = re.compile(rb"[\x80-\xff][^,;\t\r\n\"]*")
_MOST_WORDS = 2000
# A few short labels fit many code pages about equally. Another must beat the commonest by this factor, and
# by more if there are only one or two labels.
_CLEARLY_BETTER, _DOUBT = 1.2, 1.0


def codec_named(name: str) -> str | None:
    """Python's name for an encoding of text, or None if there is no such encoding."""
    for spelling in (name, re.sub(r"(?i)^(?:windows|win)?[-_ ]*(?=\d+$)", "cp", name)):
        try:
            "a".encode(spelling)
        except (LookupError, ValueError):
            continue
        return _WIDER.get(found := codecs.lookup(spelling).name, found)
    return None


def title(codec: str) -> str:
    return _USUAL.get(codec, codec.removesuffix("-sig"))


def marked(content: bytes) -> str | None:
    return next((codec for codec, marks in _MARKS.items() if content.startswith(marks)), None)


def unicode_form(content: bytes) -> str | None:
    """For a file with no byte-order mark."""
    start = content[:10_000]
    # In UTF-16, every digit and separator has a zero byte on the same side.
    if 10 * abs(lead := start[1::2].count(0) - start[::2].count(0)) > len(start):
        return "utf-16-le" if lead > 0 else "utf-16-be"
    return "utf-8" if content.isascii() or decodes(content, "utf-8") else None


def decodes(content: bytes, codec: str) -> bool:
    decoder, step = codecs.getincrementaldecoder(codec)(), 2**22
    try:
        for start in range(0, len(content), step):
            decoder.decode(content[start : start + step], final=start + step >= len(content))
    except UnicodeError:
        return False
    return True


def guessed(contents: Sequence[bytes]) -> str | None:
    """One code page for all the files, so that a label is the same in each."""
    import chardet

    words = b" ".join(fields := dict.fromkeys(word for content in contents for word in _words(content)))
    found = chardet.detect_all(words, ignore_threshold=True, include_encodings=list(_USUAL), compat_names=False)
    scores = {codecs.lookup(each["encoding"]).name: each["confidence"] for each in found[::-1] if each["encoding"]}
    commonest = _commonest(words)
    scores[commonest] = (1 + _DOUBT / len(fields) ** 1.5) * _CLEARLY_BETTER * scores.get(commonest, 0.0)
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    return next((codec for codec in ranked if all(decodes(content, codec) for content in contents)), None)


def _words(content: bytes) -> list[bytes]:
    """The fields that are not plain ASCII. The numbers would drown them."""
    return [
        re.split(rb"[,;\t\r\n\"]", content[max(found.start() - 40, 0) : found.start()])[-1] + found[0]
        for found in islice(_BEYOND_ASCII.finditer(content), _MOST_WORDS)
    ]


def _commonest(words: bytes) -> str:
    """Cyrillic letters make whole words, while accented letters stand among plain ones."""
    beside_plain = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", words))
    beside_own = len(re.findall(rb"[\xc0-\xff]{2}", words))
    return "cp1251" if beside_own > beside_plain else "cp1252"
