"""The adaptation methods that the command line and the nodes offer, by name."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.adaptation.damage_prior import DamagePriorOptimiser
from ite_ros.adaptation.mboa import MapBasedOptimiser
from ite_ros.adaptation.mlei import MultiPriorOptimiser
from ite_ros.adaptation.outcome import OutcomeOptimiser
from ite_ros.adaptation.pose_search import PoseOptimiser
from ite_ros.adaptation.reach_belief import ReachBeliefOptimiser
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.maps.joining import part_sizes

AUTO, DAMAGE_PRIOR, OUTCOME, MLEI, MBOA = "auto", "damage_prior", "outcome", "mlei", "mboa"
BELIEF = "belief"
METHODS = (AUTO, BELIEF, DAMAGE_PRIOR, OUTCOME, MLEI, MBOA)


def resolve_method(
    method: str, behaviour_map: BehaviourMap, has_target: bool, why_no_belief: Callable[[], str]
) -> str:
    """The method to use: `method` itself, or the one that AUTO stands for.

    It raises InputError if the method does not suit the map and the task. `why_no_belief` says
    what rules BELIEF out, if anything does.
    """
    is_joined = len(part_sizes(behaviour_map)) > 1
    if method == OUTCOME and not has_target:
        raise InputError(f"the method {OUTCOME} is for a robot with a target, such as an arm")
    if method == MLEI and not is_joined:
        raise InputError(f"the method {MLEI} needs two maps or more")
    if method == DAMAGE_PRIOR and (has_target or is_joined):
        raise InputError(f"the method {DAMAGE_PRIOR} is for a walker with one map")
    if method == BELIEF and is_joined and not has_target:
        raise InputError(f"the method {BELIEF} is for one map")
    if method in (BELIEF, DAMAGE_PRIOR) and not (has_target or behaviour_map.replays):
        raise InputError("the map has no replays under damage; `ite map replay` adds them")
    if method == BELIEF and (reason := why_no_belief()):
        raise InputError(f"the method {BELIEF} cannot be used: {reason}")
    if method != AUTO:
        return method
    if is_joined and not has_target:
        return MLEI
    if has_target or behaviour_map.replays:
        if not (reason := why_no_belief()):
            return BELIEF
        fallback = OUTCOME if has_target else DAMAGE_PRIOR
        warnings.warn(f"using {fallback}, and not {BELIEF}: {reason}", stacklevel=2)
        return fallback
    warnings.warn(
        f"using {MBOA}: the map has no replays under damage, which `ite map replay` adds",
        stacklevel=2,
    )
    return MBOA


def steers_trials(method: str) -> bool:
    """Whether a walker's trials are steered, and scored for what lasts. The paper's are not."""
    return method != MBOA


def make_adapter(
    method: str,
    prior: BehaviourMap,
    settings: AdaptationSettings,
    target: Sequence[float] | None = None,
    earlier: Sequence[Trial] = (),
    make_belief: Callable[[], Any] | None = None,
) -> Adapter:
    """A new search by a method from `resolve_method`. Only an arm's uses the `earlier` trials."""
    if method == BELIEF:
        assert make_belief
        if target and len(target) == 3:
            return PoseOptimiser(prior, make_belief(), target, settings, earlier)
        if target:
            return ReachBeliefOptimiser(prior, make_belief(), target, settings, earlier)
        return BeliefOptimiser(prior, make_belief(), settings)
    if method == OUTCOME:
        return OutcomeOptimiser(prior, target or (), settings, earlier)
    if method == MLEI:
        return MultiPriorOptimiser(prior, settings)
    return (DamagePriorOptimiser if method == DAMAGE_PRIOR else MapBasedOptimiser)(prior, settings)
