"""The adaptation methods that the command line and the nodes offer, by name."""

from ite_ros.adaptation.mboa import MapBasedOptimiser

Adapter = MapBasedOptimiser
METHODS: dict[str, type[Adapter]] = {"mboa": MapBasedOptimiser}
DEFAULT_METHOD = "mboa"
