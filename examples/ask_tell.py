"""Build a map for a task of your own, and adapt with it. The task: a boat with three engines."""


from ite_ros.adaptation import AdaptationSettings, MapBasedOptimiser
from ite_ros.maps import Grid, MapElites


def speed(throttles, health=(1.0, 1.0, 1.0)):
    """Thrust from the left, middle and right engines, less what is lost to veering."""
    left, middle, right = (throttles * health).T
    return (left + middle + right) / 3 - abs(left - right)


search = MapElites(Grid([10, 10]), parameter_count=3, seed=0)
for _ in range(200):
    throttles = search.ask(100)
    search.tell(speed(throttles), descriptors=throttles[:, [0, 2]])
behaviour_map = search.result()

weak_left_engine = (0.3, 1.0, 1.0)
adapter = MapBasedOptimiser(behaviour_map, AdaptationSettings(rho=0.5))
while adapter.stop_reason is None:
    adapter.tell(speed(adapter.ask(), weak_left_engine))

first, best = adapter.trials[0], adapter.best
print(f"from {first.measured:.2f} to {best.measured:.2f} in {len(adapter.trials)} trials")
print(f"throttles: {best.parameters}")
