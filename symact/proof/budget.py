"""A time limit on a computation, SymPy's own loops included."""

from __future__ import annotations

import ctypes
import numbers
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from symact.errors import NotationError

Result = TypeVar("Result")

# Something on the way up may swallow the interruption, so it is sent until it arrives.
_REPEAT_SECONDS = 0.05


class OutOfTime(Exception):
    """The computation was stopped at its time limit."""


def as_seconds(timeout: object) -> float | None:
    """A user's time limit, checked."""
    if timeout is None:
        return None
    if not isinstance(timeout, numbers.Real) or not float(timeout) >= 0:
        raise NotationError(
            f"timeout is {timeout!r}; give a number of seconds, or None for no limit."
        )
    return float(timeout)


def with_effort(seconds: float, compute: Callable[[], Result]) -> Result:
    """As ``within``, in processor time, so that a busy machine does not change what is found."""
    return within(seconds, compute, time.process_time)


def within(
    seconds: float | None,
    compute: Callable[[], Result],
    clock: Callable[[], float] = time.monotonic,
) -> Result:
    """The result of ``compute()``, or ``OutOfTime``.

    A signal would work only in the main thread and only on Unix, so a watcher thread interrupts
    this one, much as Ctrl-C would. Where there are no threads there is no limit.
    """
    if seconds is None:
        return compute()
    if seconds <= 0:
        raise OutOfTime

    # A class for each call, so that an inner limit lets an outer one's interruption through.
    class Interruption(BaseException):
        pass

    worker, finished, lock = (
        ctypes.c_ulong(threading.get_ident()),
        threading.Event(),
        threading.Lock(),
    )

    deadline = clock() + seconds

    def watch() -> None:
        while not finished.wait(
            min(max(deadline - clock(), _REPEAT_SECONDS), threading.TIMEOUT_MAX)
        ):
            with lock:
                if clock() >= deadline and not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        worker, ctypes.py_object(Interruption)
                    )

    def stop_watching() -> None:
        with lock:
            finished.set()
        # Any interruption already sent is delivered on entering a function.
        (lambda: None)()

    try:
        try:
            try:
                threading.Thread(target=watch, daemon=True).start()
            except RuntimeError:
                return compute()
            return compute()
        finally:
            stop_watching()
    except Interruption:
        finished.set()
        raise OutOfTime from None
