"""The adaptation methods that the command line and the nodes offer, by name."""

from dataclasses import replace

from ite_ros.adaptation.mboa import MapBasedOptimiser
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.maps import BehaviourMap

Adapter = MapBasedOptimiser
METHODS: dict[str, type[Adapter]] = {"mboa": MapBasedOptimiser}
DEFAULT_METHOD = "mboa"


def make_adapter(
    method: str, prior: BehaviourMap, settings: AdaptationSettings, max_trials: int | None = None
) -> Adapter:
    """A new search. A `max_trials` other than 0 or None replaces that of the settings."""
    return METHODS[method](prior, replace(settings, max_trials=max_trials or settings.max_trials))
