"""The running belief of the adaptation node, and the forecasts that it prepares for a damage."""

from __future__ import annotations

from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from std_msgs.msg import String

from ite_ros.adaptation.belief import BeliefOptimiser, Forecast
from ite_ros.adaptation.hint import Hint
from ite_ros.control.recorder import Window
from ite_ros.control.trace import WINDOW
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.msg import ControllerState, Inference, TraceWindow
from ite_ros.nodes.adaptation.preparation import Preparation, in_background
from ite_ros.nodes.adaptation.settings import AdaptationNodeSettings
from ite_ros.nodes.common.base import LATCHED, BaseNode
from ite_ros.nodes.common.conversions import (
    fit_to_message,
    status_from_message,
    to_seconds,
    to_stamp,
    trace_from_message,
)
from ite_ros.nodes.common.settings import NO_POSITION
from ite_ros.nodes.trials.peers import Peers
from ite_ros.recording.messages import FIT_TOPIC
from ite_ros.simulation.belief.flaws import ModelFit
from ite_ros.simulation.belief.making import walker_model
from ite_ros.tasks import Task, Walking, require

if TYPE_CHECKING:
    from ite_ros.simulation.belief.running import RunningBelief
    from ite_ros.simulation.belief.suspicion import Suspicion

WATCHING = "watching the robot's motion for damage"
# A suspicion that is older than this many seconds is not passed on to a search.
_FRESH = 3.0


class Lead(NamedTuple):
    """A leg that has just come under suspicion, and what is ready for that.

    Attributes:
        search: a new search with the node's settings, which was made in advance.
        blamed: all the legs that the running belief takes to be damaged.
    """

    leg: str = ""
    answer: Forecast | None = None
    search: BeliefOptimiser | None = None
    blamed: tuple[str, ...] = ()


class Watch:
    """The running belief in the graph. The method belief needs it, and so does position none.

    Attributes:
        is_watching: whether it has seen the robot walk for long enough to notice a damage.
    """

    def __init__(
        self,
        node: BaseNode[AdaptationNodeSettings],
        task: Task,
        preparation: Preparation,
        peers: Peers,
    ):
        self._node, self._task, self._preparation, self._peers = node, task, preparation, peers
        self.is_watching = self._is_subscribed = False
        self._belief: RunningBelief | None = None
        self._map: BehaviourMap | None = None
        self._answers: Future[dict[str, Forecast]] | None = None
        self._rough_answers: Future[dict[str, Forecast]] | None = None
        self._search: Future[BeliefOptimiser] | None = None
        self._suspicion: tuple[float, Suspicion] | None = None
        if node.settings.position_source == NO_POSITION:
            self._subscribe()

    @property
    def can_change_in_stride(self) -> bool:
        return self.is_watching and require(self._task, Walking).can_change_in_stride

    def believed(self, hint: Hint | None) -> Hint | None:
        """The last search's hint, with the present ground; or else the ground alone."""
        if not (self._belief and self._map):
            return hint
        ground = self._belief.terrain.words
        if not hint and ground and not self._belief.blamed:
            hint = Hint.of({}, {}, "leg", is_foreseen=True)
        return hint.on(ground) if hint else None

    def hear_verdict(self, hint: Hint | None) -> None:
        if self._belief:
            self._belief.hear_verdict(hint)

    def use_map(self, behaviour_map: BehaviourMap | None) -> None:
        """Look for damage, and prepare answers from a map. None is for another method."""
        self._map, self.is_watching = behaviour_map, False
        self._answers = self._rough_answers = self._search = None
        if behaviour_map and self._task.is_steered:
            self._subscribe()

    def forget(self) -> None:
        """Blame no leg any more, as after a repair."""
        self._belief, self._suspicion, self.is_watching = None, None, False

    def take_lead(self) -> Lead:
        """What is known of a damage that has just come; an empty lead if nothing is."""
        found, self._suspicion, belief = self._suspicion, None, self._belief
        if not (belief and found) or self._node.now() > found[0] + _FRESH:
            return Lead(blamed=belief.blamed if belief else ())
        _, (_, leg, is_first, _) = found
        answers = self._rough_answers if belief.terrain.is_rough else self._answers
        search, self._search = self._search, None
        return Lead(
            leg,
            answers.result()[leg] if is_first and answers and answers.done() else None,
            search.result() if search and search.done() else None,
            belief.blamed,
        )

    def _subscribe(self) -> None:
        if not self._is_subscribed:
            self._is_subscribed, node = True, self._node
            self._publisher = node.create_publisher(Inference, "adaptation/inference", 10)
            self._fits = node.create_publisher(String, FIT_TOPIC, LATCHED)
            node.streams.subscribe(TraceWindow, "controller/trace", self._on_window, 20)

    def _on_window(self, message: TraceWindow) -> None:
        try:
            trace = trace_from_message(message)
        except InputError as error:
            self._node.get_logger().error(str(error), throttle_duration_sec=5.0)
            return
        if not (trace and len(trace.targets) == WINDOW + 1 and (belief := self._fitted_belief())):
            return
        state, window = self._peers.controller, Window(to_seconds(message.start), trace)
        velocity, terrain, is_watching, suspicion = belief.tell(window, status_from_message(state))
        inference = Inference(end=to_stamp(window.end), terrain=terrain.numbers)
        _, inference.forward, inference.left, inference.deviation = velocity
        if self._map and is_watching and not self.is_watching:
            self.is_watching = True
            self._node.get_logger().info(WATCHING)
        if self._map and suspicion and state.mode == ControllerState.RUNNING:
            self._suspicion = window.end, suspicion
            inference.suspicion, inference.onset = suspicion.words, to_stamp(suspicion.time)
        self._publisher.publish(inference)

    def _fitted_belief(self) -> RunningBelief | None:
        """The running belief, with the latest fit; None while there is no model."""
        if self._preparation.is_compiling or self._preparation.why_not:
            return None
        # It needs numba.
        from ite_ros.simulation.belief.running import RunningBelief

        fit = self._preparation.fit
        if not self._belief or self._belief.fit != fit:
            self._fits.publish(fit_to_message(fit))
        if not self._belief:
            self._belief = RunningBelief(walker_model(self._task, self._preparation.particles), fit)
        elif self._belief.fit != fit:
            self._belief.use(fit)
            self._search = None
        is_adapting = self._peers.controller.owner == self._node.get_name()
        can_blend = require(self._task, Walking).can_change_in_stride
        if self._map and can_blend and not is_adapting:
            new_search = partial(self._new_search, self._map, fit)
            self._search = self._search or in_background(new_search)
            self._answers = self._answers or in_background(
                lambda: self._answer(new_search(), False)
            )
            if self._belief.terrain.is_rough and not self._rough_answers:
                self._rough_answers = in_background(lambda: self._answer(new_search(), True))
        return self._belief

    def _new_search(self, behaviour_map: BehaviourMap, fit: ModelFit) -> BeliefOptimiser:
        constants = self._node.settings.constants_for(self._task.robot)
        return BeliefOptimiser(behaviour_map, self._preparation.new_belief(fit), constants)

    def _answer(self, search: BeliefOptimiser, is_rough: bool) -> dict[str, Forecast]:
        """The answer to the loss of each leg, which does not depend on the fit."""
        return {
            leg.name: search.answer_to_loss(leg.name, is_rough) for leg in self._task.robot.legs
        }
