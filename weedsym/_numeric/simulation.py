"""Orbits of a map or flow, one or a batch."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from weedsym._errors import WeedsymError, unknown_name
from weedsym._model.models import Model, require_model
from weedsym._model.reading import Given
from weedsym._numeric.inputs import read_members, read_times
from weedsym._numeric.integration import integrate
from weedsym._numeric.stepping import Lost, iterate, iterate_batch
from weedsym._numeric.systems import Floats, System


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated orbits. `simulation["x"]` is one state, shaped (batch…, time).

    Attributes:
        times: the times that were kept.
        states: shaped (batch…, time, state), and NaN from the time at which a member failed.
        failed_at: that time for each member, shaped (batch…); NaN for one that did not fail.
        names: the states' names, in order.
    """

    times: Any
    states: Floats
    failed_at: Floats
    names: tuple[str, ...]

    @property
    def failed(self) -> Any:
        """For each member, whether it blew up or could not be integrated."""
        return ~np.isnan(self.failed_at)

    def __getitem__(self, state: sp.Symbol | str) -> Floats:
        if str(state) not in self.names:
            raise unknown_name("state", str(state), self.names)
        return self.states[..., self.names.index(str(state))]


def simulate(
    model: Model,
    start: Given,
    until: Given,
    values: Mapping[Given, Given] | None = None,
    keep: int | None = None,
    *,
    rtol: float = 1e-10,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
) -> Simulation:
    """The orbit from `start` at time 0, at the model's values as changed by `values`.

    `until` is the last time, or an array of the times to record, and `keep=k` holds the last k only.
    Arrays in `start` or `values` broadcast to a batch. A single orbit that fails is an error; a member
    of a batch is flagged in `.failed`. `rtol` is the relative tolerance of each step of a flow.
    """
    system = System.of(require_model(model))
    if not isinstance(rtol, float) or not 1e-13 <= rtol < 1:
        raise WeedsymError(f"`rtol` must be at least 1e-13 and below 1, not {rtol!r}.")
    shape, starts, numbers = read_members(model, start, values)
    try:
        times = read_times(model, until, keep)
        states, lost = np.empty((*shape, len(times), len(starts))), np.full(shape, np.nan)
    except MemoryError:
        raise WeedsymError("The result would not fit in memory. Hold fewer times with keep=.") from None
    if not shape:
        states = follow(system, np.array(starts), [float(number) for number in numbers], times, rtol)
    elif model.kind == "map":
        iterate_batch(system, starts, numbers, times, states, lost)
    else:
        _integrate_batch(system, starts, numbers, times, rtol, states, lost)
    if progress:
        progress(1.0)
    return Simulation(times, states, lost, tuple(state.name for state in model.states))


def follow(system: System, start: Floats, values: Sequence[float], times: Any, rtol: float) -> Floats:
    """One orbit, shaped (time, state)."""
    if system.model.kind == "map":
        return iterate(system, start, values, times)
    return integrate(system, start, values, times, rtol)


def _integrate_batch(
    system: System, starts: list[Floats], values: list[Floats], times: Floats, rtol: float, states: Floats, lost: Floats
) -> None:
    """Each member takes its own steps, so it is as accurate as it would be alone."""
    columns = [np.broadcast_to(column, lost.shape) for column in (*starts, *values)]
    for member in np.ndindex(lost.shape):
        row = [float(column[member]) for column in columns]
        try:
            states[member] = integrate(system, np.array(row[: len(starts)]), row[len(starts) :], times, rtol)
        except Lost as failure:
            states[member], lost[member] = failure.states, failure.time
