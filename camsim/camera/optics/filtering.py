"""Blur and lateral colour that depend on wavelength, in the Fourier domain.

    image[c] = F^-1( OLPF * sum over k of  OTF(l_k) * F(basis image [c, k], magnified by m(l_k)) )
    OLPF = cos(pi d fx) cos(pi d fy),    m(l) = 1 + lateral colour (l - 550 nm) / (200 nm corner)

Borders are mirrored without repeating the edge pixel.
"""

import math
from functools import partial

import numba
import numpy as np
from scipy import fft

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array, in_parallel, strips
from camsim.camera.optics.basis import few_bands
from camsim.camera.optics.geometry import magnified
from camsim.camera.optics.lenses import Lens
from camsim.camera.optics.settings import REFERENCE_NM, Optics

#: `lateral_colour_px` is the distance between two wavelengths this far apart.
_LATERAL_SPAN_NM = 200
#: A filter that is cut at the grid's Nyquist frequency rings for about this many pixels.
_RINGING = 16
#: So many rows or columns are transformed at a time, and stay in the cache.
_BLOCK = 48
#: Bands are compared at these frequencies, which crowd towards 0, where a wide PSF changes most.
_PROBES = 0.5 * np.linspace(0, 1, 22) ** 2


def _padding(size: int, margin: int) -> tuple[int, int]:
    """Pixels before and after an axis: the margins, or else one whole period of its mirroring."""
    length = fft.next_fast_len(size + 2 * margin, real=True)
    if length >= 2 * size - 2:
        return 0, max(size - 2, 0)
    return margin, length - size - margin


class SpectralFilter:
    """The optics of channels with (band, channel) `weights`, for a scene of `shape` (y, x)."""

    def __init__(
        self, lens: Lens, optics: Optics, bands_nm: Array, weights: Array, shape: tuple[int, ...]
    ) -> None:
        self._lens, self._nm, self._shape = lens, bands_nm, shape
        self._split = optics.olpf_px * optics.oversample
        lateral = optics.lateral_colour_px * optics.oversample
        shifts = lateral * (bands_nm - REFERENCE_NM) / _LATERAL_SPAN_NM
        self._magnifications = 1 + shifts / max(math.hypot(shape[0] - 1, shape[1] - 1) / 2, 1)
        if self._magnifications.min() <= 0:
            raise CamsimError(
                f"lateral_colour_px is {optics.lateral_colour_px:g}, which is more than this small "
                "image has room for. Give less, or a larger scene."
            )
        probed = self._probed(shifts)
        self._chosen, matrices = zip(*(few_bands(probed, w) for w in weights.T), strict=True)
        #: (band, basis image): what to project the cube on.
        self.weights: Array = np.hstack(matrices)

    def _low_pass(self, fy: Array, fx: Array) -> Array:
        return np.outer(*(np.cos(np.pi * self._split * f).astype(np.float32) for f in (fy, fx)))

    def _probed(self, shifts: Array) -> Array:
        """Each band's transfer function (band, frequency), in the centre and in a corner."""
        fy, fx = np.concatenate([-_PROBES[:0:-1], _PROBES]), _PROBES
        transfer = self._lens.on_grid(fy, fx)
        centre = np.array([transfer(nm).ravel() for nm in self._nm])
        if not shifts.any():
            return centre
        height, width = self._shape
        outwards = (height * fy[:, None] + width * fx).ravel() / math.hypot(height, width)
        return np.hstack([centre, centre * np.exp(-2j * np.pi * np.outer(shifts, outwards))])

    def __call__(self, basis: Array) -> Array:
        """From the basis images (y, x, image) to the channels (y, x, channel)."""
        reach = max(self._lens.reach(self._nm[band]) for bands in self._chosen for band in bands)
        pads = [_padding(size, math.ceil(reach + self._split) + _RINGING) for size in self._shape]
        rows, columns = (size + sum(pad) for size, pad in zip(self._shape, pads, strict=True))
        inside = tuple(slice(p[0], p[0] + size) for size, p in zip(self._shape, pads, strict=True))
        fy, fx = fft.fftfreq(rows), fft.rfftfreq(columns)
        transfer = self._lens.on_grid(fy, fx)
        mirrored_rows = np.pad(np.arange(self._shape[0]), pads[0], mode="reflect")
        low_pass = self._low_pass(fy, fx) if self._split else None

        def along_rows(job: tuple[int, int]) -> tuple[Array, Array]:
            index, band = job
            plane = basis[..., index]
            if self._magnifications[band] != 1:
                plane = magnified(plane, self._magnifications[band])
            spectra = np.empty((len(plane), fx.size), np.complex64)
            for part in strips(len(plane), _BLOCK):
                spectra[part] = fft.rfft(np.pad(plane[part], ((0, 0), pads[1]), mode="reflect"))
            return spectra, transfer(self._nm[band])

        def down_columns(terms: list[tuple[Array, Array]], part: slice) -> None:
            """Leaves the sum of the filtered terms in place of the first."""
            total = np.zeros((rows, part.stop - part.start), np.complex64)
            for spectra, otf in terms:
                # Beyond diffraction's cut-off there is nothing to do. Short of it, one value tells.
                if otf[0, part.start] or otf[:, part].any():
                    # A mirrored row has the spectrum of its original.
                    block = fft.fft(spectra[mirrored_rows, part], axis=0, overwrite_x=True)
                    block *= otf[:, part]
                    total += block
            if low_pass is not None:
                total *= low_pass[:, part]
            terms[0][0][:, part] = fft.ifft(total, axis=0, overwrite_x=True)[inside[0]]

        image, first = np.empty((*self._shape, len(self._chosen)), np.float32), 0
        for channel, bands in enumerate(self._chosen):
            terms = in_parallel(along_rows, list(enumerate(bands, first)))
            in_parallel(partial(down_columns, terms), strips(fx.size, _BLOCK))
            plane = fft.irfft(terms[0][0], columns, workers=numba.get_num_threads())
            image[..., channel], first = plane[:, inside[1]], first + len(bands)
        return image
