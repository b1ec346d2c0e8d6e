"""Weights on the running particles, and telling from them when a leg has been damaged."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.simulation.belief.walker import WalkerModel
from ite_ros.simulation.belief.weights import shares_of

# Numbers of windows. A sudden damage is looked for in the last _RECENT, once the robot has walked
# for _WARM_UP. A slowly growing belief raises an alarm only after _SETTLED.
_RECENT, _WARM_UP, _SETTLED = 8, 16, 60
# _RECENT on bumps, where a foot in a hole looks like a lost foot for a stride or two.
_RECENT_ON_BUMPS = 32
# The log-odds of a sudden damage that raise an alarm. A lower threshold notices sooner, but gives
# more false alarms. It rises where the model is less exact: before the fit, under a velocity
# command, and after a damage.
_ALARM, _MORE_UNFITTED, _MORE_UNDER_COMMAND, _MORE_ONCE_DAMAGED = 2.5, 2.0, 3.5, 7.0
# _MORE_UNFITTED for a robot on few legs. A foot that is a little low scuffs like a damaged one.
_MORE_UNFITTED_ON_FEW_LEGS = 10.0
# The share of the evidence that is kept per window, and the most evidence against one particle.
_MEMORY, _MOST_EVIDENCE = 0.97, 25.0
# Minus the log of the prior, for each damage that a particle has.
_COST_OF_A_DAMAGE = 3.0
# The probability of damage at which a leg is blamed, however slowly that was reached.
_SURE, _SURE_IN_DOUBT = 0.9, 0.99
# The share of its blame that a leg keeps in a window, and at which it counts as damaged already.
_BLAME_KEPT, _BLAMED = 0.998, 0.5
# A leg that carries no load is the most urgent damage, so it gets this share of the prior.
_SHARE_OF_LOSS = 0.8
# The log-odds against the damage that a leg was blamed for, at which the leg counts as sound.
_ACQUITTAL, _ACQUITTAL_ON_ROUGH = 0.5, 5.0
# What is added to the log-odds of an alarm on bumps, and the unevenness that counts as such.
_MORE_ON_BUMPS, _BUMPY = 7.0, 0.3


class Suspicion(NamedTuple):
    """A new damage to a leg, or another reason to change the gait, from about `time` seconds.

    Attributes:
        leg: empty if it is no damage.
        is_first: whether no other leg is believed to be damaged.
    """

    time: float
    leg: str
    is_first: bool
    words: str


class Situation(NamedTuple):
    """Whether a velocity is commanded, the model is fitted, and the gait is a recovered one.

    Attributes:
        is_rough: whether the ground has been rough over the last seconds.
        unevenness: of this moment: from 0 on a smooth floor, to 1 on rough ground or in a push.
    """

    is_commanded: bool
    is_fitted: bool
    has_adapted: bool
    is_rough: bool
    unevenness: float


class _Step(NamedTuple):
    """A window's start, the log-weights (N,) before it, and its log-likelihoods (N,)."""

    start: float
    log_weights: Floats
    log_likelihoods: Floats


