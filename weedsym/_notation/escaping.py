r"""The user's words as text, in LaTeX and in Markdown.

A basic TeX has outlines only for Computer Modern in OT1, and for the mathematics fonts. So whatever OT1 lacks is taken
from mathematics: even \$ and \textdegree would bring in a bitmap font.
"""

import re
import unicodedata

from weedsym._notation.characters import GREEK, LOOKALIKES, SIGNS, clusters, code_points

# The stretch lets a paragraph end a line early, where a formula or a word would cross the margin.
PREAMBLE = (r"\usepackage{amsmath,amssymb}", r"\setlength{\emergencystretch}{12em}")

_LONGEST_WORD = 20
_BREAK_EVERY = 6
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True))
_ACCENTS_BELOW = {"\u0323": "d", "\u0326": "c", "\u0327": "c", "\u0331": "b"}
_MATH = GREEK | SIGNS | {"<": "<", ">": ">", "|": r"\vert", "\\": r"\backslash", "{": r"\{", "}": r"\}", "$": r"\$"}
_MATH |= {"~": r"\sim", "«": r"\ll", "»": r"\gg", "⁄": "/", "∕": "/", "∆": r"\Delta", "®": r"\circledR"}
_TEXT = (
    {character: rf"\ensuremath{{{{{latex}}}}}" for character, latex in _MATH.items()}
    | {character: f"\\{character}" for character in "%&#_"}
    | {character: f"{{{character}}}" for character in "[]*"}  # After \\ or \item they would be options.
    | {letter: rf"{{\{name}}}" for letter, name in zip("øØłŁıȷ", "oOlLij", strict=True)}
    | {"ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}", "¡": "{!`}", "¿": "{?`}"}
    | {"^": r"\^{}", "`": r"\`{}", '"': r'\texttt{"}', "…": r"\dots{}", "\u00a0": "~", "©": "(c)"}
    | {"–": "{--}", "—": "{---}", "‐": "-", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "„": ",{},", "‚": ","}
    | {"\u00ad": r"\-", "\u200b": r"\allowbreak{}", "\ufeff": ""}
    | LOOKALIKES
)


def latex_text(text: str) -> str:
    """One paragraph that pdflatex sets as it reads. A character that it has no font for shows as [U+4E2D]."""
    return " ".join(map(_word, re.split(r"[^\S\u00a0]+", text)))


def _word(word: str) -> str:
    letters = [_letter(letter, marks) for letter, marks in clusters(word)]
    is_long = len(letters) > _LONGEST_WORD
    latex, run = "", 0
    for before, letter in zip(["", *letters], letters, strict=False):
        if before and ("U+" in before or (is_long and (run >= _BREAK_EVERY or before in ("/", r"\_", ".", ",")))):
            latex, run = latex + r"\allowbreak{}", 0
        elif before == letter and letter in ("-", "'"):
            latex += "{}"
        latex, run = latex + letter, run + 1
    return latex


def _letter(letter: str, marks: str) -> str:
    if marks:
        return _accented(letter, marks) or f"{{{code_points(letter + marks)}}}"
    if letter in _TEXT:
        return _TEXT[letter]
    if letter.isascii() and letter.isprintable():
        return letter
    plain = unicodedata.normalize("NFKC", letter)
    if plain == letter:
        return f"{{{code_points(letter)}}}"
    kind = unicodedata.decomposition(letter).partition(" ")[0]
    command = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}.get(kind, "")
    # The thin space keeps 1½ from reading as 11/2.
    return r"\," * (kind == "<fraction>") + f"{command}{{{latex_text(plain)}}}"


def _accented(letter: str, marks: str) -> str | None:
    if letter in GREEK and marks in ("\u0301", "\u0302", "\u0304"):
        accent = {"\u0301": "acute", "\u0302": "hat", "\u0304": "bar"}[marks]
        return rf"\ensuremath{{\{accent}{{{GREEK[letter]}}}}}"
    above, below = ([table[mark] for mark in marks if mark in table] for table in (_ACCENTS, _ACCENTS_BELOW))
    if (
        not (letter.isascii() and letter.isalpha())
        or max(len(above), len(below)) > 1
        or len(above + below) < len(marks)
    ):
        return None
    latex = f"\\{letter}" if above and letter in "ij" else letter
    for accent in above + below:
        latex = f"\\{accent}{{{latex}}}"
    return latex


def markdown_text(text: str) -> str:
    """One line that GitHub shows as it reads: in a paragraph, a heading or a table's cell."""
    text = re.sub(r"[^\S\u00a0]+", " ", text)
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]", lambda c: code_points(c[0]), text)
    text = re.sub(r"[\\`*_\[\]<>|&~#@]|:(?=\S)|!$|(?<=www)\.", r"\\\g<0>", text)
    text = re.sub(r"^( ?)([-+=])|^( ?[0-9]+)([.)])(?= |$)", lambda m: f"{m[1] or m[3] or ''}\\{m[2] or m[4]}", text)
    # GitHub looks for mathematics after it has removed the backslashes.
    return text.replace("$", "<span>$</span>")
