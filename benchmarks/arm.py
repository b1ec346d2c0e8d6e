"""M-BOA on the arm under the paper's 14 damages, and the accuracy and speed of the tracker."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import numpy as np
from tqdm import tqdm

from ite_ros.adaptation import MapBasedOptimiser
from ite_ros.perception.blob import find_blob
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.perception.images import decode
from ite_ros.robots import load_robot
from ite_ros.robots.robot_maps import load_map_for
from ite_ros.simulation.arm_world import ArmWorld
from ite_ros.simulation.damage import Damage
from ite_ros.simulation.episode import run_reach
from ite_ros.simulation.overhead_camera import HEIGHT, WIDTH, OverheadCamera
from ite_ros.simulation.recovery import Spectator, recover
from ite_ros.simulation.rigs import ArmRig

ARM = load_robot("arm")
MAP = load_map_for(ARM, None, None)
TARGETS = [(0.5, 0.0), (0.45, 0.2), (0.45, -0.2)]
DAMAGES = [
    *([("stuck", joint)] for joint in (3, 4, 5, 6)),
    *([("offset", joint)] for joint in (3, 4, 5, 6)),
    *([("stuck", 3), ("offset", joint)] for joint in (4, 5, 6)),
    *([("stuck", joint), ("offset", 3)] for joint in (4, 5, 6)),
]


def adapt(case):
    """The true distance that is left, and the trials used, measuring by camera."""
    faults, target = case
    damages = [Damage(kind, f"joint_{joint}", np.pi / 4) for kind, joint in faults]
    adapter = MapBasedOptimiser(ARM.prior(MAP, target), ARM.adaptation)
    with closing(ArmWorld(ARM, visuals=True)) as world:
        result = recover(ArmRig(world, target, by_camera=True), damages, adapter, Spectator())
    return -result.after_recovery, len(adapter.trials)


def recovery():
    cases = [(faults, target) for faults in DAMAGES for target in TARGETS]
    with ProcessPoolExecutor() as pool:
        results = np.reshape(list(tqdm(pool.map(adapt, cases), total=len(cases))), (14, 3, 2))
    for number, (faults, (distances, trials)) in enumerate(
        zip(DAMAGES, results.transpose(0, 2, 1), strict=True), start=1
    ):
        name = ", ".join(f"{joint} {kind}" for kind, joint in faults)
        counts = ", ".join(f"{count:.0f}" for count in trials)
        print(f"{number:2} {name:18} {np.sum(distances <= 0.05)} of 3 within 5 cm; trials {counts}")
    hits = np.sum(results[..., 0] <= 0.05)
    print(f"{hits} of 42 ({hits / 42:.0%}) within 5 cm; median {np.median(results[..., 1])} trials")


def tracker(frames=100):
    camera, errors, times = OverheadCamera(ARM), [], []
    with closing(ArmWorld(ARM, visuals=True)) as world:
        for row in tqdm(np.random.default_rng(0).choice(len(MAP), frames, replace=False)):
            run_reach(world, MAP.parameters[row])
            data = camera.render(world).tobytes()
            started = time.perf_counter()
            blob = find_blob(decode("rgb8", WIDTH, HEIGHT, 3 * WIDTH, data), BlobSettings())
            position = camera.homography.to_plane(blob.u, blob.v)
            times.append(1000 * (time.perf_counter() - started))
            errors.append(1000 * np.linalg.norm(position - world.tip()))
    print(
        f"tracker, {frames} poses: error median {np.median(errors):.2f}, worst {max(errors):.2f} mm"
    )
    print(f"tracker: a frame takes median {np.median(times):.2f}, worst {max(times):.2f} ms")


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    recovery()
    tracker()
