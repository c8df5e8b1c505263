"""The three models of a lens's blur, as transfer functions on the scene's grid.

Frequencies are in cycles per scene pixel, and distances in scene pixels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim.camera.optics.diffraction import diffraction_otf
from camsim.camera.optics.gaussian import gaussian_taps
from camsim.camera.optics.settings import DEFAULT_PSF_SIGMA, REFERENCE_NM, Optics

#: From a wavelength in nm to the transfer function (fy, fx).
Transfer = Callable[[float], Array]

#: A radial OTF is computed at so many frequencies, and looked up in a finer table of them.
_COMPUTED, _TABULATED = 2048, 65536
#: Of an Airy pattern, 2 l N / (pi^3 d) lies beyond a line at distance d: 0.1 % at this many l N.
_AIRY_REACH = 64


class Lens(Protocol):
    def reach(self, nm: float) -> float:
        """How far the PSF spreads light that matters."""

    def on_grid(self, fy: Array, fx: Array) -> Transfer:
        """The transfer function on every pair of the frequencies."""


@dataclass(frozen=True)
class Gaussian:
    """The sampled Gaussian of `blur`, with a width that goes as a power of wavelength."""

    sigma: float
    exponent: float

    def _taps(self, nm: float) -> Array:
        return gaussian_taps(self.sigma * (nm / REFERENCE_NM) ** self.exponent)

    def reach(self, nm: float) -> float:
        return self._taps(nm).size - 1

    def on_grid(self, fy: Array, fx: Array) -> Transfer:
        def transfer(nm: float) -> Array:
            taps = self._taps(nm)
            down, across = (
                2 * (np.cos(2 * np.pi * np.outer(f, np.arange(taps.size))) * taps).sum(1) - taps[0]
                for f in (fy, fx)
            )
            return np.outer(down.astype(np.float32), across.astype(np.float32))

        return transfer


@dataclass(frozen=True)
class Diffraction:
    """A perfect lens with a round pupil, on scene pixels of `step_um`."""

    f_number: float
    defocus_um: float
    step_um: float

    def reach(self, nm: float) -> float:
        disc_um = abs(self.defocus_um) / (2 * self.f_number)
        return (_AIRY_REACH * nm / 1000 * self.f_number + disc_um) / self.step_um

    def on_grid(self, fy: Array, fx: Array) -> Transfer:
        fy, rows = np.unique(abs(fy), return_inverse=True)
        radius = np.sqrt(np.square(fy, dtype=np.float32)[:, None] + np.square(fx, dtype=np.float32))
        highest = float(radius.max()) or 1.0
        few = radius.size <= _COMPUTED
        index = np.rint(radius * np.float32(_TABULATED / highest)).astype(np.intp)

        def transfer(nm: float) -> Array:
            lens = nm / 1000, self.f_number, self.defocus_um
            if few:
                return diffraction_otf(radius.astype(float) / self.step_um, *lens)[rows]
            cutoff = self.step_um / (nm / 1000 * self.f_number)
            computed = np.linspace(0, min(highest, cutoff), _COMPUTED)
            otf = diffraction_otf(computed / self.step_um, *lens)
            table = np.interp(np.linspace(0, highest, _TABULATED + 1), computed, otf)
            return table.astype(np.float32).take(index, mode="clip")[rows]

        return transfer


class Measured:
    """A PSF (y, x, wavelength) whose planes sum to 1, with samples `step` scene pixels apart."""

    def __init__(self, psf: xr.DataArray, step: float) -> None:
        self._planes = np.moveaxis(psf.to_numpy(), -1, 0)
        self._nm, self._step = psf["wavelength"].to_numpy(), step
        mean = self._planes.mean(axis=0)
        self._y, self._x = (step * _from_centre(mean.sum(axis)) for axis in (1, 0))

    def reach(self, nm: float) -> float:
        return max(abs(self._y).max(), abs(self._x).max()) + self._step

    def _waves(self, f: Array, positions: Array) -> Array:
        # A sample that is wider than a scene pixel spreads its light over its own square.
        spread = np.sinc(f * max(self._step, 1)) / np.sinc(f)
        return (spread[:, None] * np.exp(-2j * np.pi * np.outer(f, positions))).astype(np.complex64)

    def on_grid(self, fy: Array, fx: Array) -> Transfer:
        down, across = self._waves(fy, self._y), self._waves(fx, self._x).T

        def transfer(nm: float) -> Array:
            below, share = divmod(float(np.interp(nm, self._nm, np.arange(self._nm.size))), 1)
            first, *second = self._planes[int(below) : int(below) + 2]
            plane = first + share * (second[0] - first) if second else first
            return down @ plane.astype(np.complex64) @ across

        return transfer


def _from_centre(profile: Array) -> Array:
    """Positions from the middle. Of an even number, programs centre on either sample or between."""
    index, middle = np.arange(profile.size), (profile.size - 1) / 2
    if profile.size % 2:
        return index - middle
    return index - np.clip(round(2 * (index * profile).sum()) / 2, middle - 0.5, middle + 0.5)


def _known(pitch_um: float | None, need: str) -> float:
    if pitch_um is None:
        raise CamsimError(
            f"{need} needs the size of a pixel, and the sensor has none. Set pitch_um."
        )
    return pitch_um


def lens_of(optics: Optics, pitch_um: float | None, psf: xr.DataArray | None) -> Lens:
    """The lens that `optics` chooses."""
    if optics.psf == "gaussian":
        return Gaussian(optics.psf_sigma * optics.oversample, optics.psf_sigma_exponent)
    if optics.psf_sigma not in (0, DEFAULT_PSF_SIGMA):
        notice(f"psf_sigma is not used: the Gaussian gives way to psf = {optics.psf!r}.")
    if optics.psf == "diffraction":
        step_um = _known(pitch_um, "Diffraction") / optics.oversample
        return Diffraction(optics.f_number, optics.defocus_um, step_um)
    if psf is None:
        raise CamsimError(f"The PSF {optics.psf!r} is not loaded. Give it as an array.")
    if (given_um := optics.psf_step_um or psf.attrs.get("step_um")) is None:
        notice(
            f"The samples of PSF {optics.psf} are taken to be one sensor pixel apart. "
            "Set psf_step_um to say otherwise."
        )
        return Measured(psf, optics.oversample)
    return Measured(psf, optics.oversample * given_um / _known(pitch_um, "A PSF in micrometres"))
