"""Computing in a thread, so that a cancel and the heartbeat are not held up."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ite_ros.control.reasons import MotionError, Reason
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.trials.peers import Peers

Result = TypeVar("Result")


class Worker:
    """A thread for slow work. What it was given is finished, in order, even after a cancel."""

    def __init__(self, node: BaseNode[Any], peers: Peers):
        self._node, self._peers = node, peers
        self._thread = node.resources.enter_context(ThreadPoolExecutor(1))
        self._done = node.create_guard_condition(node.wake)

    async def __call__(self, work: Callable[[], Result], is_brief: bool = False) -> Result:
        """The result. The end of the job raises at once, unless the work `is_brief`."""
        future = self._thread.submit(work)
        future.add_done_callback(lambda _: self._done.trigger())
        wait = self._node.wait_until if is_brief else self._peers.wait
        await wait(future.done, math.inf)
        if not future.done():
            raise MotionError(Reason.CANCELLED, "the node is shutting down")
        return future.result()
