"""Running nodes in a process, to a clean exit."""

from __future__ import annotations

import atexit
import ctypes
import faulthandler
import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ite_ros.errors import InputError, show_warning
from ite_ros.nodes.common.base import POLL_SECONDS, BaseNode
from ite_ros.nodes.common.exit_timer import exiting_after

_QUIET_SECONDS = 0.15
_LAST_SPINS = 50
_HUNG_SECONDS = 10.0
# A launch sends SIGTERM 5 s after SIGINT.
_DDS_CLEAN_UP_SECONDS = 3.0
# glibc's number for that option of mallopt, and its value.
_MMAP_THRESHOLD, _LARGE_BYTES = -3, 1 << 20


def wind_down(executor: SingleThreadedExecutor, nodes: list[BaseNode[Any]]) -> None:
    """Let the nodes end their goals and send their last stop, before they are destroyed."""
    for node in nodes:
        node.on_exit()
    quiet_until = time.monotonic() + _QUIET_SECONDS
    while time.monotonic() < quiet_until:
        executor.spin_once(timeout_sec=POLL_SECONDS)
        if not all(node.is_done for node in nodes):
            quiet_until = time.monotonic() + _QUIET_SECONDS
    # On a busy computer, that time may have passed with a goal's result still unsent.
    for _ in range(_LAST_SPINS):
        executor.spin_once(timeout_sec=0)


@contextmanager
def running_ros(
    arguments: list[str] | None = None,
    guard: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> Iterator[SingleThreadedExecutor]:
    """An executor for nodes, which are shut down with it.

    rclpy's own signal handlers stay off: they end the context before a node can send a last stop.
    The clean-up of DDS runs inside `guard`, after the nodes have closed their own resources.
    """
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    executor = SingleThreadedExecutor()
    try:
        yield executor
    finally:
        nodes = executor.get_nodes()
        ours = [node for node in nodes if isinstance(node, BaseNode)]
        wind_down(executor, ours)
        executor.shutdown(timeout_sec=0)
        for node in ours:
            node.resources.close()
        with guard():
            for node in nodes:
                node.destroy_node()
            rclpy.try_shutdown()


def catch_stop_signals() -> list[int]:
    """A list to which SIGINT and SIGTERM are added, in place of interrupting a callback."""
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: received.append(number))
        # Python drops its handlers while it shuts down. A second signal then, as a launch sends
        # after Ctrl-C, would kill a process that has finished well.
        atexit.register(signal.signal, number, signal.SIG_IGN)
    return received


def _yield_processor(node: Node) -> None:
    """Let the controller go first, and on the wall clock leave it a core.

    Niceness alone would not do: Linux lets a busy thread go on for some milliseconds.
    """
    cores = sorted(os.sched_getaffinity(0))
    if node.get_parameter("use_sim_time").value:
        # Each tick of /clock wakes every node at the same moment, and waits for the controller.
        niceness = os.nice(0) + 12
    else:
        niceness, cores = os.nice(0) + 5, cores[1:] or cores
    # Each thread has its own of these, and the one that compiles the model has begun.
    for thread in filter(None, (each.native_id for each in threading.enumerate())):
        with suppress(ProcessLookupError):
            os.setpriority(os.PRIO_PROCESS, thread, niceness)
            os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
            os.sched_setaffinity(thread, cores)


def _map_large_arrays() -> None:
    """Have glibc give large arrays back to the system, which it otherwise stops doing."""
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, _LARGE_BYTES)


def release_freed_memory() -> None:
    """Give back what some large work has freed, amid what is still in use."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def run_node(kind: type[BaseNode[Any]]) -> int:
    """Spin one node until a signal comes, and return the process's exit status."""
    signals = catch_stop_signals()
    warnings.showwarning = show_warning
    _map_large_arrays()
    if kind.keeps_time:
        # Through shared memory, a publish blocks for a third of a second when any peer is killed.
        os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")

    def guard() -> AbstractContextManager[None]:
        # Fast DDS can spin for ever if a peer leaves just as the last node is destroyed. After a
        # signal, the node has finished its work by then, so the exit is still a success.
        return exiting_after(_DDS_CLEAN_UP_SECONDS) if signals else nullcontext()

    try:
        with running_ros(guard=guard) as executor:
            executor.add_node(node := kind.create())
            if not node.keeps_time:
                _yield_processor(node)
            # A full collection over the imported modules would take several control periods.
            gc.freeze()
            release_freed_memory()
            if node.pacer:
                node.pacer.run(executor, lambda: signals)
            while not signals:
                executor.spin_once()
            # A hang anywhere else on the way out is a failure, and prints where it is.
            faulthandler.dump_traceback_later(_HUNG_SECONDS, exit=True)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0
