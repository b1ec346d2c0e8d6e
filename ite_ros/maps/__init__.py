"""Behaviour maps and MAP-Elites. Nothing here knows a robot or a simulator."""

from ite_ros.maps.behaviour_map import BehaviourMap
from ite_ros.maps.build import build_map
from ite_ros.maps.grid import Grid
from ite_ros.maps.map_elites import MapElites
from ite_ros.maps.storage import load_map, save_map
from ite_ros.maps.variation import LevelVariation, PolynomialVariation

__all__ = [
    "BehaviourMap",
    "Grid",
    "LevelVariation",
    "MapElites",
    "PolynomialVariation",
    "build_map",
    "load_map",
    "save_map",
]
