"""The methods under the paper's 14 damages of the arm, and the tracker's accuracy and speed."""

import argparse
import functools
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import controls
import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm
from trials import in_parallel, plot_band, quartiles

from ite_ros.adaptation.loop import adapt
from ite_ros.adaptation.methods import BELIEF, MBOA, OUTCOME, make_adapter
from ite_ros.perception.blob import find_blob
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.perception.images import decode
from ite_ros.robots import load_robot
from ite_ros.simulation.belief.making import make_belief
from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.bullet.overhead_camera import HEIGHT, WIDTH, OverheadCamera
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.episode import run_reach
from ite_ros.simulation.runner import FreshStartRunner, complete
from ite_ros.simulation.seeing.tip_sensor import TipSensor
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import load_map_for

REACHING = load_task("arm")
ARM = REACHING.robot
MAP = load_map_for(REACHING, None, None)
BELIEFS = ["belief", "belief, from target to target"]
METHODS = [*BELIEFS, "outcome", "outcome, from target to target", "mboa", "no map, Bayesian"]
BENT = "a bent link"
TARGETS = [(0.5, 0.0), (0.45, 0.2), (0.45, -0.2)]
DAMAGES = [
    *([("stuck", joint)] for joint in (3, 4, 5, 6)),
    *([("offset", joint)] for joint in (3, 4, 5, 6)),
    *([("stuck", 3), ("offset", joint)] for joint in (4, 5, 6)),
    *([("stuck", joint), ("offset", 3)] for joint in (4, 5, 6)),
]


class Bench(FreshStartRunner):
    """The runner of `ite adapt`, on a damaged arm whose tip is measured with 2 mm of noise."""

    def __init__(self, faults, seed, arm=ARM, view=(1, 0)):
        """The camera takes a tip at x + iy to be at view[0] (x + iy) + view[1]."""
        damages = [Damage(kind, f"joint_{joint}", np.pi / 4) for kind, joint in faults]
        super().__init__(TipSensor(REACHING, BulletArm(arm, damages), (), by_camera=False))
        self._view = view
        self.rng = np.random.default_rng(seed)
        self._reach = functools.cache(self._reach)

    def _reach(self, pose):
        """The true tip, and whether the arm touches itself."""
        _, tip = self.trial_of(np.array(pose))
        seen = self._view[0] * complex(*tip) + self._view[1]
        return np.array([seen.real, seen.imag]), self.world.links_touch()

    async def attempt(self, parameters, name):
        return self.sensor.score(self._reach(tuple(parameters))[0] + self.rng.normal(0, 0.002, 2))

    def miss(self, pose):
        return -self.sensor.performance(self._reach(tuple(pose))[0])

    def run_with(self, optimiser):
        """The true distance that is left, and the trials used."""
        complete(adapt(optimiser, self))
        return self.miss(optimiser.best.parameters), len(optimiser.trials)

    def run_without_map(self):
        """The same among 20,000 random poses. As in the paper, a self-collision scores -1."""
        poses, measured, best = self.rng.random((20_000, 8)), None, (-np.inf, None)
        search = controls.bayesian(poses, poses, -0.5, replace(ARM.adaptation, rho=0.6), self.rng)
        for trials in range(1, ARM.adaptation.max_trials + 1):
            pose = search.send(measured)
            collided = self._reach(tuple(pose))[1]
            measured = (
                self.worthless if collided else complete(self.run(pose, "a trial")).performance
            )
            best = max(best, (measured, self.miss(pose)))
            if measured >= -ARM.tolerance:
                return best[1], trials
        return best[1], trials


def search(method, target, earlier=()):
    belief = functools.partial(make_belief, REACHING)
    prior = REACHING.prior(MAP, target)
    return make_adapter(method, prior, ARM.adaptation, target, earlier, belief)


def compare(job):
    """(METHODS, TARGETS, 2)"""
    bench, results, earlier = Bench(*job), [], {BELIEF: (), OUTCOME: ()}
    for target in TARGETS:
        bench.sensor.target = target
        runs = []
        for method in earlier:
            carrying = search(method, target, earlier[method])
            runs += [bench.run_with(search(method, target)), bench.run_with(carrying)]
            earlier[method] = carrying.experience
        results.append([*runs, bench.run_with(search(MBOA, target)), bench.run_without_map()])
    return np.swapaxes(results, 0, 1)


