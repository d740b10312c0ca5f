"""Orbits of maps: one at a time, or a whole batch in step."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from weedsym._errors import WeedsymError
from weedsym._numeric.systems import Floats, System


class Lost(WeedsymError):
    """An orbit could not be followed past `time`. `states` holds what was recorded, and NaN from then on."""

    def __init__(self, message: str, time: float = math.nan, states: Any = None) -> None:
        super().__init__(message)
        self.time, self.states = time, states


def iterate(system: System, start: Floats, values: Sequence[float], times: Any) -> Floats:
    states = np.full((len(times), len(start)), np.nan)
    step, now, state = system.rhs, 0, start.tolist()
    for row, target in enumerate(times.tolist()):
        while now < target:
            state, now = step(now, *state, *values).tolist(), now + 1
            if not all(map(math.isfinite, state)):
                cause = "blows up" if any(map(math.isinf, state)) else "has no real value"
                raise Lost(f"The orbit {cause} at step {now}. Stop earlier, or check the values.", now, states)
        states[row] = state
    return states


def iterate_batch(
    system: System, starts: Sequence[Floats], values: Sequence[Floats], times: Any, states: Floats, lost: Floats
) -> None:
    """Fill `states` (batch…, time, state), and `lost` (batch…) with the step at which a member was not finite."""
    step, now, state = system.rhs_of_arrays, 0, list(starts)
    with np.errstate(all="ignore"):
        for row, target in enumerate(times.tolist()):
            while now < target:
                state, now = [np.asarray(part, float) for part in step(np.float64(now), *state, *values)], now + 1
                for part in state:
                    if not math.isfinite(part.sum()):
                        np.fmin(lost, now, out=lost, where=~np.isfinite(part))
            for column, part in enumerate(state):
                states[..., row, column] = part
    states[times >= lost[..., None]] = np.nan
