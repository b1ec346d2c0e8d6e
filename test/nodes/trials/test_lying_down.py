"""A runner that gives up says that the robot lies down only if it does."""

from sensor_msgs.msg import JointState

from ite_ros.control.reasons import Cause, Reason

OBSTACLES = {
    "interlock": lambda supervisor: supervisor.latch("test", Cause(Reason.CLOCK), bars_motion=True),
    "hold": lambda supervisor: supervisor.sequencer.hold(),
    "none": lambda supervisor: None,
}


def test_the_runner_knows_whether_the_robot_lies_down(make_graph):
    graph = make_graph(backend="external", open_loop="true")
    graph.listen(JointState, "joint_targets", 1)
    graph.add("controller")
    graph.add("adaptation")
    graph.wait_for_mode("standing")
    supervisor, runner = graph.nodes["controller"]._supervisor, graph.nodes["adaptation"]._runner

    async def give_up(obstruct):
        await runner.acquire("testing")
        obstruct(supervisor)
        return await runner.lie_down()

    for name, obstruct in OBSTACLES.items():
        lies_down = graph.result_of(graph.executor.create_task(give_up(obstruct)))
        assert lies_down == supervisor.is_lying_down == (name == "none"), name
        assert not supervisor.lease.owner
        supervisor.clear("test")
        supervisor.sequencer.posture.end_hold()
