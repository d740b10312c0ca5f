"""One spelling for each name: β is beta, and α₁ is alpha1."""

import re
import unicodedata

from weedsym._errors import WeedsymError
from weedsym._notation.source import shorten

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu "
    "nu xi omicron pi rho sigma tau upsilon phi chi psi omega"
)
_SMALL = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LETTERS.split(), strict=True))
_GREEK = _SMALL | {letter.upper(): name.title() for letter, name in _SMALL.items()} | {"ς": "sigma"}
_SUBSCRIPT_LETTERS = re.compile("_?([ₐ-ₜᵢ-ᵪⱼ]+)")
_GREEK_LETTERS = "".join(_GREEK)
_PIECE = re.compile(rf"(?:[{_GREEK_LETTERS}]|[^\W\d_{_GREEK_LETTERS}]+)\d*")


def plain_name(written: str) -> str:
    """The name with Greek letters spelled out and subscripts on the line. βN and a₁N are refused."""
    if written.isascii():
        return written
    name = unicodedata.normalize("NFKC", _SUBSCRIPT_LETTERS.sub(r"_\1", written))
    for word in re.findall(r"[^\W_]+", name):
        pieces = [_spelled(piece) for piece in _PIECE.findall(word)]
        if len(pieces) > 1:
            readings = f"{shorten('*'.join(pieces))} or {shorten(''.join(pieces))}"
            raise WeedsymError(f"{shorten(word)!r} could be a product or one name. Write {readings}.")
    return _spelled(name)


def _spelled(name: str) -> str:
    return "".join(_GREEK.get(letter, letter) for letter in name)
