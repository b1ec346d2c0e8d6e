"""What rviz shows of an adaptation: the status panel, the map, and the suspected parts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL.Image import Image as Picture
from sensor_msgs.msg import Image
from visualization_msgs.msg import Marker, MarkerArray

from ite_ros.adaptation import Trial
from ite_ros.arrays import Floats
from ite_ros.maps import BehaviourMap
from ite_ros.msg import AdaptationState, ControllerState, NavigatorState
from ite_ros.nodes.common.base import LATCHED, BaseNode
from ite_ros.nodes.common.conversions import image_message, trial_from_message
from ite_ros.nodes.common.markers import Colour, PartMarks, marker, point, replacing
from ite_ros.reporting.nested_view import NestedView
from ite_ros.reporting.status_panel import BAD, BUSY, GOOD, IDLE, MAP_SIZE, PanelText, status_panel
from ite_ros.tasks import Reaching, Task, require

_IMAGE_SIZE = 500
_SUSPECT, _KEEP_OUT = (1.0, 0.85, 0.1, 1.0), (0.9, 0.2, 0.2, 0.35)
_PLATE, _TARGET = (0.8, 0.8, 0.75, 1.0), (0.1, 0.7, 0.5, 1.0)
_MODES = {
    ControllerState.WAITING: ("Waiting", IDLE),
    ControllerState.STANDBY: ("Watching your own gait", GOOD),
    ControllerState.STANDING: ("Standing", IDLE),
    ControllerState.RUNNING: ("Running", GOOD),
    ControllerState.TRIAL: ("In a trial", BUSY),
    ControllerState.FALLEN: ("Fallen", BAD),
    ControllerState.COOLING: ("Cooling down", BAD),
    ControllerState.STOPPED: ("Emergency stop", BAD),
}


class AdaptationView:
    """The publishers for rviz. The panel is an image, which has its own place beside the robot."""

    def __init__(self, node: BaseNode[Any], task: Task):
        self._task, self._frame, self._marks = task, task.robot.urdf.root, PartMarks(task.robot)
        self.target: Sequence[float] = ()
        self.nearest: Sequence[float] = ()
        self._map: Picture | None = None
        self._navigator = NavigatorState(state=NavigatorState.IDLE)
        self._marked: object = None
        self._drawn: object = None
        self._image = node.create_publisher(Image, "adaptation/map_image", LATCHED)
        self._panel = node.create_publisher(Image, "adaptation/panel", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "adaptation/markers", LATCHED)
        node.create_subscription(NavigatorState, "navigator/state", self._on_navigator, LATCHED)

    def layout_of(self, behaviour_map: BehaviourMap) -> NestedView:
        """An arm's map lies as the camera and the view show its work area."""
        view = NestedView(behaviour_map)
        if self._task.targets:
            view.turn()
        return view

    def show_map(self, view: NestedView, predicted: Floats, trials: Sequence[Trial]) -> None:
        """Publish the map, coloured by `predicted` (N,), with the trials ringed."""
        self._send(self._image, view.image(predicted, trials, _IMAGE_SIZE))
        self._map, self._drawn = view.image(predicted, trials, MAP_SIZE), None

    def show_state(self, state: AdaptationState, controller: ControllerState) -> None:
        """Publish what has changed. The panel is drawn only while somebody looks."""
        marked = tuple(state.suspects), self.target, self.nearest
        if marked != self._marked:
            self._marked = marked
            self._markers.publish(replacing(self._suspects(state.suspects) + self._work_area()))
        if self._panel.get_subscription_count():
            status = status_of(self._task, state, controller, self._navigator)
            if status != self._drawn:
                self._drawn = status
                self._send(self._panel, status_panel(status, self._map))

    def _send(self, publisher: Any, picture: Picture) -> None:
        image = image_message(np.asarray(picture))
        image.header.frame_id = self._frame
        publisher.publish(image)

    def _on_navigator(self, state: NavigatorState) -> None:
        self._navigator = state

    def _suspects(self, parts: Sequence[str]) -> list[Marker]:
        marks = self._marks
        labels = [marks.label(part, f"suspected: {part}", "belief", _SUSPECT, 0) for part in parts]
        return labels + [marks.pin(part, "belief", _SUSPECT) for part in parts]

    def _work_area(self) -> list[Marker]:
        """A plate, since Publish Point needs something to click on, the boxes and the target."""
        if not self._task.targets:
            return []
        arm, grid = require(self._task, Reaching).robot, self._task.grid
        (x, y), (length, breadth) = (grid.lower + grid.upper)[:2] / 2, (grid.upper - grid.lower)[:2]
        markers, width = [], 2 * arm.tolerance
        if (height := 0.0 if arm.is_planar else arm.table) is not None:
            size = length, breadth, 0.001
            markers.append(self._shape(Marker.CUBE, "work area", (x, y, height), size, _PLATE))
        for box in arm.keep_out.values():
            edges = 2 * box.half_sizes
            markers.append(self._shape(Marker.CUBE, "keep out", box.centre, edges, _KEEP_OUT))
        if self.target and arm.is_planar:
            centre, size = (*self.target, 0.0), (width, width, 0.01)
            markers.append(self._shape(Marker.CYLINDER, "work area", centre, size, _TARGET))
        elif self.target:
            markers.append(self._shape(Marker.SPHERE, "target", self.target, [width] * 3, _TARGET))
        if self.nearest:
            markers.append(
                self._shape(Marker.SPHERE, "nearest", self.nearest, [width] * 3, _SUSPECT)
            )
        return markers

    def _shape(self, kind: int, name: str, centre: Any, size: Any, colour: Colour) -> Marker:
        shape = marker(kind, self._frame, name, size, colour)
        shape.pose.position = point(centre)
        return shape


def status_of(
    task: Task, state: AdaptationState, controller: ControllerState, navigator: NavigatorState
) -> PanelText:
    """The words of the panel."""
    headline, colour = _MODES.get(controller.mode, (controller.mode, IDLE))
    is_driving = navigator.state != navigator.IDLE
    if colour != BAD and state.state == state.ADAPTING:
        headline, colour = f"Adapting: trial {len(state.trials) + 1}", BUSY
    elif colour != BAD and is_driving:
        is_to_goal = navigator.state == navigator.TO_GOAL
        headline, colour = "Driving to a goal" if is_to_goal else "Following cmd_vel", GOOD
    elif controller.mode == controller.RUNNING:
        headline = "Walking" if task.robot.legs else "Holding its pose"
    drive = navigator.message
    if navigator.state == navigator.TO_GOAL:
        place, frame = navigator.goal.pose.position, navigator.goal.header.frame_id
        drive = f"to x {place.x:.2f}, y {place.y:.2f}" + (f" in {frame}" if frame else "")
    details = [controller.message, state.message, drive and f"Navigator: {drive}"]
    trials = tuple(map(trial_from_message, state.trials))
    return PanelText(
        headline, colour, tuple(filter(None, details)), state.belief, trials, task.unit
    )
