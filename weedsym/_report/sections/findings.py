"""What a report says of the claims at its start and its end: the findings, and the errata."""

import re
from collections.abc import Sequence

from weedsym._claims.results import Result, Verdict
from weedsym._notation.prose import Line, plain
from weedsym._report.document import Block, Facts, words
from weedsym._report.phrases import counted
from weedsym._report.verdicts import not_covered, tally

_LONGEST_FINDING = 160  # In characters.


def label_of(result: Result) -> str:
    """An equation's number goes in brackets."""
    return re.sub(r"^[0-9]+(\.[0-9]+)*[a-z]?([-–][0-9.]+)?(?=$|[,:])", r"(\g<0>)", result.label)


def finding_blocks(results: Sequence[Result], uncovered: Sequence[tuple[str, str]]) -> list[Block]:
    blocks: list[Block] = [words(f"{counted(len(results), 'claim')} checked: {tally(results)}.")]
    if surprises := [label_of(result) for result in results if not result.as_expected]:
        blocks.append(words(f"Not as the derivation file expects: {'; '.join(surprises)}."))
    if uncovered:
        blocks.append(words(not_covered(uncovered)))
    conclusions = [result for result in results if result.conclusion]
    if wrong := [result for result in conclusions if result.verdict == Verdict.REFUTED]:
        blocks.append(words(f"{counted(len(wrong), 'error changes', 'errors change')} a conclusion:"))
        blocks.append(Facts([(label_of(result), _correction(result)) for result in wrong]))
    elif conclusions:
        blocks.append(words("No claim that is marked as a conclusion is refuted."))
    for verdict in Verdict.CONFIRMED, Verdict.UNDECIDED, Verdict.ILLEGIBLE:
        if labels := [label_of(result) for result in conclusions if result.verdict == verdict]:
            blocks.append(words(f"Conclusions that are {verdict}: {'; '.join(labels)}."))
    meaning = (
        "Confirmed means proved throughout the domain, or for a number, enclosed; a verdict that rests on simulation "
        "says so. Refuted means false at a point of the domain, which is given."
    )
    return [*blocks, words(meaning)]


def _correction(result: Result) -> Line:
    said = result._outcome.diagnosis or result._outcome.evidence
    if not result.note:
        return said
    return (f"{result.note} ", *said) if len(plain(said)) <= _LONGEST_FINDING else (result.note,)


def _erratum(result: Result) -> Line:
    """A statement's witness means little without the statement, so its note comes first."""
    said = result._outcome.diagnosis or result._outcome.evidence
    return (f"{result.note} ", *said) if result.note and result.derived is None else said


def errata_blocks(results: Sequence[Result]) -> list[Block]:
    wrong = [result for result in results if result.verdict == Verdict.REFUTED or (result.table and result.table.slips)]
    errata = [(label_of(result), _erratum(result)) for result in wrong]
    return [Facts(errata) if errata else words("No claim was refuted.")]
