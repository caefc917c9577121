"""Reading numbers and simple arithmetic as people type them. Nothing is executed.

The text is split into known tokens, parsed into a syntax tree, and worked out in floating point.
So no entry can name anything else, and a huge power overflows at once.
"""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable

LONGEST = 120  # characters, which also bounds the depth of brackets and the number of steps
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_MIXED = re.compile(r"([-+]?)(\d+)\s+([1-9]\d*\s*/\s*\d+)")
# Digits in threes. Only after the decimal mark may the last group be shorter, as in 12.345 67.
_NUMBER = (
    r"(?:(?:\d+(?:[\s'’_]\d{3})*)?[.,](?:\d{3}[\s'’_])+\d{1,4}(?![\d.,]|\s*/)"
    r"|[\d.,]+(?:[\s'’_]\d{3}(?!\d)[\d.,]*)*)(?:e[-+]?\d+)?"
)
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})\s*(?P<percent>%)?|[a-z]+(?:10)?|\*\*|\S")
_SPELLINGS = {"^": "**", "x": "*", "×": "*", "·": "*", "⋅": "*", "[": "(", "]": ")"}
_SPELLINGS |= {"{": "(", "}": ")", "e": repr(math.e)}
_SIGNS = {"+", "-", "*", "/", "**", "(", ")"}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "ln": math.log,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "cbrt": math.cbrt,
}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


def is_plain_number(text: str) -> bool:
    return re.fullmatch(rf"[-+]?\s*{_NUMBER}", text) is not None


def values(text: str) -> list[float]:
    """What lower-case text may come to, with a decimal point or a decimal comma.

    >>> values("5,343")
    [5343.0, 5.343]
    >>> values("2^3 - sqrt(4)")
    [6.0]
    >>> values("five")
    []
    """
    if len(text) > LONGEST:
        return []
    if mixed := _MIXED.fullmatch(text):
        text = "{}({} + {})".format(*mixed.groups())
    text = re.sub(r"\b(np|numpy|math)\.", "", text)
    text = re.sub(rf"([√∛])\s*({_NUMBER})", r"\1(\2)", text)
    text = text.replace("√", " sqrt").replace("∛", " cbrt")
    found = []
    for point, separator in (".,", ",."):
        try:
            found.append(_value(ast.parse(_as_python(text, point, separator), mode="eval").body))
        except (ArithmeticError, SyntaxError, ValueError):
            continue
    return list(dict.fromkeys(filter(math.isfinite, found)))


def _as_python(text: str, point: str, separator: str) -> str:
    """The same sum in Python's notation, with the multiplication in "2(3)" or "2e^3" spelt out."""
    tokens, after_value = [], False
    for match in _TOKEN.finditer(text):
        token = _SPELLINGS.get(match[0], match[0])
        if match["number"]:
            number = _number(match["number"], point, separator)
            token = repr(number / 100 if match["percent"] else number)
        elif token not in _SIGNS and token not in _FUNCTIONS and match[0] != "e":
            raise ValueError(token)
        elif after_value and (token == "(" or token not in _SIGNS):
            tokens.append("*")
        tokens.append(token)
        after_value = token == ")" or (token not in _SIGNS and token not in _FUNCTIONS)
    return " ".join(tokens)


def _number(digits: str, point: str, separator: str) -> float:
    digits = re.sub(r"[\s'’_]", "", digits)
    if re.fullmatch(rf"[1-9]\d{{0,2}}(\{separator}\d{{3}})+(\{point}\d*)?", digits):
        digits = digits.replace(separator, "")
    if separator in digits or not _DECIMAL.fullmatch(digits.replace(point, ".")):
        raise ValueError(digits)
    return float(digits.replace(point, "."))


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(float(number)):
            return number
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left), _value(right))
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument))
    raise ValueError(type(node).__name__)
