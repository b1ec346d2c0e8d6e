"""Ending a process that is stuck in compiled code, with status 0."""

from __future__ import annotations

import ctypes
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SIGEV_THREAD = 2


class _Event(ctypes.Structure):
    """Linux's sigevent. The padding is longer than the fields that it stands for."""

    _fields_ = (
        ("value", ctypes.c_void_p),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("padding", ctypes.c_char * 64),
    )


@contextmanager
def exiting_after(seconds: float) -> Iterator[None]:
    """End the process with status 0 if the block takes longer than this.

    The stuck code may hold the GIL, so no Python can run, and faulthandler's timer always gives
    status 1. A POSIX timer calls `_exit(0)` from a thread of the C library.
    """
    library, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
    event = _Event(notify=_SIGEV_THREAD, function=ctypes.cast(library._exit, ctypes.c_void_p))
    if library.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)):
        yield
        return
    # An itimerspec: no interval, then the delay in seconds and nanoseconds.
    delay = (ctypes.c_long * 4)(0, 0, *divmod(round(seconds * 1e9), 10**9))
    library.timer_settime(timer, 0, delay, None)
    try:
        yield
    finally:
        library.timer_delete(timer)
