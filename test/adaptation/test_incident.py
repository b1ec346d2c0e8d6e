"""The budget of an incident, on a robot that does as a script says."""

import numpy as np
import pytest

from ite_ros.adaptation import AdaptationSettings, MapBasedOptimiser
from ite_ros.adaptation.incident import Falls, Incident
from ite_ros.adaptation.loop import adapt
from ite_ros.adaptation.runner import TrialRunner
from ite_ros.adaptation.trial import FALL, Measurement
from ite_ros.maps import BehaviourMap
from ite_ros.simulation.runner import complete


class Scripted(TrialRunner):
    unit, worthless = "m/s", 0.0

    def __init__(self, results, falls=0):
        self.results, self.falls = iter(results), falls
        self.attempts, self.adopted, self.lies = 0, None, False

    async def attempt(self, parameters, name):
        result = next(self.results)
        self.attempts += 1
        self.falls += result in (FALL, None)
        return result

    def falls_since(self, time):
        return self.falls

    async def adopt(self, parameters, expected_performance):
        self.adopted = parameters

    async def lie_down(self):
        self.lies = True
        return True

    async def release(self):
        pass


def search(**settings):
    rng = np.random.default_rng(0)
    gaits = BehaviourMap(rng.random((200, 3)), rng.random((200, 6)), rng.uniform(0.9, 1, 200))
    return MapBasedOptimiser(gaits, AdaptationSettings(**settings))


@pytest.mark.parametrize("result", [FALL, None], ids=["in trials", "while it stands"])
@pytest.mark.parametrize("earlier", [0, 1, 3])
def test_nothing_is_tried_after_the_last_fall(result, earlier):
    robot = Scripted([result] * 20, earlier)
    reason, words, _ = complete(adapt(search(), robot, incident=Incident(0.0)))
    assert (reason, robot.falls, robot.attempts) == ("no_recovery", 3, 3 - earlier)
    assert (robot.lies, robot.adopted) == (True, None)
    assert "limit of 3" in words


def test_an_experiment_has_no_limit_of_falls():
    robot = Scripted([FALL] * 5 + [Measurement(1.0)])
    assert complete(adapt(search(), robot))[0] == "converged"


def test_the_trials_of_a_relapse_come_out_of_the_same_budget():
    adapter, incident = search(), Incident(0.0, trials=15)
    slow = Measurement(0.1)
    robot = Scripted([slow, slow, Measurement(1.0), *[slow] * 20])
    assert complete(adapt(adapter, robot, incident=incident))[0] == "converged"
    for expected, now in ("max_trials", 10.0), ("no_recovery", 20.0):
        incident.note_end("converged", now)
        incident = incident.at_alarm(now + 5, is_mishap=True)
        adapter.relapse()
        assert complete(adapt(adapter, robot, incident=incident))[0] == expected
        assert robot.attempts == 5


def test_it_gives_up_on_gaits_that_soon_prove_unsafe_and_not_on_those_that_last():
    def spent(seconds):
        incident = Incident(0.0)
        for start in range(0, 4 * seconds, seconds):
            incident.note_end("converged", start)
            incident = incident.at_alarm(start + seconds, is_mishap=True)
            yield bool(incident.why_spent(0, 3))

    assert list(spent(100)) == [False, False, True, True]
    assert not any(spent(200))


@pytest.mark.parametrize(
    ("ending", "seconds", "is_same"),
    [
        ("converged", 5, True),
        ("converged", 30, False),
        ("restored", 5, False),
        ("no_recovery", 5, False),
    ],
)
def test_a_drop_soon_after_a_recovery_is_the_same_incident(ending, seconds, is_same):
    incident = Incident(0.0, trials=4)
    incident.note_end(ending, 10.0)
    assert incident.at_alarm(10.0 + seconds, is_mishap=False).trials == 4 * is_same


def test_a_fall_counts_once_however_long_the_robot_is_down():
    falls = Falls()
    for time, mode in enumerate(["running", "fallen", "fallen", "standing", "trial", "fallen"]):
        falls.tell(mode, time)
    assert (falls.since(0), falls.since(1), falls.since(2)) == (2, 2, 1)


@pytest.mark.parametrize(("last", "ending"), [(0.29, "no_recovery"), (0.31, "converged")])
def test_it_searches_on_and_then_lies_down_instead_of_adopting_a_useless_gait(last, ending):
    robot = Scripted([*[Measurement(0.2)] * 19, Measurement(last)])
    adapter = search(good_enough=0.1, least_useful=0.3)
    reason, words, _ = complete(adapt(adapter, robot, incident=Incident(0.0)))
    assert (reason, robot.attempts, robot.lies) == (ending, 20, ending == "no_recovery")
    assert f"{last:.3f} m/s" in words
