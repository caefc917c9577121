"""Messages name inputs and values as Python does. The lab says what its controls say."""

from __future__ import annotations

import re

from ...plan import KEYS, describe
from ...plan.fields import Choice, Number
from .typed import in_words

_KINDS = {
    f"{owner}.{key}": describe(f"{owner}.{key}")
    for owner, keys in {**KEYS["sections"], "assets": KEYS["assets"]}.items()
    for key in keys
}
_BY_LABEL = {kind.label: kind for kind in _KINDS.values()}
_OPTIONS = {
    value: label
    for kind in _KINDS.values()
    if isinstance(kind, Choice)
    for value, label in kind.options.items()
}
_INPUT = re.compile(rf"\b({'|'.join(map(re.escape, _KINDS))}|m(in|ax)_weight)\b")
_VALUE = re.compile(r"“([^“”]+)” to (-?\d+(?:\.\d+)?)(?!\.?\d|%)")
_ENGINE = re.compile(r'engine = ("\w+"(?: or "\w+")?)')
# Only where a message offers or quotes a choice: elsewhere, quotation marks may hold a user's text.
_OPTION = re.compile(
    rf"""(such as |use the |Engine”? is |the engine |” or )["']({"|".join(_OPTIONS)})["']"""
)


def without_python(text: str) -> str:
    """A message with labels in place of paths and stored values, and in the controls' units.

    >>> without_python('Raise income.hardship to 1, or try engine = "exact".')
    'Raise “Hardship level” to 100%, or try the engine “Exact (Newton alone)”.'
    """
    text = _INPUT.sub(lambda found: f"“{describe(found[1]).label}”", text)
    text = _VALUE.sub(_in_its_unit, _ENGINE.sub(r"the engine \1", text))
    while _OPTION.search(text):
        text = _OPTION.sub(lambda found: f"{found[1]}“{_OPTIONS[found[2]]}”", text)
    return text


def _in_its_unit(found: re.Match[str]) -> str:
    kind = _BY_LABEL.get(found[1])
    if not (isinstance(kind, Number) and kind.is_fraction):
        return found[0]
    return f"“{found[1]}” to {in_words(kind, float(found[2]))}"
