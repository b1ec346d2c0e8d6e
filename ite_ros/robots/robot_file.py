"""The keys of a robot's YAML file. docs/formats.md explains them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.control.stepping import DUTY_RANGE
from ite_ros.errors import nearest_name
from ite_ros.io.schema import Word, parse_settings, setting
from ite_ros.io.yaml_file import read_versioned
from ite_ros.maps.variation import GaussianVariation, LevelVariation, PolynomialVariation
from ite_ros.robots.traits import DESCRIPTORS, DUTY_FACTOR, RANDOM

FORMAT_VERSION = 1
_IMPORT_PATH = "The import path of a function, as module:name."


@dataclass(frozen=True)
class JointEntry:
    """How the controller moves one joint."""

    signal: str = setting("The gait signal that the joint follows, if any.", "")
    gain: float = setting("Radians at a signal of 1.", 0.0, between=(-10, 10))
    neutral: float = setting("Radians when the robot stands.", 0.0, between=(-10, 10))
    effort: float | None = setting(
        "Torque limit in N m, over the URDF's.", None, between=(1e-6, 1e6)
    )
    velocity: float | None = setting("Speed limit in rad/s, likewise.", None, between=(1e-6, 1e6))
    lower: float | None = setting("The least angle in radians, likewise.", None, between=(-99, 99))
    upper: float | None = setting("The greatest, likewise.", None, between=(-99, 99))


@dataclass(frozen=True)
class LinkEntry:
    """What replaces the URDF's values for one link."""

    mass: float | None = setting("Kilograms.", None, between=(1e-6, 1e6))
    centre: tuple[float, ...] = setting("Metres, of that mass in the link's frame.", ())
    inertia: tuple[float, ...] = setting("kg m^2 about its x, y and z.", (), between=(1e-15, 1e9))


@dataclass(frozen=True)
class FootEntry:
    """A foot as a ball, for a link that has no collision sphere."""

    link: str = setting("The link that carries it.")
    point: tuple[float, ...] = setting("Metres, of its centre in that link's frame.", (0, 0, 0))
    radius: float = setting("Metres.", 0.0, between=(0, 10))


@dataclass(frozen=True)
class SignalEntry:
    """One signal's parameters in the reference gait."""

    amplitude: float = setting("Share of the joint's gain.", between=(0, 1))
    phase: float = setting("Share of a period by which the signal leads.", 0.0, between=(0, 1))
    duty: float = setting("Share of a period for which the signal is high.", 0.5, between=(0, 1))


@dataclass(frozen=True, kw_only=True)
class _Cyclic:
    period: float = setting("Seconds that one gait cycle lasts.", 1.0, between=(0.1, 10))


@dataclass(frozen=True, kw_only=True)
class PeriodicSection(_Cyclic):
    type: str = setting("Kind of controller.", "periodic", choices=("periodic",))
    signals: dict[str, SignalEntry] = setting("The signals, in the order of a gait's parameters.")
    mirror: dict[str, str] | None = setting("Each signal's partner on the other side.", None)
    shortcuts: bool = setting("Whether a map is built by the quicker search.", False)


@dataclass(frozen=True, kw_only=True)
class StepsEntry:
    """The reference gait of a stepping controller. Its legs differ only in phase."""

    phases: dict[str, float] = setting("Share of a period by which each leg leads.")
    stride: float = setting("Share of the longest.", 0.6, between=(0, 1))
    lift: float = setting("Share of the highest.", 0.5, between=(0, 1))
    duty: float = setting("Share of a period for which a foot is down.", 0.6, between=DUTY_RANGE)
    shift: tuple[float, ...] = setting("Shares of the most.", (0, 0, 0), between=(-1, 1))


@dataclass(frozen=True, kw_only=True)
class SteppingSection(_Cyclic):
    type: str = setting("Kind of controller.", "stepping", choices=("stepping",))
    stride: float = setting("Metres, of the longest step forward.", between=(1e-4, 10))
    sidestep: float = setting("Metres, of the longest step sideways.", 0.0, between=(0, 10))
    lift: float = setting("Metres, of the highest step.", between=(1e-4, 10))
    shift: tuple[float, ...] = setting(
        "The most metres by which a foot's place moves along x, y and z.",
        (0, 0, 0),
        between=(0, 10),
    )
    reference: StepsEntry = setting("The gait of the intact robot.")
    mirror: dict[str, str] | None = setting("Each leg's partner on the other side.", None)


@dataclass(frozen=True, kw_only=True)
class OwnControllerSection(_Cyclic):
    type: str = setting(_IMPORT_PATH)
    reference: tuple[float, ...] = setting("The reference gait's parameters.", between=(0, 1))


@dataclass(frozen=True)
class TraitsSection:
    type: str = setting("Kind of descriptor.", DUTY_FACTOR, choices=(*DESCRIPTORS, RANDOM))
    plus: tuple[str, ...] = setting("Further kinds, whose dimensions are added.", ())
    seed: int = setting("Decides the dimensions of the kind 'random'.", 0, between=(0, 2**53))
    levels: int | None = setting("Cells along each dimension.", None, between=(2, 100))
    centroids: int | None = setting("Cells of a CVT, in place of those.", None, between=(1, 1e6))


@dataclass(frozen=True, kw_only=True)
class GridSection:
    cells: tuple[int, ...] = setting("Cells along each dimension.", between=(1, 1e6))
    lower: tuple[float, ...] = setting("Where each dimension starts.")
    upper: tuple[float, ...] = setting("Where each dimension ends.")


