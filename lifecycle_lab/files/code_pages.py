"""Which Windows code page a text that is not UTF-8 was saved in.

Nothing in such a file says. So it is read in each code page, and scored by how unlike words its
non-ASCII characters look. A few short names may fit several equally well.

General detectors need more text than a plan or a heading has. On files of a few names,
charset-normalizer and chardet misread many Western ones, which are the commonest.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

SAMPLE_BYTES = 65_536
# One byte a letter, the commonest first. The last two are Excel's "MS-DOS" and "Macintosh".
_ALPHABETS = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp850": "MS-DOS",
    "mac_roman": "Macintosh",
}
# Two bytes a character. Each standard sets its punctuation and everyday characters apart from its
# rare ones. These are their codes. Korean's all lie among Chinese's, so it wins a tie.
_EAST_ASIAN = {
    "cp949": ("Korean", rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gbk": ("Simplified Chinese", rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": ("Japanese", rb"[\x81-\x83\x88-\x97].|\x98[\x40-\x72]"),
    "cp950": ("Traditional Chinese", rb"[\xa1\xa2\xa4-\xc5].|\xc6[\x40-\x7e]"),
}


class _Reading(NamedTuple):
    oddness: int
    name: str
    text: str


def readings(data: bytes) -> dict[str, str]:
    """The texts that `data` may well be, by the name of the code page, the likeliest first."""
    alphabet = min(_ALPHABETS, key=lambda page: _oddness(data, page))  # A tie goes to the first.
    text = data.decode(alphabet, errors="replace")
    found = [_Reading(_oddness(data, alphabet), _ALPHABETS[alphabet], text), *_east_asian(data)]
    found.sort(key=lambda reading: reading.oddness)
    # A flawless reading outweighs the rest. Without one, none can be ruled out.
    return {r.name: r.text for r in found if r.oddness == 0 or found[0].oddness > 0}


def east_asian_readings(data: bytes) -> dict[str, str]:
    """Those in which `data` is nothing but everyday characters."""
    return {r.name: r.text for r in _east_asian(data) if r.oddness == 0}


def only_looks_like_utf8(data: bytes) -> bool:
    """Whether East Asian text passes for UTF-8 by chance, wholly or in part.

    The Chinese for "bonds" does, as an Armenian letter followed by a rare Latin one. No language
    puts two alphabets side by side in that way.
    """
    text = data[:SAMPLE_BYTES].decode("utf-8", errors="surrogateescape")
    # A character of two bytes in UTF-8 is under U+0800, and a stray byte stands at U+DC80 and up.
    pairs = re.findall("(?=([\x80-\u07ff\udc80-\udcff]{2}))", text)
    return any(map(_is_jumble, set(pairs))) and bool(east_asian_readings(data))


def _is_jumble(pair: str) -> bool:
    scripts = {unicodedata.name(character, "").partition(" ")[0] for character in pair}
    usual = all(any(c.encode(f"cp125{n}", "ignore") for n in range(9)) for c in pair)
    return len(scripts) > 1 and not usual and "COMBINING" not in scripts


def _east_asian(data: bytes) -> Iterator[_Reading]:
    for page, (name, _) in _EAST_ASIAN.items():
        with suppress(UnicodeDecodeError):
            text = data.decode(page)
            yield _Reading(_east_asian_oddness(text, page), name, text)


def _east_asian_oddness(text: str, page: str) -> int:
    text, everyday = f" {text[:SAMPLE_BYTES]} ", re.compile(_EAST_ASIAN[page][1], re.DOTALL)
    score = 0
    for match in re.finditer(r"[^\x00-\x7f]", text):
        code = match[0].encode(page, errors="replace")
        beside = text[match.start() - 1] + text[match.end()]
        score += not everyday.fullmatch(code) or _is_part_of_a_western_word(code, beside)
    return score


def _is_part_of_a_western_word(code: bytes, beside: str) -> bool:
    """An accented letter and the letter after it also make a code, but one that stands alone."""
    if not beside.isascii():
        return False
    if code[-1] < 128:
        return code[0] >= 0xC0 or any(map(str.isalnum, beside))
    return beside.isalpha() or beside[0].islower()


def _oddness(data: bytes, page: str) -> int:
    text = f"  {data[:SAMPLE_BYTES].decode(page, errors='replace')}  "
    score = 0
    for match in re.finditer(r"[^\x00-\x7f]", text):
        earlier, before, character, after = (text[match.start() + i] for i in range(-2, 2))
        if character == "\ufffd":
            score += 3
        elif not character.isalpha():
            score += _is_odd_sign(before, character, after)
        elif character.isupper() and before.islower():
            score += 1
        elif "\u0400" <= character <= "\u04ff":
            score += any(other.isascii() and other.isalpha() for other in (before, after))
        else:
            score += all(c.isalpha() and not c.isascii() for c in (earlier, before))
    return score


def _is_odd_sign(before: str, sign: str, after: str) -> bool:
    """Dashes and apostrophes stand anywhere, quotes at a word's end, and other signs apart."""
    if sign in "’´–—·\xa0":
        return False
    if (before.isalpha() and after.isalpha()) or "\u2500" <= sign <= "\u25ff":
        return True
    return sign not in "«»“”„‘…¿¡" and not (before + after).replace("\xa0", " ").isascii()
