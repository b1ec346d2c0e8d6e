"""Searching a map for a behaviour that still works after a damage."""

from ite_ros.adaptation.damage_prior import DamagePriorOptimiser
from ite_ros.adaptation.journal import read_journal
from ite_ros.adaptation.mboa import MapBasedOptimiser
from ite_ros.adaptation.mlei import MultiPriorOptimiser
from ite_ros.adaptation.outcome import OutcomeOptimiser
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.monitoring.drop_detector import DropDetector

__all__ = [
    "AdaptationSettings",
    "DamagePriorOptimiser",
    "DropDetector",
    "MapBasedOptimiser",
    "MultiPriorOptimiser",
    "OutcomeOptimiser",
    "Trial",
    "read_journal",
]
