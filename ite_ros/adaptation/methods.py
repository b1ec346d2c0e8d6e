"""The adaptation methods that the command line and the nodes offer, by name."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.damage_prior import DamagePriorOptimiser
from ite_ros.adaptation.mboa import MapBasedOptimiser
from ite_ros.adaptation.mlei import MultiPriorOptimiser
from ite_ros.adaptation.outcome import OutcomeOptimiser
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.maps.joining import part_sizes

AUTO, DAMAGE_PRIOR, OUTCOME, MLEI, MBOA = "auto", "damage_prior", "outcome", "mlei", "mboa"
METHODS = (AUTO, DAMAGE_PRIOR, OUTCOME, MLEI, MBOA)


def resolve_method(method: str, behaviour_map: BehaviourMap, has_target: bool) -> str:
    """The method to use: `method` itself, or the one that AUTO stands for.

    It raises InputError if the method does not suit the map and the task.
    """
    is_joined = len(part_sizes(behaviour_map)) > 1
    if method == OUTCOME and not has_target:
        raise InputError(f"the method {OUTCOME} is for a robot with a target, such as an arm")
    if method == MLEI and not is_joined:
        raise InputError(f"the method {MLEI} needs two maps or more")
    if method == DAMAGE_PRIOR and (has_target or is_joined):
        raise InputError(f"the method {DAMAGE_PRIOR} is for a walker with one map")
    if method == DAMAGE_PRIOR and not behaviour_map.replays:
        raise InputError("the map has no replays under damage; `ite map replay` adds them")
    if method != AUTO:
        return method
    if has_target or is_joined:
        return OUTCOME if has_target else MLEI
    if behaviour_map.replays:
        return DAMAGE_PRIOR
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
) -> Adapter:
    """A new search by a method from `resolve_method`. Only OUTCOME uses the `earlier` trials."""
    if method == OUTCOME:
        return OutcomeOptimiser(prior, target or (), settings, earlier)
    if method == MLEI:
        return MultiPriorOptimiser(prior, settings)
    return (DamagePriorOptimiser if method == DAMAGE_PRIOR else MapBasedOptimiser)(prior, settings)
