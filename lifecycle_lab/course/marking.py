"""Marking a typed answer: every fair reading of the text, against one number."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from .._display import money, percent
from . import arithmetic

_PERCENT_SIGN = re.compile(r"\s*(%|per\s?cent|pct)$")
_POINTS = re.compile(r"\s*((percentage\s)?points?|pp)$")
# A name or working before the last equals sign, and what else may stand around an answer
_ORNAMENT = re.compile(r"^(.*[=≈≃≅](?=.*\d))?[~\s]*(about|approx\.?)?|[.=\s]+$")
_PYTHON_TYPE = re.compile(r"(?:\w+\.)?(?:(?:float|int)\d*|array)\(\[?([^()\[\]]*)\]?\)")
_BY_CATEGORY = {"Pd": "-", "Sc": "", "Cf": ""}  # dashes, currency signs and invisible characters
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+(?:[.·][⁰¹²³⁴-⁹]+)?")
_UNREAD = "Type a number such as 4.25 or 15%, or arithmetic such as 2/3 or 100 * exp(-0.08)."


class Verdict(NamedTuple):
    right: bool | None  # None: there was nothing to mark
    headline: str
    advice: str


def _plain(entry: str, unit: str) -> str:
    """The entry without currency signs, the question's own unit, or typographers' characters."""
    unit = unit and _plain(unit, "")
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", entry)  # or 1½ would become 11/2
    text = _RAISED.sub(lambda power: f"^({power[0].replace('·', '.')})", text)  # or 2³ would be 23
    text = unicodedata.normalize("NFKC", text).lower().strip()
    text = "".join(_BY_CATEGORY.get(unicodedata.category(sign), sign) for sign in text)
    text = _ORNAMENT.sub("", text.translate(str.maketrans("⁄∕÷−˗⁃➖∗∙", "///----**"))).strip()
    text = _PYTHON_TYPE.sub(lambda m: m[1] if m[0] == text else f"({m[1]})", text)
    return text.removesuffix(unit).strip()


@dataclass(frozen=True)
class Key:
    """A right answer. With `as_percent` it is a fraction, which the reader types in percent."""

    value: float
    within: float = 0.02
    as_percent: bool = False
    unit: str = ""

    def _accepts(self, guess: float, slack: float = 1.0) -> bool:
        return abs(guess - self.value) <= slack * self.within * abs(self.value) + 1e-9

    def _digits_needed(self) -> int:
        """The fewest significant digits, from two up, that the key can be rounded to."""
        enough = (n for n in range(2, 17) if self._accepts(float(f"{self.value:.{n}g}")))
        return next(enough, 17)

    def shown(self) -> str:
        """The key as text that would itself be marked right."""
        if self.value.is_integer() and not self.as_percent:
            return f"{self.value:,.0f}"
        scale, sign = (100, "%") if self.as_percent else (1, "")
        text = percent(self.value) if self.as_percent else money(self.value)
        if self._is_right(text):
            return text
        return f"{scale * self.value:.{self._digits_needed()}g}{sign}"

    def precision(self) -> str:
        if self.within == 0 or self.value == 0:
            return "Give the exact number."
        return (
            f"Give {self._digits_needed()} or more significant digits. An answer counts if it is "
            f"off by no more than {100 * self.within:g}% of the true value."
        )

    def _readings(self, entry: str) -> list[float]:
        """What the entry may mean, in the key's own units."""
        if len(entry) > arithmetic.LONGEST:
            return []
        whole = _plain(entry, self.unit)
        text, has_sign = self._without_percent_sign(whole)
        if "%" in text:  # as in "8% - 4%", where each sign belongs to its own number
            return arithmetic.values(whole)
        numbers = arithmetic.values(text)
        hundredths = [x / 100 for x in numbers]
        is_sum = not arithmetic.is_plain_number(text)
        if not self.as_percent:  # "1 + 4%" is 1.04, and "200/3%" is two thirds
            return hundredths + arithmetic.values(whole) if has_sign else numbers
        # Asked for a percentage, "2/3" means two thirds, and "200/3" means the same in percent.
        return hundredths + numbers if is_sum and not has_sign else hundredths

    def _without_percent_sign(self, text: str) -> tuple[str, bool]:
        text, signs = _PERCENT_SIGN.subn("", text)
        if self.as_percent and not signs:
            text, signs = _POINTS.subn("", text)
        return text, signs > 0

    def _is_right(self, entry: str) -> bool:
        return any(map(self._accepts, self._readings(entry)))

    def mark(self, entry: str) -> Verdict:
        if not entry.strip():
            return Verdict(None, "The box is empty.", "Type a number, then press Check.")
        if len(entry) > arithmetic.LONGEST:
            advice = f"Keep it within {arithmetic.LONGEST} characters, or type the result."
            return Verdict(False, "That is too long.", advice)
        guesses = self._readings(entry)
        if not guesses:
            return Verdict(False, "That is not a number.", _UNREAD)
        if self._is_right(entry):
            return Verdict(True, "Right.", f"The solver gets {self.shown()}.")
        if hint := self._unit_hint(entry, guesses):
            return Verdict(False, "Check the unit.", hint)
        if any(self._accepts(-guess) for guess in guesses):
            return Verdict(False, "Check the sign.", "The size is right.")
        nearest = min(guesses, key=self._distance)
        side = "high" if nearest > self.value else "low"
        if self._is_rounded_too_far(entry, nearest):
            return Verdict(False, "Close.", "That is rounded too far. Keep more digits.")
        if self._accepts(nearest, slack=3):
            return Verdict(False, "Not quite.", f"That is a little too {side}.")
        return Verdict(False, "Not yet.", f"That is too {side}.")

    def _is_rounded_too_far(self, entry: str, guess: float) -> bool:
        """Whether the key, rounded to the last digit that was typed, is the guess."""
        text, _ = self._without_percent_sign(_plain(entry, self.unit))
        if not arithmetic.is_plain_number(text) or guess * self.value <= 0:
            return False
        place = int(Decimal(f"{guess:.12g}").normalize().as_tuple().exponent)
        if abs(guess) < 1000 and (zeros := re.search(r"[.,](\d*0)$", text)):
            in_percent = self.as_percent or text != _plain(entry, self.unit)
            place = -len(zeros[1]) - 2 * in_percent  # "5.00" claims its zeros
        place = min(place, math.floor(math.log10(abs(self.value))))  # 10 is no rounding of 6
        return abs(guess - self.value) <= 0.5 * 10.0**place * (1 + 1e-9)

    def _distance(self, guess: float) -> float:
        """Of two readings a thousand times apart, the one meant is the nearer in ratio."""
        if guess * self.value > 0:
            return abs(math.log(abs(guess)) - math.log(abs(self.value)))
        return math.inf

    def _unit_hint(self, entry: str, guesses: list[float]) -> str:
        """Advice for an answer whose digits are right and whose size is 100 times off."""
        if any(self._accepts(100 * guess) for guess in guesses):
            if self.as_percent:
                return "That is 100 times too low. The box is in percent: for one half, type 50."
            if _PERCENT_SIGN.search(_plain(entry, self.unit)):
                return "The digits are right, but the answer is not a percentage."
            return "That is 100 times too low."
        if any(self._accepts(guess / 100) for guess in guesses):
            if self.as_percent:
                return "That is 100 times too high."
            return "That is 100 times too high. If you mean a percentage, add the % sign."
        return ""
