"""Fitting a camera's pose and lens, and an arm's zeros, sag and tip, to pixels of the tip.

It is least squares with a prior on all but the camera's pose. The first joint's zero stays 0,
since turning the arm about that joint looks the same as moving the camera round it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.perception.images import cv2
from ite_ros.perception.lens import Lens, Size
from ite_ros.quaternions import of_matrix
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmCalibration, ArmChain, rotations_of
from ite_ros.robots.calibration.poses import commanded_angles

_FEWEST_POSES = 10
# The priors' standard deviations: the focal length's logarithm, the radial distortion, radians of
# a zero and of the sag, and the tip's offset as a share of the arm's reach.
_FOCAL_LENGTH, _DISTORTION, _ZERO, _SAG, _TIP_OFFSET = 0.4, 0.05, 0.03, 0.2, 0.05
# Radians: how well a joint follows its command, given its play; and what no intact one misses by.
_PLAY, _NOT_FOLLOWING = 0.008, 0.2
# A sighting's error as a share of the image's width, with and without measured joint states.
_NOISE_WITH_ANGLES, _NOISE_WITHOUT = 0.0008, 0.004
# In such errors: beyond each in turn, a sighting counts ever less. The last also marks an outlier.
_ROBUST_SCALES = (30.0, 10.0, 5.0)
_FIRST_GUESSES = 20


class View(NamedTuple):
    """A pose that was seen: its parameters (P,), the tip's pixel (2,) and any measured angles."""

    parameters: Floats
    pixel: Floats
    angles: Sequence[float] = ()


class Calibration(NamedTuple):
    """A camera and its arm.

    Attributes:
        camera: blob_tracker's parameters.
        pixel_error: the root mean square error of the poses, each by a fit to the others.
        error: that error in metres, at the arm's distance.
        poses, outliers: how many were used, and how many left out.
    """

    camera: dict[str, Any]
    arm: ArmCalibration
    pixel_error: float
    error: float
    poses: int
    outliers: int

    @property
    def parameters(self) -> dict[str, Any]:
        """Those of all nodes."""
        return self.camera | {"arm_calibration": self.arm.numbers}

    @property
    def words(self) -> str:
        left_out = f", after leaving out {self.outliers}" if self.outliers else ""
        return (
            f"{self.poses} poses fit within {self.pixel_error:.1f} pixels, "
            f"or {1000 * self.error:.1f} mm{left_out}"
        )


def fit_calibration(
    arm: Arm, views: Sequence[View], size: Size, lens: Lens | None = None
) -> Calibration:
    """The calibration from images of a size. Without a `lens`, it finds one. A poor fit raises."""
    if len(views) < _FEWEST_POSES:
        raise InputError(
            f"the tip was seen in only {len(views)} poses, and a calibration needs "
            f"{_FEWEST_POSES}; turn the camera to the arm or move it back, and look at "
            "blob_tracker/debug_image"
        )
    problem = _Problem(arm, views, size, lens)
    unknowns = problem.first_guess()
    for scale in _ROBUST_SCALES:
        unknowns = scipy.optimize.least_squares(problem.residuals, unknowns, args=(scale,)).x
    is_kept = np.linalg.norm(problem.misses(unknowns), axis=1) < _ROBUST_SCALES[-1] * problem.noise
    kept = [view for view, keep in zip(views, is_kept, strict=True) if keep]
    advice = (
        "check that the arm is intact and matches its URDF, that the camera and the tip's ball or "
        "marker are fixed, and that nothing else in view looks like the tip"
    )
    if len(kept) < max(_FEWEST_POSES, 0.75 * len(views)):
        raise InputError(
            f"the calibration is poor: only {len(kept)} of {len(views)} poses agree; {advice}"
        )
    problem = _Problem(arm, kept, size, lens)
    fit = scipy.optimize.least_squares(problem.residuals, unknowns)
    calibration = problem.calibration(fit.x, fit.jac, outliers=len(views) - len(kept))
    if calibration.error > arm.tolerance:
        raise InputError(
            f"the calibration is poor: {calibration.words}, and the arm's tolerance is "
            f"{1000 * arm.tolerance:g} mm; {advice}"
        )
    return calibration


