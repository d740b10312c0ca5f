"""What the check of a table gives back. Rows are counted from 1, below the headings."""

from dataclasses import dataclass

from weedsym._claims.results import Verdict


@dataclass(frozen=True)
class Cell:
    """One printed cell.

    Attributes:
        true: the derived value, or a parameter's stated one; None if there is none.
        verdict: None where nothing is claimed: a label, a blank, or a parameter with no stated value.
        agreement: exact, rounded, truncated or within tolerance; "" unless confirmed.
        deviation: printed less true.
    """

    row: int
    heading: str
    printed: str
    true: float | None = None
    verdict: Verdict | None = None
    agreement: str = ""
    deviation: float | None = None


@dataclass(frozen=True)
class Slip:
    """A cell that the table's own pattern, or another table, speaks against. It never touches a verdict.

    Attributes:
        kind: "step", "out of line" or "disagreement".
        instead: what the pattern suggests, or what the other table prints.
        source: that other table's label.
    """

    kind: str
    row: int
    heading: str
    printed: str
    instead: str
    source: str = ""


@dataclass(frozen=True)
class Accuracy:
    """Of one derived column: how many of its `printed` significant digits are `meaningful`, slips apart."""

    heading: str
    meaningful: int
    printed: int


@dataclass(frozen=True)
class Table:
    headings: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    slips: tuple[Slip, ...]
    accuracy: tuple[Accuracy, ...]
    largest: Cell | None  # The derived cell that deviates most.

    @property
    def cells(self) -> tuple[Cell, ...]:
        return tuple(cell for row in self.rows for cell in row)
