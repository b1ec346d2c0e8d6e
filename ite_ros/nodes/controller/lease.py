"""The service controller/lease."""

from __future__ import annotations

from ite_ros.control.reasons import Cause, Reason, cause_of
from ite_ros.control.supervisor import Supervisor
from ite_ros.errors import InputError, unknown_name
from ite_ros.nodes.common.conversions import to_seconds
from ite_ros.nodes.controller.memory import Memory
from ite_ros.srv import Lease

_CANNOT_LIE_DOWN = "only a walker whose joints are not held lies down, and only for its owner"


def serve_lease(supervisor: Supervisor, memory: Memory, request: Lease.Request) -> Lease.Response:
    """Acquire, renew or release the lease or the helm, or say why not."""
    verb, token = request.verb.strip().lower(), ""
    try:
        client = request.owner, request.activity, to_seconds(request.requested_at)
        if verb == request.ACQUIRE and request.helm:
            token = supervisor.take_helm(*client, memory.behaviour, memory.expected_performance)
        elif verb == request.ACQUIRE:
            flags = request.hold, request.on_the_way, request.keep_line, request.in_stride
            token = supervisor.acquire(*client, *flags, request.slow)
        elif verb == request.RENEW:
            supervisor.renew(request.token)
        elif verb == request.RELEASE:
            supervisor.release(request.token, request.lie_down)
            if request.lie_down and not supervisor.is_lying_down:
                why = supervisor.fault or Cause(Reason.INVALID, _CANNOT_LIE_DOWN)
                # The lease is given up all the same.
                return Lease.Response(
                    success=True, reason_code=why.reason.code, message=why.message
                )
        else:
            raise unknown_name("verb", verb, [request.ACQUIRE, request.RENEW, request.RELEASE])
    except InputError as error:
        return Lease.Response(reason_code=cause_of(error).reason.code, message=str(error))
    return Lease.Response(success=True, token=token)
