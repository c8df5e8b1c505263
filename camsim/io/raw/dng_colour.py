"""A DNG's colour, as in chapter 6 of Adobe's Digital Negative Specification (version 1.4).

    XYZ to camera = AB CC CM,    neutral = XYZ to camera @ white
    camera to XYZ = Bradford(white -> D65) (AB CC CM)^-1,  or  Bradford(D50 -> D65) FM D (AB CC)^-1

AB is the analogue balance, CC the camera's calibration, CM the colour matrix and FM the forward
matrix; D takes the neutral to (1, 1, 1). Those of two illuminants are interpolated linearly in the
inverse of the white's correlated colour temperature.

A lone colour matrix that names no illuminant is applied after the gains with no adaptation, as in
LibRaw. So is any whose white comes out as no real colour.
"""

from dataclasses import dataclass

import numpy as np

from camsim._base.kernels import Array
from camsim.camera.sensor import CHANNELS
from camsim.io.raw.tags import Tags
from camsim.processing.correction import Correction
from camsim.spectra.colour_science import bradford, colour, srgb_from_xyz

#: The temperature that Adobe's DNG SDK gives each of Exif's LightSource codes.
_KELVIN = {
    **{1: 5500, 2: 4150, 3: 2850, 4: 5500, 9: 5500, 10: 6500, 11: 7500, 12: 6400, 13: 5050},
    **{14: 4150, 15: 3525, 16: 2925, 17: 2850, 18: 5500, 19: 6500, 20: 5500, 21: 6500, 22: 7500},
    **{23: 5000, 24: 3200},
}
_D50_XY = (0.3457, 0.3585)
_MOST_PASSES, _SETTLED = 30, 1e-7
#: No camera's matrix is this close to singular.
_WORST_CONDITION = 1e4


def srgb_white() -> Array:
    """The XYZ that renders as exactly white."""
    return np.linalg.solve(srgb_from_xyz(), np.ones(3))


def _xyz(x: float, y: float) -> Array:
    return np.array([x, y, 1 - x - y]) / y


@dataclass(frozen=True, eq=False)
class _Calibration:
    """The matrices for one illuminant."""

    #: A million over its temperature, or 0 if it is not named.
    mired: float
    colour: Array
    #: AB CC: from the model's reference camera to this one.
    individual: Array
    forward: Array | None


@dataclass(frozen=True, eq=False)
class Profile:
    """A camera's calibrations, from the bluest light to the reddest."""

    calibrations: tuple[_Calibration, ...]

    def _at(self, white: Array) -> _Calibration:
        if len(self.calibrations) == 1:
            return self.calibrations[0]
        uv = np.array([4 * white[0], 6 * white[1]]) / (white @ [1, 15, 3])
        mired = 1e6 / colour().temperature.uv_to_CCT_Robertson1968(uv)[0]
        known = [each.mired for each in self.calibrations]
        weights = [np.interp(mired, known, row) for row in np.eye(len(known))]

        def mixed(name: str) -> Array:
            return np.tensordot(weights, [getattr(each, name) for each in self.calibrations], 1)

        has_forward = all(each.forward is not None for each in self.calibrations)
        forward = mixed("forward") if has_forward else None
        return _Calibration(mired, mixed("colour"), mixed("individual"), forward)

    def neutral_of(self, x: float, y: float) -> Array:
        """What the camera records of a white of this chromaticity."""
        at = self._at(white := _xyz(x, y))
        return at.individual @ at.colour @ white

    def _white_of(self, neutral: Array) -> Array:
        """The matrix depends on the white and the white on the matrix, so they are iterated."""
        white = _xyz(*_D50_XY)
        for _ in range(_MOST_PASSES):
            at, last = self._at(white), white
            white = np.linalg.solve(at.individual @ at.colour, neutral)
            if not white[1] > 0 or abs(white / white[1] - last / last[1]).max() < _SETTLED:
                break
        return white

    def __call__(self, gains: Array) -> Correction:
        """The correction of values that `gains` have balanced."""
        neutral = 1 / gains
        at = self._at(white := self._white_of(neutral))
        to_camera = at.individual @ at.colour
        if at.forward is not None:
            to_reference = np.linalg.inv(at.individual) * neutral
            to_xyz = at.forward @ (to_reference / to_reference.sum(axis=1, keepdims=True))
            to_xyz *= (_xyz(*_D50_XY) / to_xyz.sum(axis=1))[:, None]
        elif at.mired and (white > 0).all():
            to_xyz = np.linalg.inv(to_camera) * neutral / white[1]
        else:
            to_xyz = np.linalg.inv(to_camera) * (to_camera @ srgb_white())
        return Correction(bradford(to_xyz.sum(axis=1), srgb_white()) @ to_xyz, CHANNELS)


def _matrix(tags: Tags, name: str) -> Array | None:
    """None if it is absent, or is a placeholder such as zeros."""
    numbers = tags.numbers(name)
    if numbers is None or numbers.size != 9 or not np.isfinite(numbers).all():
        return None
    matrix = numbers.reshape(3, 3)
    return matrix if np.linalg.cond(matrix) < _WORST_CONDITION else None


def profile_in(tags: Tags) -> Profile | None:
    """None if the file has no colour matrix."""
    balance = tags.numbers("AnalogBalance", [1, 1, 1])
    if balance.size != 3 or not (np.isfinite(balance) & (balance > 0)).all():
        balance = np.ones(3)
    belongs = tags.text("CameraCalibrationSignature") == tags.text("ProfileCalibrationSignature")
    found: dict[float, _Calibration] = {}
    for number in "123":
        if (matrix := _matrix(tags, f"ColorMatrix{number}")) is None:
            continue
        own = _matrix(tags, f"CameraCalibration{number}") if belongs else None
        individual = np.diag(balance) @ (np.eye(3) if own is None else own)
        mired = 1e6 / _KELVIN.get(tags.whole(f"CalibrationIlluminant{number}", 0)[0], np.inf)
        forward = _matrix(tags, f"ForwardMatrix{number}")
        found.setdefault(mired, _Calibration(mired, matrix, individual, forward))
    # A matrix for an unnamed light serves only where there is no other.
    named = sorted(mired for mired in found if mired) or list(found)
    return Profile(tuple(found[mired] for mired in named)) if found else None


def gains_as_shot(tags: Tags, profile: Profile | None) -> Array | None:
    """From AsShotNeutral or AsShotWhiteXY. None if the file has neither."""
    neutral, xy = tags.numbers("AsShotNeutral"), tags.numbers("AsShotWhiteXY")
    if neutral is None and profile and xy is not None and xy.size == 2 and 0 < xy.min() <= 0.5:
        neutral = profile.neutral_of(*xy)
    if neutral is None or neutral.size != 3 or not (np.isfinite(neutral) & (neutral > 0)).all():
        return None
    return neutral.max() / neutral
