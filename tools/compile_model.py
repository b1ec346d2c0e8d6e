"""Compile the hexapod's model into the cache, so that no first demo or launch waits for it."""

from ite_ros.simulation.belief.making import PREPARING, make_belief, why_no_belief
from ite_ros.tasks import load_task

if not why_no_belief(task := load_task("hexapod")):
    print(PREPARING, flush=True)
    make_belief(task)
