"""Build a map with a simulator of your own, and adapt by ask and tell.

The robot is a boat with three engines, of which the left one later loses most of its thrust.
"""

from ite_ros.adaptation import AdaptationSettings, MapBasedOptimiser
from ite_ros.maps import Grid, MapElites, build_map


def speed(throttles, health=(1.0, 1.0, 1.0)):
    """The thrust of the left, middle and right engines, less what is lost to veering."""
    left, middle, right = throttles * health
    return (left + middle + right) / 3 - abs(left - right)


def simulate(throttles):
    """The performance, and a descriptor: how hard each outer engine works."""
    return speed(throttles), throttles[[0, 2]]


search = MapElites(Grid([10, 10]), parameter_count=3, seed=0)
behaviour_map = build_map(search, simulate, evaluations=20_000)

adapter = MapBasedOptimiser(behaviour_map, AdaptationSettings(rho=0.5))
while adapter.stop_reason is None:
    throttles = adapter.ask()
    adapter.tell(speed(throttles, health=(0.3, 1.0, 1.0)))

first, best = adapter.trials[0], adapter.best
print(f"from {first.measured:.2f} to {best.measured:.2f} in {len(adapter.trials)} trials")
print(f"throttles: {best.parameters}")
