"""One spelling for each name: β is beta, and α₁ is alpha1."""

import re
import unicodedata

from weedsym._errors import WeedsymError

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu "
    "nu xi omicron pi rho sigma tau upsilon phi chi psi omega"
)
_SMALL = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _LETTERS.split(), strict=True))
_GREEK = _SMALL | {letter.upper(): name.title() for letter, name in _SMALL.items()} | {"ς": "sigma"}
_SUBSCRIPT_LETTERS = re.compile("_?([ₐ-ₜᵢ-ᵪⱼ]+)")
_WORD = re.compile(r"[^\W\d_]{2,}")


def plain_name(written: str) -> str:
    """The name with Greek letters spelled out and subscripts on the line."""
    if written.isascii():
        return written
    name = unicodedata.normalize("NFKC", _SUBSCRIPT_LETTERS.sub(r"_\1", written))
    for word in _WORD.findall(name):
        parts = [_GREEK.get(part, part) for part in re.split(f"([{''.join(_GREEK)}])", word) if part]
        if len(parts) > 1:
            raise WeedsymError(f"{word!r} could be a product or one name. Write {_both(parts)}.")
    return "".join(_GREEK.get(letter, letter) for letter in name)


def _both(parts: list[str]) -> str:
    return f"{'*'.join(parts)} or {''.join(parts)}"
