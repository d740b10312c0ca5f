"""A figure that is declared now, and drawn only when a report asks for it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from weedsym._notation.prose import Line

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Drawing:
    name: str
    caption: Line
    draw: "Callable[[], Figure]"
