"""Compile the hexapod's model into the cache, so that no first demo, launch or map waits for it."""

from ite_ros.simulation.belief.making import PREPARING, make_belief, why_no_belief
from ite_ros.tasks import load_task

if not why_no_belief(task := load_task("hexapod")):
    from ite_ros.simulation.fast.model import FastModel

    print(PREPARING, flush=True)
    make_belief(task)
    FastModel(task).run(task.robot.reference[None])
