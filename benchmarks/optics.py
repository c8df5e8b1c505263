"""Diffraction on a Foster-size cube, against convolving every band.

python -m benchmarks.optics
"""

import sys

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import j1

import camsim
from benchmarks.timing import Verdicts, best_times
from camsim._base.kernels import Array
from camsim.camera.optics import Optics, blur, form_image
from camsim.camera.projection import project
from camsim.camera.sensor import response_to_power
from camsim.spectra.weights import Integral

#: Pixels fine enough for the rival's point samples of the Airy pattern not to alias.
F_NUMBER, PITCH_UM = 11, 2.0
#: The rival's kernel is cut here, in pixels, and so misplaces this share of the light.
RADIUS, CUT_SHARE = 32, 0.02


def per_band(cube: Array, bands_nm: Array, weights: Array) -> Array:
    """In float32 and without mirrored borders, both of which are in its favour."""
    offsets = np.arange(-RADIUS, RADIUS + 1)
    radius_um = PITCH_UM * np.hypot(offsets[:, None], offsets).clip(1e-9)
    blurred = np.empty((len(bands_nm), *cube.shape[:2]), np.float32)
    for band, nm in enumerate(bands_nm):
        phase = np.pi * radius_um / (nm / 1000 * F_NUMBER)
        airy = ((j1(phase) / phase) ** 2).astype(np.float32)
        blurred[band] = fftconvolve(cube[..., band], airy / airy.sum(), mode="same")
    return np.tensordot(blurred, weights.astype(np.float32), (0, 0))


def main() -> int:
    scene = camsim.load_scene("S4-standin")
    cube, nm = scene.to_numpy(), scene["wavelength"].to_numpy()
    curves = response_to_power(camsim.load_sensor("nikon-d5100"))
    integral = Integral(nm, curves, camsim.load_illuminant("D65"))
    weights = integral.weights() / integral.white
    optics = Optics(psf="diffraction", f_number=F_NUMBER)

    def diffraction() -> Array:
        return form_image(scene, weights, optics, pitch_um=PITCH_UM).image

    # The race is fair only if both sides compute the same image.
    inside = (slice(RADIUS, -RADIUS),) * 2
    np.testing.assert_allclose(
        diffraction()[inside], per_band(cube, nm, weights)[inside], atol=CUT_SHARE
    )

    verdicts = Verdicts()
    times = best_times(lambda: per_band(cube, nm, weights), diffraction, rounds=3)
    verdicts.at_least(3, "Diffraction: `fftconvolve` of each band / camsim", *times)
    times = best_times(
        lambda: form_image(scene, weights, Optics()),
        lambda: blur(project(scene, [weights])[0][0]),
        rounds=15,
    )
    verdicts.at_most(1.05, "Default optics / projection and blur alone", *times)
    return int(verdicts.missed)


if __name__ == "__main__":
    sys.exit(main())
