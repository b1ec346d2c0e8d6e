import numpy as np
import pytest

from ite_ros.adaptation import OutcomeOptimiser, Trial
from ite_ros.adaptation.reach_belief import ReachBeliefOptimiser
from ite_ros.simulation.belief.making import make_belief
from ite_ros.tasks.maps import load_map_for

TARGET = 0.42, -0.15


@pytest.fixture(scope="module")
def shipped(reaching):
    return load_map_for(reaching, None, None)


def tip(arm, pose, stuck=(), offsets=0):
    """By the URDF's own transforms, which the belief does not use."""
    angles = arm.controller.targets(np.array([pose]), np.zeros(1))[0, :, 0] + offsets
    for joint, angle in stuck:
        angles[joint] = angle
    return arm.link_poses(np.clip(angles, arm.lower, arm.upper))[arm.file.tip][:2, 3]


def search(optimiser, seen):
    while not optimiser.stop_reason:
        place = seen(optimiser.ask())
        optimiser.tell(-np.linalg.norm(place - TARGET), place)
    return optimiser


def test_it_reaches_with_two_faults_in_a_few_trials(reaching, arm, shipped):
    def seen(pose):
        return tip(arm, pose, [(2, -0.6)], 0.5 * np.eye(8)[4])

    optimiser = ReachBeliefOptimiser(shipped, make_belief(reaching), TARGET, arm.adaptation)
    assert len(search(optimiser, seen).trials) <= 5
    assert np.linalg.norm(seen(optimiser.best.parameters) - TARGET) < 0.05


def test_it_names_the_joint_and_none_of_an_intact_arm(reaching, arm, shipped):
    belief, poses = make_belief(reaching), shipped.parameters[::2500]
    for stuck, parts in ([(2, 0.7)], ("joint_3",)), ([], ()):
        belief.weigh([Trial(1, 0, tuple(p), 0, 0, tuple(tip(arm, p, stuck))) for p in poses])
        assert belief.hint(True).parts == parts


def test_the_evidence_is_that_of_plain_monte_carlo(reaching, arm, shipped):
    belief, pose = make_belief(reaching), shipped.parameters[6000]
    trials = [Trial(1, 0, tuple(pose), 0, 0, tuple(tip(arm, pose, [(3, 0.5)])))]
    belief.weigh(trials)
    draws = belief._draw(200_000, np.random.default_rng(5))
    plain = np.log(np.exp(belief._log_likelihoods(draws, trials)).mean())
    assert belief.log_evidence == pytest.approx(plain, abs=0.25)


def test_what_no_joint_explains_is_left_to_the_outcome_model(reaching, arm, shipped):
    def seen(pose):
        return tip(arm, pose) * [1.35, 0.6] + [0.25, 0.05]

    belief = ReachBeliefOptimiser(shipped, make_belief(reaching), TARGET, arm.adaptation)
    plain = search(OutcomeOptimiser(shipped, TARGET, arm.adaptation), seen)
    assert search(belief, seen).hint.words == "unlike anything simulated"
    assert belief.stop_reason == "converged"
    assert len(belief.trials) <= len(plain.trials) + 1
