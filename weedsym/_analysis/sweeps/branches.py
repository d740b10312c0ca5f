"""The equilibria as curves against one parameter."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from weedsym._analysis.equilibria import equilibria
from weedsym._analysis.equilibrium import Equilibrium
from weedsym._errors import WeedsymError
from weedsym._model.models import Model
from weedsym._model.reading import Given
from weedsym._numeric.functions import at_each_root
from weedsym._numeric.systems import Floats, System


def branches(line: Model, state: sp.Symbol, axis: Floats, seconds: float) -> list[tuple[Floats, Any]]:
    """For each isolated equilibrium, its height (NaN where it does not exist) and where it is stable.

    `line` has one parameter, which takes the values in `axis`.
    """
    found, items = [], []
    with suppress(WeedsymError):  # A forced model has none, and one that jumps has no stability to show.
        items = list(equilibria(line, time_limit=seconds)) if System.of(line).jacobian else []
    for item in items:
        with suppress(WeedsymError):
            found += [] if item.free else _curves(item, state, {line.parameters[0].name: axis})
    return [(heights, stable) for heights, stable in found if np.isfinite(heights).any()]


def stable_roots(item: Equilibrium, given: Mapping[str, Given]) -> tuple[Any, Any]:
    """Where each root exists, and where it meets the condition for stability. Both are shaped (root, batch…)."""
    return at_each_root(item.model._vocabulary.conditions(item.stable, "the stability condition"), item, given)


def _curves(item: Equilibrium, state: sp.Symbol, given: Mapping[str, Floats]) -> list[tuple[Floats, Any]]:
    _, stable = stable_roots(item, given)
    exists, heights = at_each_root(item.point[state], item, given)
    heights = np.where(exists, heights, np.nan)
    # Where roots appear or vanish the others are numbered anew, and a line would leap between them.
    counts = exists.sum(axis=0)
    heights[:, np.flatnonzero((counts[1:] != counts[:-1]) & (counts[1:] * counts[:-1] > 0))] = np.nan
    return list(zip(heights, stable, strict=True))