class DamageDetector:
    """A detector of change among N of a model's particles, which weighs them by recent windows.

    A sudden damage is suspected when, over the last k windows, the particles with damage to one leg
    are far likelier than both those that were believed in before and those with no new damage. The
    odds are summed over k, since the onset is unknown.
    """

    def __init__(self, model: WalkerModel, rows: Integers):
        self._model = model
        self._prior = -_COST_OF_A_DAMAGE * np.array([len(model.damages[row]) for row in rows])
        self._damaged = np.array([each[rows] for each in model.is_damaged.values()])
        self._lost = np.array([each[rows] for each in model.is_lost.values()])
        self._blame, self._windows = np.zeros(len(self._damaged)), 0
        self._evidence: Floats = np.zeros(len(rows))
        # For each leg, the weights (N,) of the damages to it when it was last blamed.
        self._charges = np.zeros(self._damaged.shape)
        self._steps: deque[_Step] = deque(maxlen=_RECENT_ON_BUMPS)

    @property
    def is_watching(self) -> bool:
        return self._windows >= _WARM_UP

    @property
    def log_weights(self) -> Floats:
        logs = self._evidence + self._prior
        return logs - np.logaddexp.reduce(logs)

    @property
    def blamed(self) -> tuple[str, ...]:
        return tuple(compress(self._model.is_damaged, self._blame > _BLAMED))

    @property
    def soundness(self) -> float:
        """The probability that the robot has no damage and no load; 0 while a leg is blamed."""
        return 0.0 if self.blamed else float(np.exp(self.log_weights)[self._prior == 0].sum())

    def interrupt(self) -> None:
        """Note that the next window does not follow on from the last."""
        self._steps.clear()

    def convict(self, legs: Sequence[str]) -> None:
        """Blame these legs too."""
        self._blame[np.isin(list(self._model.is_damaged), legs)] = 1

    def acquit(self) -> None:
        """Blame no leg, and drop the evidence."""
        self._blame[:] = 0
        self.note_new_flaws()

    def note_new_flaws(self) -> None:
        """Drop the evidence about a sound robot, which was about the particles' old flaws."""
        if self._blame.max() <= _BLAMED:
            self._evidence = np.zeros(len(self._evidence))
            self.interrupt()

    def tell(self, start: float, log_likelihoods: Floats, situation: Situation) -> Suspicion | None:
        """Weigh the particles by a window (N,) of walking, and give any new damage."""
        self._steps.append(_Step(start, self.log_weights, log_likelihoods))
        self._believe(_MEMORY * self._evidence + log_likelihoods)
        self._windows += 1
        is_commanded, is_fitted, has_adapted, is_rough, unevenness = situation
        is_bumpy = unevenness > _BUMPY
        steps = list(self._steps)[::-1][: None if is_bumpy else _RECENT]
        # A gait for rough ground is no sign of a damage.
        was_damaged = (has_adapted and not is_rough) or bool(self.blamed)
        unfitted = _MORE_UNFITTED_ON_FEW_LEGS if self._model.has_few_legs else _MORE_UNFITTED
        doubt = max(_MORE_UNDER_COMMAND * is_commanded, unfitted * (not is_fitted))
        doubt = max(doubt + _MORE_ONCE_DAMAGED * was_damaged, _MORE_ON_BUMPS * unevenness)
        found = self._sudden_damage(steps, _ALARM + doubt, is_rough) if self.is_watching else None
        shares = np.einsum("ln,n->l", self._damaged, np.exp(steps[-1].log_weights))
        is_sure = (shares > (_SURE_IN_DOUBT if is_commanded else _SURE)) & (not is_bumpy)
        is_settled = self._windows > _SETTLED and is_fitted and not was_damaged
        if not found and is_settled and is_sure.any():
            found = int(np.argmax(shares)), steps[-1].start
        if found:
            is_sure[found[0]] = True
        self._update_blame(is_sure, has_adapted, _ACQUITTAL_ON_ROUGH if is_rough else _ACQUITTAL)
        if not found:
            return None
        leg, onset = found
        self._windows = 0
        self.interrupt()
        name = list(self._model.is_damaged)[leg]
        words = f"the robot moves as if {self._model.leg_words[name]} were damaged"
        return Suspicion(onset, name, not was_damaged, words)

    def _update_blame(self, is_sure: Booleans, has_adapted: bool, least_log_odds: float) -> None:
        """Update each leg's blame. Only evidence clears it, since a gait may spare the leg."""
        likelihoods = np.exp(self._evidence)
        self._charges[is_sure] = shares_of(self._damaged[is_sure] * np.exp(self.log_weights))
        sound = np.einsum("ln,n->l", shares_of(~self._damaged * np.exp(self._prior)), likelihoods)
        charged = np.einsum("ln,n->l", self._charges, likelihoods)
        is_acquitted = sound > np.exp(least_log_odds) * charged
        kept = 1.0 if has_adapted else _BLAME_KEPT
        self._blame = np.maximum(kept * self._blame * ~is_acquitted, is_sure)

    def _believe(self, evidence: Floats) -> None:
        self._evidence = np.maximum(evidence - evidence.max(), -_MOST_EVIDENCE)

    def _sudden_damage(
        self, steps: list[_Step], least_log_odds: float, is_rough: bool
    ) -> tuple[int, float] | None:
        """The leg and the onset of a damage in those windows, last first. It is then believed."""
        since = np.cumsum([step.log_likelihoods for step in steps], axis=0)
        likelihoods = np.exp(since - since.max(axis=1, keepdims=True))
        suspects, unchanged = self._hypotheses()
        # On bumps a slowly grown belief raises no alarm, so it must not prevent an alarm either.
        rivals = np.exp(steps[-1].log_weights) * (not is_rough) + unchanged
        ratios = likelihoods / np.maximum(np.einsum("kn,n->k", likelihoods, rivals), 1e-30)[:, None]
        odds = suspects * ratios.sum(axis=0)
        leg = int(np.argmax(odds.sum(axis=1)))
        if odds[leg].sum() < np.exp(least_log_odds):
            return None
        self._believe(np.log(odds.sum(axis=0) + 1e-30) - self._prior)
        return leg, steps[int(np.argmax(np.einsum("kn,n->k", ratios, suspects[leg])))].start

    def _hypotheses(self) -> tuple[Floats, Floats]:
        """Priors for a new damage to each leg (legs, N), and for no new damage (N,)."""
        is_blamed = self._blame > _BLAMED
        damaged = self._damaged & self._damaged[is_blamed].all(axis=0) & ~is_blamed[:, None]
        lost = damaged & self._lost & (self._damaged.sum(axis=0) == is_blamed.sum() + 1)
        suspects = _SHARE_OF_LOSS * shares_of(lost) + (1 - _SHARE_OF_LOSS) * shares_of(damaged)
        return suspects, shares_of((self._damaged == is_blamed[:, None]).all(axis=0))
