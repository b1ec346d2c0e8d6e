"""What a map's axes and colours mean, in words for a newcomer."""

from __future__ import annotations

from ite_ros.maps import BehaviourMap
from ite_ros.reporting.style import plain
from ite_ros.robots.leg_names import is_leg_name, leg_in_words

_PERFORMANCES = {
    "m/s": "speed, m/s",
    "rad^2": "minus the variance of the joint angles, rad²",
}
_ROBOT_DESCRIPTORS = {
    "x": "x: metres forward",
    "y": "y: metres to the left",
    "spot_turn": "radians turned on the spot",
}
_TRAITS = {
    "duty_factor": "share of the time that {} is down",
    "orientation": "share of the time with the body's {}",
    "displacement": "share of the time moving in {}",
    "energy": "energy used by {}",
    "relative_energy": "share of the energy used by {}",
    "deviation": "straying from a straight walk in {}",
    "force": "force on {}",
    "relative_force": "share of the force on {}",
    "shin_pitch": "shin's pitch of {}",
    "shin_roll": "shin's roll of {}",
    "shin_yaw": "shin's yaw of {}",
}
_OF_THE_BODY = ("orientation", "displacement", "deviation")


def performance_label(unit: str) -> str:
    return plain(_PERFORMANCES.get(unit, f"performance, {unit}".rstrip(", ")))


def is_of_space(behaviour_map: BehaviourMap) -> bool:
    """Whether it is the map of an arm in 3-D."""
    metadata = behaviour_map.metadata
    return "robot" in metadata and metadata.get("descriptor_names") == ["x", "y", "z"]


def descriptor_labels(behaviour_map: BehaviourMap) -> list[str]:
    """A label for each of a map's descriptors. Names of a user's own stay as they are."""
    names, count = (
        behaviour_map.metadata.get("descriptor_names"),
        behaviour_map.descriptors.shape[1],
    )
    if not isinstance(names, list) or len(names) != count:
        return [f"descriptor {number + 1}" for number in range(count)]
    is_ours = "robot" in behaviour_map.metadata and "survey" not in behaviour_map.metadata
    return [_label(str(name)) if is_ours else str(name) for name in names]


def _label(name: str) -> str:
    trait, _, part = name.partition(" ")
    if is_leg_name(name):
        trait, part = "duty_factor", name
    if trait in _TRAITS and part:
        return _TRAITS[trait].format(part if trait in _OF_THE_BODY else leg_in_words(part))
    return _ROBOT_DESCRIPTORS.get(name, name)
