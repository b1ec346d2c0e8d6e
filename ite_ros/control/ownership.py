"""Whose requests the robot obeys."""

from __future__ import annotations

import math

from ite_ros.control.lease import Lease
from ite_ros.control.reasons import Cause, MotionError, Reason


class Ownership:
    """The lease, which is the right to move the robot, and the helm, a lease on its velocity alone.

    The helm keeps everybody out but one who takes the lease "on the way", whose trials and gaits
    then follow that velocity.

    Attributes:
        is_on_the_way: whether the lease was taken "on the way".
        is_commanded: whether a gait may move only at a commanded velocity.
        told_to_stand_at: seconds. Requests that were made before then are refused.
    """

    def __init__(self) -> None:
        self.lease, self.helm = Lease(), Lease()
        self.is_on_the_way = self.is_commanded = False
        self.told_to_stand_at = -math.inf

    def check_is_recent(self, requested_at: float) -> None:
        """Refuse a request that was made before the last stand. A time of 0 means now."""
        if 0 < requested_at < self.told_to_stand_at:
            raise MotionError(Reason.TOLD_TO_STAND)

    def check(self, token: str, is_on_the_way: bool = False) -> None:
        """Refuse anybody but the lease's owner, or anybody at all whom the helm keeps out."""
        if not (token or is_on_the_way):
            self.helm.check("")
        self.lease.check(token)

    def grant_lease(self, owner: str, activity: str, is_on_the_way: bool) -> str:
        self.is_commanded = self.is_on_the_way = is_on_the_way
        return self.lease.grant(owner, activity)

    def grant_helm(self, owner: str, activity: str) -> str:
        self.is_commanded = True
        return self.helm.grant(owner, activity)

    def renew(self, token: str) -> None:
        (self.helm if self.helm.knows(token) else self.lease).renew(token)

    def end_lease(self, cause: Cause) -> None:
        self.lease.end(cause)
        self.is_on_the_way = False