class _Problem:
    """The residuals of some views.

    The unknowns are the rotation vector and the shift that take a point into the optical frame;
    and then, in their priors' standard deviations, the focal length, the distortion, the zeros
    from the second joint on, the sag and the tip's offset.
    """

    def __init__(self, arm: Arm, views: Sequence[View], size: Size, lens: Lens | None):
        self._chain, self._size, self._given_lens = ArmChain(arm), size, lens
        self._goals = commanded_angles(arm, np.array([view.parameters for view in views]))
        self._pixels = np.array([view.pixel for view in views])
        self._angles = None
        if all(len(view.angles) == len(arm.joints) for view in views):
            self._angles = np.array([view.angles for view in views])
            _check_following(arm, self._angles - self._goals)
        self.noise = size[0] * (_NOISE_WITHOUT if self._angles is None else _NOISE_WITH_ANGLES)

    def first_guess(self) -> Floats:
        """The URDF's arm and a typical lens, with the pose that fits most of the views best."""
        guess = np.zeros(self._goals.shape[1] + 11)
        tips, lens, rng = self._tips(guess), self._lens(guess), np.random.default_rng(0)
        rays = lens.directions(self._pixels)
        flat, guesses = rays[:, :2] / rays[:, 2:], []
        for _ in range(_FIRST_GUESSES):
            rows = rng.permutation(len(tips))[:6]
            try:
                is_found, turn, shift = cv2.solvePnP(
                    tips[rows], flat[rows], np.eye(3), None, flags=cv2.SOLVEPNP_SQPNP
                )
            except cv2.error:
                continue
            if is_found:
                guesses.append(np.concatenate([turn.ravel(), shift.ravel(), guess[6:]]))
        if not guesses or np.ptp(self._pixels, axis=0).max() < 0.05 * self._size[0]:
            raise InputError(
                "what the camera follows hardly moves with the arm; "
                "look at blob_tracker/debug_image"
            )
        return min(guesses, key=lambda each: np.median(np.abs(self.misses(each))))

    def misses(self, unknowns: Floats) -> Floats:
        """The pixels (N, 2) from each sighting to where the model has the tip."""
        return self._lens(unknowns).pixels(self._seen_from_camera(unknowns)) - self._pixels

    def residuals(self, unknowns: Floats, robust_scale: float = np.inf) -> Floats:
        """In standard deviations: the pixels, the priors, and how far the joints give way."""
        misses = self.misses(unknowns) / self.noise
        weights = 1 / np.sqrt(1 + np.square(misses).sum(axis=1, keepdims=True) / robust_scale**2)
        parts = [(misses * weights).ravel(), unknowns[6:]]
        if self._angles is not None:
            own = self._arm(unknowns)
            sags = own.sag * self._chain.loads(self._chain.at(self._angles + own.zeros))
            parts.append((self._angles - self._goals - sags).ravel() / _PLAY)
        return np.concatenate(parts)

    def calibration(self, unknowns: Floats, jacobian: Floats, outliers: int) -> Calibration:
        # With so many unknowns, the residuals flatter. Dividing by 1 - leverage gives, to first
        # order, the error that each view would have if it had been left out.
        rows = jacobian[: self._pixels.size].reshape(len(self._pixels), 2, -1)
        leverages = rows @ np.linalg.pinv(jacobian.T @ jacobian) @ rows.swapaxes(1, 2)
        errors = np.linalg.solve(np.eye(2) - leverages, self.misses(unknowns)[..., None])
        pixel_error = float(np.sqrt(np.square(errors).sum() / len(errors)))
        lens, to_root = self._lens(unknowns), rotations_of(unknowns[:3]).T
        focal_length = float(lens.intrinsics[0, 0])
        camera = {
            "camera_position": (-to_root @ unknowns[3:6]).tolist(),
            "camera_orientation": list(map(float, of_matrix(to_root.tolist()))),
            "focal_length": 0.0 if self._given_lens else focal_length,
            "radial_distortion": 0.0 if self._given_lens else float(lens.coefficients[0]),
            "image_size": list(self._size),
        }
        distance = float(np.linalg.norm(self._seen_from_camera(unknowns), axis=1).mean())
        error, own = pixel_error * distance / focal_length, self._arm(unknowns)
        own = own._replace(sag=max(own.sag, 0.0))
        return Calibration(camera, own, pixel_error, error, len(errors), outliers)

    def _lens(self, unknowns: Floats) -> Lens:
        focal_length = max(self._size) * float(np.exp(_FOCAL_LENGTH * unknowns[6].clip(-9, 9)))
        return self._given_lens or Lens.centred(self._size, focal_length, _DISTORTION * unknowns[7])

    def _arm(self, unknowns: Floats) -> ArmCalibration:
        zeros, offset = _ZERO * unknowns[8:-4], _TIP_OFFSET * self._chain.reach * unknowns[-3:]
        return ArmCalibration(np.append(0.0, zeros), _SAG * float(unknowns[-4]), offset)

    def _tips(self, unknowns: Floats) -> Floats:
        own = self._arm(unknowns)
        if self._angles is None:
            angles = self._chain.settled(self._goals + own.zeros, own.sag)
        else:
            angles = self._angles + own.zeros
        return self._chain.at(angles, own.tip_offset).tip

    def _seen_from_camera(self, unknowns: Floats) -> Floats:
        return self._tips(unknowns) @ rotations_of(unknowns[:3]).T + unknowns[3:6]


def _check_following(arm: Arm, lags: Floats) -> None:
    """Refuse joint states that are these radians (N, J) from their commands."""
    typical = np.median(np.abs(lags), axis=0)
    if typical.max() > _NOT_FOLLOWING:
        raise InputError(
            f"{arm.joint_names[typical.argmax()]} misses its commands by {typical.max():.2f} rad, "
            "and a calibration needs an intact arm"
        )
