"""The digits of a side that a manuscript prints as numbers alone."""

import re
from dataclasses import replace

import sympy as sp

from weedsym._claims.arrays import Array
from weedsym._claims.digits import Digits

_NUMBER = re.compile(
    r"(?P<digits>[-+−]? ?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"(?: ?\\(?:times|cdot) ?10 ?\^ ?(?:\{ ?(?P<power>[-+]? ?[0-9]+) ?\}|(?P<digit>[0-9])))?(?P<percent> ?\\%)?"
)
_BETWEEN = re.compile(
    r"\\(left|right|top|[bB]igg?[lr]?|q?quad)|\\begin\{array\}\{\w*\}|\\(begin|end)\{\w+\}|\\[\\;]|[\s,;&()\[\]{}^T]"
)


def is_rounded(text: str) -> bool:
    """Whether it has a decimal point or a percent sign."""
    return bool(re.search(r"\.[0-9]|%", text))


def digits_in(text: str, value: Array, roughly: bool) -> Array | None:
    """None if the side holds anything else. After `=`, a whole number is exact."""
    if _BETWEEN.sub("", _NUMBER.sub("", text)):
        return None
    entries = []
    for match in _NUMBER.finditer(text):
        power = match["power"] or match["digit"]
        written = match["digits"] + f"e{power}" * bool(power) + "%" * bool(match["percent"])
        digits = Digits.of(written.replace(" ", ""))
        entries.append(digits if roughly or is_rounded(written) else replace(digits, unit=sp.S.Zero))
    return Array(value.shape, tuple(entries)) if tuple(x.value for x in entries) == value.entries else None
