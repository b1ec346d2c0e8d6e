"""What a robot cannot sense, what that costs, and what would mend it."""

from __future__ import annotations

from ite_ros.estimation.estimator import BodyEstimator
from ite_ros.estimation.imu import Trust
from ite_ros.estimation.mounts import Mounts
from ite_ros.estimation.position import LONGEST_INTERVAL, LONGEST_LATENCY

NO_JOINT_STATES = (
    "there are no joint states, so a dead driver goes unseen, and the belief has only the body's "
    "motion to go by; servos that report their angles would mend that"
)


def lacks_of(estimator: BodyEstimator, imu_advice: str = "") -> dict[str, str]:
    """One sentence for each shortcoming, by its name. `imu_advice` says where to get an IMU."""
    found = {
        "tilt": _of_tilt(estimator, imu_advice or "an IMU on imu_topic would mend that"),
        "imu": _of_imu(estimator),
        "position": _of_position(estimator),
        "slip": _of_slip(estimator),
    }
    return {name: words for name, words in found.items() if words}


def _of_tilt(estimator: BodyEstimator, advice: str) -> str:
    imu = estimator.imu
    if estimator.trusted_imu or estimator.position.up:
        return ""
    if imu:
        advice = f"see the warning about {imu.timing.name}"
    return f"no sensor gives the tilt, so falls will go unseen, and there is no reflex; {advice}"


def _of_imu(estimator: BodyEstimator) -> str:
    imu = estimator.imu
    if imu and imu.trust is Trust.UNCHECKED and (imu.timing.flaw or not imu.timing.was_timely):
        return imu.timing.when_overdue
    if not imu or not imu.complaint:
        return ""
    return f"{'' if imu.is_usable else 'not using '}{imu.timing.name}: {imu.complaint}"


def _of_position(estimator: BodyEstimator) -> str:
    timing, frame = estimator.position.timing, estimator.position_frame
    if estimator.reckoning:
        return (
            "no sensor gives the position, so it is inferred from the IMU and the model, which "
            "miss an even slip and may miss a wall; laser or visual odometry would mend that"
        )
    if not timing.is_heard:
        return (
            f"nothing has been heard of {timing.name}, so no drop in speed is seen, and no "
            "trial is scored; set odom_topic or position_source, which may be none"
        )
    if timing.interval > 1.1 * LONGEST_INTERVAL:
        return (
            f"{timing.name} comes at {1 / timing.interval:.1f} Hz, so traces have holes, and the "
            f"robot may stop; it must come at {1 / LONGEST_INTERVAL:g} Hz or more"
        )
    if timing.latency > 1.1 * LONGEST_LATENCY:
        return (
            f"{timing.name} comes over {LONGEST_LATENCY:g} s late, so the robot steers badly, and "
            "may stop; check the computers' clocks, and the processor's load"
        )
    return unknown_frame(timing.name, frame, estimator.mounts)


def _of_slip(estimator: BodyEstimator) -> str:
    sign = "" if estimator.reckoning else estimator.dead_reckoning.sign
    return sign and computed_position(estimator.position.timing.name, sign)


def unknown_frame(name: str, frame: str, mounts: Mounts) -> str:
    """The warning for a position source whose frame has no known mount; empty if it has one."""
    if mounts.knows(frame) or frame.rpartition("/")[2].startswith("base"):
        return ""
    return (
        f"{name} is of the frame '{frame}', which is taken for the body's, so the robot may steer "
        "off its course; add that frame to the URDF or to TF"
    )


def computed_position(name: str, sign: str) -> str:
    """The warning for a position that is computed and not measured. `sign` is the evidence."""
    return (
        f"{name} seems to be computed from the commands or the legs: {sign}. It cannot see slip, "
        "so it will not show a damage; use a laser or a camera"
    )