def bent_arm(rng):
    """An arm with one link bent by 0.4 to 0.8 rad, half way along."""
    link = rng.integers(2, len(ARM.joints))
    xml = ElementTree.parse(ARM.path.parent / ARM.file.urdf)
    origin = xml.find(f"joint[@name='{ARM.joint_names[link]}']/origin")
    (x, y, z), (roll, pitch, yaw) = (
        map(float, origin.get(name, "0 0 0").split()) for name in ("xyz", "rpy")
    )
    bend = rng.choice([-1, 1]) * rng.uniform(0.4, 0.8)
    end = complex(x, y) * (1 + np.exp(1j * bend)) / 2
    origin.attrib = {"xyz": f"{end.real} {end.imag} {z}", "rpy": f"{roll} {pitch} {yaw + bend}"}
    with tempfile.TemporaryDirectory() as folder:
        xml.write(urdf := Path(folder, "bent.urdf"))
        path = Path(folder, "bent.yaml")
        path.write_text(ARM.path.read_text().replace(ARM.file.urdf, str(urdf)))
        return load_robot(str(path))


def compare_unforeseen(job):
    """(2, TARGETS, 2) for the belief and the outcome model. Distances are as the camera sees."""
    kind, seed = job
    rng = np.random.default_rng([seed, len(kind)])
    view = rng.uniform(0.9, 1.1) * np.exp(1j * rng.uniform(-0.2, 0.2))
    shift = rng.uniform(0.05, 0.12) * np.exp(2j * np.pi * rng.random())
    bench = Bench([], seed, bent_arm(rng)) if kind == BENT else Bench([], seed, view=(view, shift))
    results = []
    for target in TARGETS:
        bench.sensor.target = target
        results.append([bench.run_with(search(method, target)) for method in (BELIEF, OUTCOME)])
    return np.swapaxes(results, 0, 1)


def unforeseen(seeds):
    for kind in (BENT, "a moved camera"):
        results = np.array(in_parallel(compare_unforeseen, [(kind, seed) for seed in seeds]))
        for name, own in zip((BELIEF, OUTCOME), np.moveaxis(results, 1, 0), strict=True):
            hits, trials = own[..., 0] <= ARM.tolerance, own[..., 1]
            print(
                f"{kind}, {name}: {hits.sum()} of {hits.size} within 5 cm, in "
                f"{quartiles(trials, 1)} trials; mean {trials.mean():.2f}, "
                f"at worst {trials.max():.0f}"
            )


def recovery(replicates, plot):
    jobs = [(faults, [n, r]) for n, faults in enumerate(DAMAGES) for r in range(replicates)]
    results = np.reshape(
        in_parallel(compare, jobs), (len(DAMAGES), replicates, len(METHODS), -1, 2)
    )
    figure = Figure(figsize=(5.4, 3.4), dpi=80, constrained_layout=True)
    axes = figure.add_subplot(xlabel="damage", ylabel="trials", title="The arm")
    for name, own in zip(METHODS, np.moveaxis(results, 2, 0), strict=True):
        hits, trials = own[..., 0] <= ARM.tolerance, own[..., 1].reshape(len(DAMAGES), -1)
        print(f"{name}: {hits.sum()} of {hits.size} within 5 cm, in {quartiles(trials, 1)} trials")
        print(f"  at worst {trials.max():.0f}; medians by damage {np.median(trials, axis=1)}")
        plot_band(axes, range(1, len(DAMAGES) + 1), trials.T, name)
    if plot:
        axes.legend(fontsize=7)
        figure.savefig(plot)


def tracker(frames=100):
    camera, errors, times = OverheadCamera(ARM), [], []
    with closing(BulletArm(ARM, visuals=True)) as world:
        for row in tqdm(np.random.default_rng(0).choice(len(MAP), frames, replace=False)):
            run_reach(REACHING, world, MAP.parameters[row])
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1, help="the paper has 15")
    parser.add_argument("--plot", metavar="FILE.png")
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(10)))
    arguments = parser.parse_args()
    recovery(arguments.replicates, arguments.plot)
    unforeseen(arguments.seeds)
    tracker()
