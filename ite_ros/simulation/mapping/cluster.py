"""Handing work to the workers of a dask.distributed scheduler."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ite_ros.errors import InputError

_SECONDS_TO_CONNECT = 10


@contextmanager
def open_cluster(address: str) -> Iterator[Callable[..., Iterator[Any]]]:
    """Connect to a Dask scheduler, and yield a function like `map` that runs on its workers.

    If a worker dies, the scheduler runs its tasks on another.
    """
    try:
        dask = importlib.import_module("distributed")
    except ImportError:
        raise InputError("a cluster needs `pip install distributed`") from None
    try:
        client = dask.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}") from None

    def run_all(function: Callable[..., Any], *arguments: Sequence[Any]) -> Iterator[Any]:
        try:
            if not client.nthreads():
                print(f"waiting for workers to join {address}", file=sys.stderr)
            for future in client.map(function, *arguments, pure=False):
                yield future.result()
        except dask.KilledWorker:
            raise InputError("one task has killed several workers; see their logs") from None
        except ModuleNotFoundError as error:
            raise InputError(f"a worker lacks the module {error.name}") from None
        except (CancelledError, OSError, RuntimeError) as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise InputError(f"lost the Dask scheduler at {address}") from None

    try:
        yield run_all
    finally:
        client.close(timeout=_SECONDS_TO_CONNECT)
