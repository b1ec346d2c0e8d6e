"""The tables of transitions say what the code does: no more and no less."""

import itertools

import pytest
from made_up_walker import MadeUpWalker

from ite_ros.control import command, posture, sequencer, steering, trial_stages
from ite_ros.control.phases import Phases
from ite_ros.control.settings import MotionSettings
from ite_ros.control.strides import StridingGait
from ite_ros.control.supervisor import Supervisor
from ite_ros.control.trial_run import TrialRun
from ite_ros.control.velocity import Velocity
from ite_ros.estimation.poses import PlanarPose
from ite_ros.io.files import shipped
from ite_ros.robots import load_robot
from tools.random_requests import Referee, legs_of


@pytest.fixture
def taken(monkeypatch):
    """The transitions that any machine makes during a test."""
    transitions, enter = set(), Phases.enter

    def note(phases, phase):
        if phase is not phases.current:
            transitions.add((phases.current, phase))
        enter(phases, phase)

    monkeypatch.setattr(Phases, "enter", note)
    return transitions


def listed(*modules):
    tables = [module.TRANSITIONS for module in modules]
    return {(old, new) for table in tables for old in table for new in table[old]}


def hand_over(robot):
    """What the referee lacks: standby, with a stop and a fall in it."""
    supervisor = Supervisor(robot, MotionSettings(), lambda: 1.0, legs_of(robot))
    for is_on_standby in (True, False, True):
        supervisor.set_standby(is_on_standby)
    supervisor.stop()
    supervisor.reset()
    supervisor.acquire("adaptation", "")
    supervisor.set_fallen(True)
    supervisor.take_command(robot.neutral)
    assert supervisor.sequencer.is_getting_up


def stay_in_a_pose():
    """Likewise: an arm in 3-D that waits in its trial's pose."""
    arm = load_robot(shipped("examples", "desk_arm", "desk_arm.yaml"))
    clock = itertools.count(step=0.01)
    supervisor = Supervisor(arm, MotionSettings(), lambda: next(clock))
    supervisor.take_command(arm.neutral)
    trial = TrialRun(arm.reference, 1.0, stays=True)
    supervisor.try_out(trial, supervisor.acquire("adaptation", ""))
    while not trial.is_over:
        supervisor.step()


def change_commands(walking):
    """Likewise: every order of holding, following and pausing."""
    robot, velocities = walking.robot, [None, Velocity(0.1), Velocity()]
    gait = StridingGait(robot.controller, robot.reference, walking.strides)
    for order in itertools.product(velocities, repeat=4):
        steered = steering.Steering(gait, robot.neutral)
        for time, velocity in enumerate(order):
            steered.velocity = velocity
            steered.tell(PlanarPose(time, 0, 0, 0))


def walk_on_for_too_long(walking):
    """Likewise: a trial in stride that nothing follows."""
    walker = MadeUpWalker(walking)
    trial = TrialRun(walking.robot.reference, 1.0, is_steered=True, is_in_stride=True)
    walker.supervisor.try_out(trial, walker.supervisor.acquire("adaptation", ""))
    walker.walk(14)


def test_the_tables_list_just_the_transitions_that_happen(walking, taken):
    for seed in range(200):
        Referee(walking.robot, seed).play(60)
    hand_over(walking.robot)
    change_commands(walking)
    walk_on_for_too_long(walking)
    stay_in_a_pose()
    assert taken == listed(command, posture, sequencer, steering, trial_stages)


def test_a_transition_that_a_table_lacks_is_made_and_the_referee_minds(hexapod, monkeypatch):
    monkeypatch.setitem(sequencer.TRANSITIONS, sequencer.SequencerPhase.TRIAL, set())
    machine = sequencer.Sequencer(hexapod, hexapod.neutral, 0.0, MotionSettings())
    machine.try_out(TrialRun(hexapod.reference, 5.0), 0.0)
    machine.stand(1.0)
    assert machine.mode == "standing"
    with pytest.raises(AssertionError, match="a table lacks"):
        [Referee(hexapod, seed).play(60) for seed in range(10)]


def test_command_is_not_taken_under_the_stop(hexapod):
    supervisor = Supervisor(hexapod, MotionSettings(), lambda: 1.0)
    supervisor.stop()
    supervisor.take_command(hexapod.neutral)
    assert (supervisor.mode, supervisor.step()) == ("stopped", None)


def test_a_gait_that_is_run_amid_a_trial_ends_the_trial(hexapod):
    machine = sequencer.Sequencer(hexapod, hexapod.neutral, 0.0, MotionSettings())
    machine.try_out(trial := TrialRun(hexapod.reference, 5.0), 0.0)
    machine.run(hexapod.reference, 0.0)
    assert (machine.mode, trial.is_over) == ("running", True)
