"""Behaviour maps and MAP-Elites. Nothing here knows a robot or a simulator."""

from ite_ros.maps.behaviour_map import BehaviourMap
from ite_ros.maps.build import build_map
from ite_ros.maps.cells import CentroidGrid, PolarGrid
from ite_ros.maps.containers import AdaptiveSampling, Averaging, DeepGrid
from ite_ros.maps.grid import Grid
from ite_ros.maps.joining import join_maps
from ite_ros.maps.map_elites import MapElites
from ite_ros.maps.metrics import compare_maps, corrected_metrics
from ite_ros.maps.replays import Replays
from ite_ros.maps.storage import load_map, save_map
from ite_ros.maps.variation import GaussianVariation, LevelVariation, PolynomialVariation

__all__ = [
    "AdaptiveSampling",
    "Averaging",
    "BehaviourMap",
    "CentroidGrid",
    "DeepGrid",
    "GaussianVariation",
    "Grid",
    "LevelVariation",
    "MapElites",
    "PolarGrid",
    "PolynomialVariation",
    "Replays",
    "build_map",
    "compare_maps",
    "corrected_metrics",
    "join_maps",
    "load_map",
    "save_map",
]
