"""The left side that only names what a formula gives, as `R_0`, `J(E_1)` or `\\det J`, and so is not checked."""

import re

from weedsym._model.manuscripts.reader import Reader
from weedsym._model.manuscripts.spellings import GROUP, LONGEST_NAME, LOOSE_NAME, NAME, change_in, names_in, regular
from weedsym._model.manuscripts.statements import EQUALS, ROUGHLY, Statement

_SIZES = re.compile(r"\\(left|right|[bB]igg?[lr]?)(?![A-Za-z])\.?|\\;| (?![A-Za-z])")
_AT = rf"(?:(?:\||\\r?vert)_{GROUP})?"
_BRACKETED = r"\((?P<inside>(?:[^()]|\([^()]*\))*)\)"
_TRACE_OR_DET = r"(?:\\det|\\(?:operatorname|mathrm|text)\{(?i:tr|trace|det)\})"
_CALL = re.compile(rf"(?:{_TRACE_OR_DET}|(?P<name>{LOOSE_NAME}))(?:{_BRACKETED})?{_AT}")
_OF_MATRIX = re.compile(rf"{_TRACE_OR_DET} ?{LOOSE_NAME}(?:{_BRACKETED})?")
_D = r"(?:\\partial|d|\\mathrm\{d\})(?:\^\{[0-9]\})? ?"
_DERIVATIVE = re.compile(rf"\\[dt]?frac\{{{_D}{LOOSE_NAME}(?:{_BRACKETED})?\}}\{{(?:{_D}{LOOSE_NAME} ?)+\}}{_AT}")
_SLASHED = re.compile(rf"\\partial ?{LOOSE_NAME}/\\partial ?{LOOSE_NAME}")
_TUPLE = re.compile(rf"(?:{LOOSE_NAME})?\( ?{LOOSE_NAME}(?:, ?{LOOSE_NAME})+\)")
_PRODUCT = re.compile(rf"(?:{NAME} ?){{0,2}}{NAME}\^\{{-1\}}")


def count_heads(statement: Statement, reader: Reader) -> int:
    """How many sides at the start are names for the rest."""
    count = 0
    for side, following in zip(statement.sides, statement.sides[1:], strict=False):
        if following.relation not in EQUALS | ROUGHLY or len(side.text) > LONGEST_NAME:
            break
        if not _is_head(regular(side.text), statement, reader, first=count == 0):
            break
        count += 1
    return count


def _is_head(written: str, statement: Statement, reader: Reader, first: bool) -> bool:
    def has_value(spelling: str) -> bool:
        definition = reader.contents.definition(spelling, statement)
        return bool(reader.known(spelling) or (definition and reader.is_scalar(definition)))

    text = _SIZES.sub("", written).strip()
    if (first and (re.fullmatch(NAME, text) or change_in(written))) or _OF_MATRIX.fullmatch(text):
        return True
    if _TUPLE.fullmatch(text):
        return first or any(not reader.known(match["name"]) for match in names_in(text))
    if _DERIVATIVE.fullmatch(text) or _SLASHED.fullmatch(text):
        return "partial" in text or not reader.known("d")
    if _PRODUCT.fullmatch(text):
        return all(not has_value(match["name"]) and re.search("[A-Z]", match["name"]) for match in names_in(text))
    if not (call := _CALL.fullmatch(text)):
        return False
    if not call["name"]:
        return True
    stem, inside = names_in(call["name"])[0]["name"], call["inside"] or ""
    is_sum = "," not in inside and bool(re.search(r"[^(]-|\+", re.sub(rf"[_^]{GROUP}", "", inside)))
    if is_sum or re.search(r"\^\{-?[1-9]|^e\^|^\\pi|\{(exp|ln|log|sin|cos|tan|max|min)\}", call["name"]):
        return False  # A product, a power or a function, which is to be checked.
    definition = reader.contents.definition(stem, statement)
    if first and not reader.known(stem):
        return bool(inside) or not has_value(stem) or stem != call["name"]
    if "'" in call["name"] or (first and inside in reader.clocks):
        return True
    return not has_value(stem) and not definition and bool(inside)
