"""What a label says about a column: its function, unit, sex and year, in European languages.

Patterns match folded text: lower case, without accents or punctuation.
"""

from __future__ import annotations

import re
from functools import lru_cache

from ....errors import PlanError
from ..tables.cells import fold, unjoin
from ..tables.questions import shorten

KINDS = {
    "qx": "death probabilities",
    "px": "survival probabilities",
    "lx": "survivors",
    "mx": "central death rates",
}
UNITS = {"fraction": 1, "percent": 100, "per mille": 1000, "per 10000": 10**4, "per 100000": 10**5}

_SYMBOL = re.compile(
    r"(?:^| )(?:n|\d{1,4})? ?([qplmdtea]) ?(?:x|(?<=[qpl]) ?y)(?: ?n\b)?(?=$| |[mfw]$|\d)"
)
_NEVER = re.compile(
    r"\b(?:(?:std ?)?err(?:ors?|eurs?|ore|o)?|std ?d?ev|se|ci|moe|[lu]c[il]|ecart type)\b"
    r"|fehler|abweichung|deviation|confidence|confiance|konfidenz|varian[cz]|uncertainty"
    r"|\b(?:lower|upper)(?:$| (?:bound|limit|uncert|interval|\d|[qplm] ?x\b))"
    r"|(?<!with )(?:improvement|trend)|prospettiv|projection scale|^(?:mu|μ) ?[xy]?$|force of"
)
_DEATH = (
    r"(?:dying|deaths?|mortalit\w*|deces|mourir|morte|muerte|morir|defuncion|fallec\w*|zgonu|umrti)"
)
_PROBABILITY = r"(?:prob(?:ab\w*)?|quotients?|quoziente|cociente|riesgo|risk|pra[vw]d[eo]podob\w*)"
_WORDS = {
    "px": rf"{_PROBABILITY}(?:(?!{_DEATH}).)*(?:surviv|survie|sopravviv|superviv|sobreviv|przezy)"
    r"|survival ?prob|u?e?berlebens ?wahr|overlevings ?kans|prob ?surv",
    "qx": rf"{_PROBABILITY}.*{_DEATH}|{_DEATH} ?{_PROBABILITY}|sterbe ?wahr|sterfte ?kans"
    r"|dods(?:risk|sanns|hyppig)|kuolemanvaara|proportion dying|вероятность смерти",
    "other": r"expect|esperan|speranza|erwartung|verwachting|life ?exp|person ?years|pyliv"
    r"|lived|durchlebt|verlebt|vissuti|vividos|vecues|stationa|estacionaria|expos(?:ure|ed)"
    rf"|(?:numbers?|nombres?|numero|count)(?: of| d\w)? {_DEATH}(?!.* (?:per|pour|por) )"
    r"|gestorben|sterbefalle|decessi|defunciones|overleden|survival ratio"
    r"|^(?:deaths?|deces|population)(?: count| \d{4})*$",
    "lx": r"surviv|survie|sopravviv|superviv|sobreviv|lebende|levende|alive|number of lives"
    r"|number living|kvarlevande|dozywaj|dozivaj",
    "mx": r"central (?:death|mortal|rate)|death ?rates?|sterbe(?:ziffer|rate)"
    r"|(?:taux|tasas?|tass[oi]|taxas?) (?:centra|d\w mortal)",
    "qx?": r"mortality|sterblichkeit|mortalit[ea]|mortalidad",
}
_MALE = re.compile(
    r"\b(?:males?|men|man|boys|ma?e?nn(?:er|lich\w*|en)?|m nn(?:er|lich)|hommes?"
    r"|masculin[oi]?s?|masch[io]|maschile|uomini|hombres?|varon(?:es)?|homens|maend|menn"
    r"|miehet|mezcz\w*|muzi|ferfi\w*|мужчины|mle)\b"
)
_FEMALE = re.compile(
    r"\b(?:females?|wom[ae]n|girls|frau(?:en)?|weiblich\w*|femmes?|fem[ie]nin[oi]?s?|femmin[ae]"
    r"|femminile|donne|mujer(?:es)?|mulheres|vrouw(?:en)?|kvinn(?:or|er)|kvinder|naiset|kobiet\w*"
    r"|zeny|nok|женщины|fmle)\b"
)
_BOTH_SEXES = re.compile(
    r"\b(?:(?:both|all) (?:sexes|genders)|sexes combined|unisex|btsx"
    r"|deux sexes|ambos(?: os)? sexos|beide geschl\w*)"
)
_EVERYONE = re.compile(r"\b(?:both$|total population)")
# Manitoba, the Isle of Man and the capital of the Maldives.
_PLACES = re.compile(r"\b(?:M(?:an|AN)\.|(?i:(?:of|de|di|insel) man\b|malé\b))")
_ONE_WOMAN = re.compile(r"\b(?:woman|vrouw|frau)\b")
_TOTAL = re.compile(r"t|all|total\w?|totaal|persons|insgesamt|gesamt|zusammen|ensemble|ogolem")
_LETTERS = {"m": "male", "h": "male", "f": "female", "w": "female"}
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4}|\b\d\d? [^\W\d]{3,9}\.? \d{4}"
    r"|\b[A-Z][a-z]{2,8} \d\d?, \d{4}|\d{4} trustees|\d{4} revision|prospects \d{4}|\d{5,}-\d+",
    re.I,
)
_IMPRINT = re.compile(
    r"©|copyright|modified|updated?|export|extract|generated|created|released|published|accessed"
    r"|download|erstellt|\bstand\b|\bsource\b|\bquelle\b|reference:|comments:|identity",
    re.I,
)
_YEAR = re.compile(
    r"(?<![\d.,])((?:1[6-9]|2[01])\d\d)"
    r"(?: ?(?:[-/_]|to|bis|à|(?<= )(?:tot|t/m|al?|till?|do|through)(?= \d{4})) ?(\d{4}|\d\d))?"
    r"(?!\d|\.\d)"
)
_NOT_MORTALITY = re.compile(
    r"scale|lapse|termination|claim|incidence|recovery|remarriage|selection factor", re.I
)


