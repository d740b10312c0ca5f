"""Time limits that work in any thread, on any system, with no `__main__` guard.

Three things can run away, and each has its own stop. Python code, SymPy included, is
interrupted by a watchdog thread. FLINT cannot be interrupted, so `rings` refuses operands
that are too large before it calls. z3 runs in a process that `smt` can kill.
"""

import _thread
import ctypes
import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from weedsym._errors import WeedsymError

Value = TypeVar("Value")

DEFAULT_SECONDS = 20.0
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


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


@_collecting_seldom()
def within(seconds: float, step: Callable[[], Value]) -> Value:
    """Run `step`, and raise GaveUp if it takes longer than `seconds`. Limits nest."""

    # A class of its own, so that neither an inner limit nor `except Exception` swallows it.
    class Expired(BaseException):
        pass

    worker, running, lock = threading.get_ident(), [True], threading.Lock()
    finished = threading.Event()

    def watch() -> None:
        wait = seconds
        while not finished.wait(wait):
            with lock:
                if not running[0]:
                    return
                _raise_in(worker, Expired)
            wait = 0.5  # The exception is lost if it lands in a finaliser, so send it again.

    try:
        try:
            # Inside the guard, or a limit that expires now would leave the watchdog firing for ever.
            # Thread.start would wait on a lock, where an interruption is not safe.
            _thread.start_new_thread(watch, ())
            return step()
        finally:
            running[0] = False
            with lock:  # Waits out a watchdog that is just firing, whose exception then lands here.
                finished.set()
    except Expired:
        raise GaveUp(f"it passed its time limit of {seconds:g} s") from None
    except (RecursionError, MemoryError):
        raise GaveUp("its expressions grew too large") from None