@dataclass(frozen=True)
class BoxEntry:
    """A box along the axes of the root link's frame."""

    lower: tuple[float, ...] = setting("Its least x, y and z, in metres.", between=(-100, 100))
    upper: tuple[float, ...] = setting("Its greatest.", between=(-100, 100))


@dataclass(frozen=True, kw_only=True)
class OwnDescriptorSection(GridSection):
    type: str = setting(_IMPORT_PATH)


@dataclass(frozen=True, kw_only=True)
class _Timed:
    duration: float = setting("Seconds that an episode or trial lasts.", 5.0, between=(0.1, 60))
    max_plausible_speed: float | None = setting(
        "A trial that seems faster, in m/s, scores 0.", None, between=(0.001, 100)
    )


@dataclass(frozen=True, kw_only=True)
class ForwardSpeedSection(_Timed):
    type: str = setting("Kind of measure.", "forward_speed", choices=("forward_speed",))
    enough: float | None = setting(
        "M/s beyond which a trial scores no more.", None, between=(1e-4, 100)
    )
    unit = "m/s"


@dataclass(frozen=True, kw_only=True)
class OwnPerformanceSection(_Timed):
    type: str = setting(_IMPORT_PATH)
    unit: str = setting("What the function's values are in.", "")


@dataclass(frozen=True)
class DrivingSection:
    map: str = setting("Path of the default map of moves, relative to this file.", "")
    duration: float | None = setting("Seconds that a move's gait lasts.", None, between=(0.3, 10))
    radius: float | None = setting(
        "Metres, of a circle around the robot.", None, between=(0.01, 10)
    )


@dataclass(frozen=True)
class SelectionSection:
    tournament_share: float = setting("Share that are the best of four picks.", 0.0, between=(0, 1))


@dataclass(frozen=True, kw_only=True)
class RobotFile:
    """The keys that every robot has."""

    format_version: int = setting("Version of this layout.", FORMAT_VERSION, between=(1, 1))
    name: str = setting("What messages and maps call the robot.")
    urdf: str = setting("The URDF or xacro file, relative to this file or as package://.")
    xacro_arguments: dict[str, Word] | None = setting("Values for its arguments.", None)
    links: dict[str, LinkEntry] | None = setting("Masses and inertias, over the URDF's.", None)
    collide_visuals: bool = setting("Whether visuals stand in for missing collisions.", False)
    map: str = setting("Path of the default map, relative to this file.", "")
    servos: str = setting("Path of the default servo file, relative to this file.", "")
    joints: dict[str, JointEntry] = setting("The joints that the controller moves.")
    variation: LevelVariation | PolynomialVariation | GaussianVariation = setting(
        "How MAP-Elites varies behaviours.", LevelVariation()
    )
    selection: SelectionSection = setting("How MAP-Elites picks parents.", SelectionSection())
    adaptation: AdaptationSettings = setting("How the map is searched.", AdaptationSettings())


@dataclass(frozen=True, kw_only=True)
class WalkerFile(RobotFile):
    """A legged robot."""

    forward: tuple[float, ...] = setting("That direction, in the root link's frame.", (1, 0, 0))
    up: tuple[float, ...] = setting("Likewise.", (0, 0, 1))
    feet: dict[str, str | FootEntry] = setting("Each leg's name and foot, in descriptor order.")
    foot_radius: float | None = setting(
        "Metres; lets the fast model take a foot with no sphere for one.", None, between=(0, 10)
    )
    controller: PeriodicSection | SteppingSection | OwnControllerSection = setting(
        "The gait controller."
    )
    descriptor: TraitsSection | OwnDescriptorSection = setting(
        "What tells gaits apart.", TraitsSection()
    )
    performance: ForwardSpeedSection | OwnPerformanceSection = setting(
        "What makes a gait good.", ForwardSpeedSection()
    )
    driving: DrivingSection = setting("How it drives to goals.", DrivingSection())
    righting: str = setting("Path of the moves that get it up, relative to this file.", "")
    sturdy_gait: tuple[float, ...] = setting(
        "Parameters of a gait that survives the loss of any leg.", (), between=(0, 1)
    )


@dataclass(frozen=True, kw_only=True)
class ArmFile(RobotFile):
    """An arm. With two axes in its work area, its tip moves in a level plane."""

    tip: str = setting("The link that must reach the target.")
    work_area: GridSection = setting("The cells of the map, in metres along x, y and any z.")
    clearance: float = setting("Metres that it keeps free around its links.", between=(0, 10))
    table: float | str | None = setting("The z of the table's top in metres, or none.", 0.0)
    keep_out: dict[str, BoxEntry] | None = setting("Boxes that it must not touch, by name.", None)
    duration: float = setting("Seconds that a trial lasts.", 2.0, between=(0.1, 60))
    example_target: tuple[float, ...] = setting("The point to reach when none is given.", ())
    gravity: tuple[float, ...] = setting("m/s^2 in the root link's frame, for simulators.", ())
    springs: dict[str, float] | None = setting("N m/rad of joints that bend, likewise.", None)


def read_robot_file(path: Path) -> WalkerFile | ArmFile:
    """Read and check the file, without opening the files that it names."""
    document = read_versioned(path, FORMAT_VERSION, "robot file format")
    keys = [str(key).lower() for key in document] if isinstance(document, dict) else []
    if any(nearest_name(key, ("tip", "work_area")) for key in keys):
        return parse_settings(ArmFile, document)
    return parse_settings(WalkerFile, document)