@lru_cache(maxsize=4096)
def kind_of(label: str) -> str | None:
    """One of `KINDS`; "other"; "qx?" for mortality of no stated kind; "Lx"; or None."""
    words = fold(unjoin(label))
    if _NEVER.search(words) or "±" in label:
        return "other"
    if symbol := _SYMBOL.search(words) or re.fullmatch(r"([ql])(?: [mfw]| \w*male)?", words):
        if symbol[1] != "l":
            return f"{symbol[1]}x" if symbol[1] in "qpm" else "other"
        if re.search(_WORDS["other"], words):
            return "other"
        # Lx is person-years, unless someone has only changed the case of lx.
        return "Lx" if re.search(r"L ?[(_]?[xX]", label) else "lx"
    return next((kind for kind, pattern in _WORDS.items() if re.search(pattern, words)), None)


def check_content(content: str) -> None:
    """Refuse an actuarial table whose declared type of content is not mortality."""
    if _NOT_MORTALITY.search(content):
        raise PlanError(f'The file holds "{shorten(content, 60)}", not a life table.')


def unit_of(label: str) -> str | None:
    words = re.sub(r"(?<=\d) (?=000)", "", fold(unjoin(label)))
    if count := re.search(r"\b(?:per|pour|pro|je|por|auf|x) ?(10{2,5})\b|^(10{3}) ?q", words):
        return next(unit for unit, size in UNITS.items() if size == int(count[1] or count[2]))
    if re.search(r"‰|\bp(?:er|ro|our|or) ?mil(?:le|l)?\b|per thousand", words):
        return "per mille"
    return "percent" if re.search(r"%|\bper ?cent|prozent|pour ?cent|por ciento", words) else None


@lru_cache(maxsize=4096)
def sex_of(label: str) -> str | None:
    """ "male", "female", "total" for a label that says both sexes, "two" for one naming each."""
    words = fold(unjoin(_PLACES.sub(" ", label)))
    male, female = set(_MALE.findall(words)), _FEMALE.search(words)
    if male and female:
        return "female" if male == {"man"} and not _ONE_WOMAN.search(words) else "two"
    if _BOTH_SEXES.search(words):
        return "total"
    return "male" if male else "female" if female else "total" if _EVERYONE.search(words) else None


@lru_cache(maxsize=4096)
def only_looks_male(label: str) -> bool:
    """Whether its one word for a sex is "man", which any plainer word outweighs."""
    return sex_of(label) == "male" and set(_MALE.findall(fold(unjoin(label)))) == {"man"}


@lru_cache(maxsize=4096)
def sex_code(label: str) -> str | None:
    """The letter in "M" or "qx_f_2020", "t" for a bare total, or the "x" or "y" of qx and qy."""
    folded = fold(_YEAR.sub(" ", label))
    words = _SYMBOL.sub(" ", folded, count=1).strip().removeprefix("q ")
    if words in (*_LETTERS, "v"):
        return words
    if _TOTAL.fullmatch(words):
        return "t"
    symbol = re.search(r"\b[qpl] ?([xy])\b", folded)
    return symbol[1] if symbol else None


def sexes_in_legend(code: str, line: str) -> set[str]:
    """What a line such as "1 = men, 2 = women" or "Men (1), women (2)" says of a code."""
    code, word = rf"(?<![\w.]){re.escape(code)}\b", r"([^\W\d]+)"
    words = re.findall(rf"{code} ?[-=:] ?{word}", line) + re.findall(rf"{word} ?[=(] ?{code}", line)
    return set(filter(None, map(sex_of, words)))


def sex_letters(codes: set[str | None]) -> dict[str | None, str]:
    """What the letters in one file stand for. Beside H, M is for mujeres; beside V, either."""
    if "v" in codes:
        return {}
    letters: dict[str | None, str] = dict(_LETTERS.items())
    if "y" in codes:
        # Actuaries write a man's age as x and a woman's as y.
        letters.update(x="male", y="female")
    if {"h", "m"} <= codes:
        letters["m"] = "female"
    return letters


@lru_cache(maxsize=4096)
def years_of(label: str) -> tuple[str, ...]:
    """The years and periods named, as "2005" or "2022-2024". Dates of publication do not count."""
    if imprint := _IMPRINT.search(label):
        label = label[: imprint.start()]
    years = []
    for first, last in _YEAR.findall(_DATE.sub(" ", label)):
        if len(last) == 2:
            last = str(int(first) + (int(last) - int(first)) % 100)
        years.append(f"{first}-{last}" if last > first else first)
    return tuple(dict.fromkeys(years))
