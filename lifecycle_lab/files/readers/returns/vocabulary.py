"""What a heading says about a history. Patterns match folded text, without case or accents."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..tables.cells import fold, unjoin
from ..tables.columns import Column

ADJUSTED = re.compile(
    r"\badj(?:usted)? ?(?:close|price)|\bclose adj"
    r"|(?<!inflation )(?<!seasonally )\badjusted$|(?<!inflations)bereinigt|ajust[ea]"
)
CLOSE = re.compile(
    r"(?:px )?(?:close|closing|last|price|nav|schluss|schlusskurs|zuletzt|letzter|kurs|dernier"
    r"|cloture|cours|ultimo|cierre|precio|chiusura|prezzo|fechamento|slot|slotkoers|laatste"
    r"|zamkniecie)(?: (?:price|last|value|eur|usd|gbp|chf))?"
)
BESIDE_CLOSE = re.compile(
    r"(?:adj |px )?(?:open|high|low|eroffnung\w*|eroffn|erster|hoch|tief|tages(?:hoch|tief)|ouv"
    r"|ouverture|(?:plus |\+ )?(?:haut|bas)|apertura|abertura|ma[xs]+im[oa]|minim[oa]|otwarcie"
    r"|najwyzszy|najnizszy)(?: price)?"
)
NOT_AN_ASSET = re.compile(
    r"(?:adj )?(?:(?:volume\w?|wolumen|umsatz|stucke|turnover)(?: \w+)?|vol(?: \w{1,3})?|openint"
    r"|open interest|dividends?(?: amount| yield| paid)?|stock splits|capital gains|split \w+|per"
    r"|(?:total )?market cap\w*|total volume|shares outstanding|shrout)"
)
PRICE = re.compile(
    r"\b(?:prices?|close|index|indice|level|nav|kurs\w*|\w+kurs|cours|prix|precio|prezzo|koers"
    r"|value of|cumul\w*|growth of|exchange rate|wealth)\b"
)
RETURN = re.compile(
    r"\b(?:returns?|ret|\w*retd|\w*rendite\w*|rendements?|rendiment[oi]|rentabilidad\w*|retornos?"
    r"|performance|change|chg|veranderung|variation|variacion|variazione|var|rf|premium)\b"
)
YIELD = re.compile(
    r"\b(?:yields?|(?<!exchange )rates?|\w*zins\w*|umlaufs?rendite\w*|taux|tasso|euribor|libor"
    r"|dgs\d+|gs\d+|dtb\d|tb\dms|fedfunds|tnx|irx|dff|sofr|dfii\d+|d[ab]aa|mortgage\d+us"
    r"|irltlt\w+|ir3tib\w+|baml\w+ey)\b"
)
# A word for a yield that only describes what a fund holds.
FUND = re.compile(
    r"(?:\b(?:(?:high|low|floating|fixed|variable) (?:dividend )?(?:yield|rate)|hochzins\w*)"
    r"|\b(?:yield|rates?) (?:\w+ )?(?:bonds?|funds?|etf|index|loans|notes|stocks|shares|portfolio))"
    r"\b(?!.*(?:yield|rate|spread|oas|ytm|ytw))"
)
BILLS = re.compile(r"\b(?:t?bills?|cash|money market|geldmarkt|risk ?free|inflation|interest)\b")
PERCENT = re.compile(r"%|\b(?:per ?cent\w*|pct|prozent|pour ?cent\w*|por ciento|procent)\b")
LOG = re.compile(r"\b(?:log|ln|logarithmi\w+|stetige?|continuously)\b|\bl(?:og|n)?ret")
LOG_RETURNS = re.compile(r"\b(?:log|logarithmi\w+|stetige|continuously compounded) (?:ret|rend)")
IN_PERCENT = re.compile(r"\b(?:in|en|as|are) (?:%|per ?cent|prozent|pour ?cent|procent)")
# In a sentence, and then the further words that mean as much in a heading.
EXCESS_NOTE = re.compile(
    r"excess|exces\b|exceso|u?e?ber(?:schuss)?rendite|long short|self financing|zero cost"
    r"|(?:minus|less|net of|over|above) (?:the )?(?:\w+ ){0,3}(?:risk ?free|t?bills?)\b"
)
EXCESS = re.compile(
    rf"{EXCESS_NOTE.pattern}|\w rf\b|mktrf|^(?:r )?mkt$|premium|\b(?:ex|xs) ?ret"
    r"|\b(?:smb|hml|rmw|cma|mom|umd|wml|bab|qmj)\b"
)
NOT_PER_PERIOD = re.compile(
    r"annuali[sz]ed|\b(?:ytd|yoy|bps?)\b|year to date|basis points|^(?:net )?(?:change|chg)$"
)
REAL = re.compile(
    r"(?<!brazilian )(?<!\bin )\breal(?:e[nrs]?|i)?\b(?! (?:estate|assets?|property|time))"
    r"|\breell?e?s?\b|\brealrendite|inflations? ?(?:adjusted|bereinigt)|deflated|実質"
    r"|(?:after|net of|adjusted for) inflation|constant (?:\d{4} )?(?:prices|dollars|euros|pounds)"
)
NOMINAL = re.compile(
    r"\bnomina|before inflation|\b(?:not|non|nicht|unadjusted) (?:\w+ ){0,2}inflation|名目"
)
WITH_DIVIDENDS = re.compile(r"total return|\b(?:tr|gross|net|adj\w*)\b|dividend|performance")
_TICKER = r"\^?[A-Z][A-Z\d.=-]*"
_FIELD = r"(Open|High|Low|Close|Volume)"
_WITH_TICKER = re.compile(rf"{_TICKER} {_FIELD}|{_FIELD}[ _]{_TICKER}")


def spellings(label: str) -> tuple[str, str]:
    """Folded whole, for codes such as DGS10, and word by word, for TotalReturn."""
    return fold(label), fold(unjoin(label))


def says(pattern: re.Pattern[str], column: Column) -> bool:
    """Whether any of a column's own labels has the pattern."""
    labels = (*column.labels, *column.tag_texts)
    return any(pattern.search(text) for label in labels for text in spellings(label))


def is_field(pattern: re.Pattern[str], column: Column) -> bool:
    """Whether one of a column's labels is the pattern, alone or as in SPY.Close or Close_SPY."""
    ends = (re.split(r"[._](?=\w{3})", label)[-1] for label in column.labels)
    fields = (m[1] or m[2] for m in map(_WITH_TICKER.fullmatch, column.labels) if m)
    labels = (*column.labels, *ends, *fields)
    unnumbered = (re.sub(r"^\d+\. ", "", label) for label in labels)
    return any(pattern.fullmatch(text) for label in unnumbered for text in spellings(label))


def captions_say(pattern: re.Pattern[str], column: Column) -> bool:
    """Whether the sheet's name or one of the nearest titles has the pattern."""
    titles = (column.sheet.name, *column.block.captions[:4])
    return any(pattern.search(fold(title)) for title in titles)


def is_real(column: Column) -> bool:
    """Whether it is said to be after inflation. Its own labels decide before a title does."""
    if says(REAL, column) or says(NOMINAL, column):
        return not says(NOMINAL, column)
    beside = (fold(label) for labels in column.block.labels.values() for label in labels)
    only_others = any(map(REAL.search, beside)) or captions_say(NOMINAL, column)
    return captions_say(REAL, column) and not only_others


def note_saying(pattern: re.Pattern[str], notes: Iterable[str]) -> str | None:
    return next((note for note in notes if pattern.search(fold(note))), None)
