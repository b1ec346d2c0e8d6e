"""A walking robot is picked up, turned over and put down."""

from contextlib import closing

import pytest

from ite_ros.adaptation import MapBasedOptimiser
from ite_ros.adaptation.loop import adapt
from ite_ros.control.reasons import MotionError, Reason
from ite_ros.simulation.graph import SimulatedGraph
from ite_ros.simulation.runner import SimulatedRunner, complete
from ite_ros.simulation.sensor_kits import SENSOR_KITS
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.setups import MUJOCO, walker_world
from ite_ros.tasks.maps import load_map_for
from ite_ros.tasks.righting import own_moves
from tools.mishaps import Hand

pytest.importorskip("mujoco")


@pytest.mark.parametrize("kit", SENSOR_KITS)
def test_it_is_still_in_the_hand_and_stands_when_it_is_put_down(walking, kit):
    with closing(walker_world(MUJOCO)(walking.robot, seed=0)) as world:
        sensor = Odometer(walking, world, 0, auto_right=False, kit=kit)
        graph, hand = SimulatedGraph(sensor, righting=own_moves(walking)), Hand(world, 0)
        graph.step_until(lambda: world.time > 1)
        graph.start(walking.robot.reference)
        graph.run_for(2)
        hand.lift(0.4, 1.2).turn_over().hold(2).turn_upright()
        graph.step_until(lambda: world.time > hand.lifted_at + 1)
        held = world.targets
        graph.step_until(lambda: hand.is_done or (world.targets != held).any())
        assert hand.is_done
        hand.put_down()
        graph.step_until(lambda: world.time > hand.let_go_at + 3.5)
        supervisor = graph.supervisor
        assert (supervisor.mode, supervisor.fault.reason) == ("standing", Reason.PICKED_UP)
        assert graph.sequencer.posture.is_at_rest_pose
        assert not supervisor.interlocks
        assert not graph.alarm


def test_a_lift_ends_an_adaptation_and_its_trial_gets_no_score(walking):
    search = MapBasedOptimiser(load_map_for(walking, None, None))
    with closing(walker_world(MUJOCO)(walking.robot, seed=0)) as world:
        runner = SimulatedRunner(Odometer(walking, world, 0, auto_right=False))
        hand = Hand(world, 0)
        runner.step_until(lambda: world.time > 1)
        hand.lift(0.4, 1.2)
        with pytest.raises(MotionError, match="picked"):
            complete(adapt(search, runner))
    assert not search.trials
    assert not runner.supervisor.lease.owner
