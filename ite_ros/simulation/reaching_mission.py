"""An arm's whole job without ROS: reach, get damaged, notice the miss, adapt and reach again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.drop_detector import MissDetector
from ite_ros.arrays import Floats
from ite_ros.control.player import SETTLE_SECONDS, BehaviourPlayer
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.recovery import Observer, Performances
from ite_ros.simulation.rigs import ArmRig
from ite_ros.simulation.walking_mission import PATIENCE


def reach_through_damage(
    rig: ArmRig, damages: Sequence[Damage], adapter: Adapter, observer: Observer
) -> Performances:
    """If the tip stays on the target there are no trials."""
    world, arm = rig.world, rig.world.robot
    player, detector = BehaviourPlayer(arm, arm.neutral, world.time), MissDetector(arm.tolerance)

    def advance(seconds: float) -> None:
        end = world.time + seconds
        while world.time < end:
            world.advance(player.step(world.time))
            observer.step()

    def reach(caption: str, parameters: Floats) -> float:
        observer.scene(caption)
        player.play(None, world.time)
        advance(SETTLE_SECONDS)
        player.play(parameters, world.time, blend=0.0)
        advance(arm.duration)
        return rig.true_performance()

    def notices_miss() -> bool:
        advance(arm.sample_period)
        return detector.tell(rig.measure().performance)

    observer.say(f"the {arm.name} reaches for ({rig.target[0]:g}, {rig.target[1]:g})")
    before = reach("Reaching", rig.old_behaviour(adapter))
    observer.scene("Damaged")
    for damage in damages:
        world.apply(damage)
        observer.say(f"damage: {damage}")
    damaged_at = world.time
    missed = any(notices_miss() for _ in range(PATIENCE))
    after = rig.true_performance()
    if not missed:
        return Performances(before, after, after)

    observer.say(f"the monitor noticed a miss after {world.time - damaged_at:.1f} s")
    while adapter.stop_reason is None:
        reach(f"Trial {len(adapter.trials) + 1}", adapter.ask())
        observer.trial(adapter.tell(*rig.measure()))
    return Performances(before, after, reach("Recovered", np.array(adapter.best.parameters)))
