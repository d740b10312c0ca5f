"""Time limits that work in any thread, on any system, with no `__main__` guard.

Three things can run away, and each has its own stop. Python code, SymPy included, is
interrupted by a watchdog thread. FLINT cannot be interrupted, so `rings` refuses operands
that are too large before it calls. z3 runs in a process that `smt` can kill.
"""

import ctypes
import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from itertools import dropwhile
from queue import Empty, SimpleQueue
from typing import TypeVar

from weedsym._errors import WeedsymError

Value = TypeVar("Value")

DEFAULT_SECONDS = 20.0
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_SECONDS_TO_REPEAT = 0.5  # An interruption is lost if it lands in a finaliser, so it is sent again.


class GaveUp(Exception):
    """A step passed its limit of time or size. The message says which."""


def checked_limit(seconds: float) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 < seconds <= 1e6:
        raise WeedsymError(f"A time limit is a positive number of seconds, not {seconds!r}.")
    return float(seconds)


def _raise_in(thread: int, error: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(error))


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Algebra makes many objects and few cycles, so at its usual rate the collector walks them all for nothing."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _OBJECTS_BETWEEN_COLLECTIONS:
        yield
        return
    try:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *usual[1:])
        yield
    finally:
        gc.set_threshold(*usual)


@dataclass
class _Limit:
    deadline: float
    expired: type[BaseException]


def _ended(limits: list[_Limit], now: float) -> list[_Limit]:
    """The outermost limit that has passed, and all inside it."""
    return list(dropwhile(lambda limit: limit.deadline > now, limits))


class _Watchdog:
    """Keeps all the nested limits of one thread.

    An interruption can land between any two Python calls, so the worker shares only locks and queues written in C.
    """

    def __init__(self) -> None:
        self.worker = threading.get_ident()
        self.limits: list[_Limit] = []  # Outermost first.
        self.firing = threading.Lock()
        self.changed: SimpleQueue[None] = SimpleQueue()

    def watch(self) -> None:
        while True:
            with self.firing:
                limits, now = self.limits.copy(), time.monotonic()
                if not limits:
                    return
                ended = _ended(limits, now)
                for limit in ended:
                    limit.deadline = now + _SECONDS_TO_REPEAT
                if ended:
                    _raise_in(self.worker, ended[0].expired)
            with suppress(Empty):
                self.changed.get(timeout=min(limit.deadline for limit in limits) - now)


_this_thread = threading.local()


def _watchdog() -> _Watchdog:
    """The one that is on duty in this thread, or else a new one."""
    watchdog = getattr(_this_thread, "watchdog", None)
    if not (watchdog and watchdog.limits):
        watchdog = _this_thread.watchdog = _Watchdog()
    return watchdog


def uninterrupted() -> AbstractContextManager[bool]:
    """Holds this thread's limits back for a moment. No limit may be opened meanwhile.

    Start threads under it: in Python 3.11 a thread has its parent's id until it runs, and would take the interruption.
    """
    return _watchdog().firing


@_collecting_seldom()
def within(seconds: float, step: Callable[[], Value]) -> Value:
    """Run `step`, and raise GaveUp if it takes longer than `seconds`. Limits nest."""

    # A class of its own, so that neither an inner limit nor `except Exception` swallows it.
    class Expired(BaseException):
        pass

    watchdog = _watchdog()
    depth = len(watchdog.limits)
    try:
        try:
            watchdog.limits.append(_Limit(time.monotonic() + seconds, Expired))
            if depth:
                watchdog.changed.put(None)
            else:
                with uninterrupted():
                    threading.Thread(target=watchdog.watch, name="time limit", daemon=True).start()
            return step()
        finally:
            del watchdog.limits[depth:]
            with watchdog.firing:  # Waits out a watchdog that is just firing, whose exception then lands here.
                watchdog.changed.put(None)
    except Expired:
        raise GaveUp(f"it passed its time limit of {seconds:g} s") from None
    except (RecursionError, MemoryError):
        raise GaveUp("its expressions grew too large") from None
