"""The scenarios and metrics as a careful user would script them, without camsim.

It uses NumPy, SciPy, colour-science and colour-demosaicing, and wastes no work: the cube stays in
float32 and meets one matrix, channels are blurred rather than bands, scenario 1 draws noise for
the mosaic alone, and each image is filtered for S-CIELAB once.
"""

import warnings

import colour
import numpy as np
from colour.quality.cfi2017 import load_TCS_CIE2017
from scipy import ndimage

from camsim._base.kernels import Array
from camsim.metrics import spatial_cielab as constants
from camsim.metrics.cielab import XYZ_FROM_RGB

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from colour_demosaicing import demosaicing_CFA_Bayer_bilinear, mosaicing_CFA_Bayer

GRID = np.arange(360.0, 831.0)
FULL_WELL_E, READ_NOISE_E, PSF_SIGMA, FULL_SCALE = 46000, 2.3, 0.6, 4095
MS_SSIM_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)
CAMERA = colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
OBSERVER = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]


def lit(curves: colour.MultiSpectralDistributions) -> Array:
    d65 = colour.SDS_ILLUMINANTS["D65"]
    on_grid = [np.interp(GRID, curves.wavelengths, curve, 0, 0) for curve in curves.values.T]
    return (on_grid * np.interp(GRID, d65.wavelengths, d65.values)).T


def integrate(spectra: Array, nm: Array, response: Array) -> Array:
    hats = np.array([np.interp(GRID, nm, unit) for unit in np.eye(nm.size)])
    flat = spectra.reshape(-1, nm.size) @ (hats @ response).astype(spectra.dtype)
    return flat.reshape(*spectra.shape[:-1], 3)


def to_srgb(xyz: Array) -> Array:
    return np.floor(255 * colour.XYZ_to_sRGB(xyz).clip(0, 1) + 0.5).astype(np.uint8)


class Script:
    def __init__(self, cube: Array, nm: Array, *, ideal: bool = False) -> None:
        self.cube, self.nm, self.ideal = cube, nm, ideal
        camera, observer = lit(CAMERA), lit(OBSERVER)
        self.camera, self.observer = camera / camera.sum(0), observer / observer.sum(0)[1]
        self.white_e = FULL_WELL_E * camera.sum(0) / camera.sum(0).max()
        samples = load_TCS_CIE2017(colour.SpectralShape(380, 780, 1))
        rgb, xyz = (
            integrate(samples.values.T, samples.wavelengths, response)
            for response in (self.camera, self.observer)
        )
        self.matrix = np.linalg.lstsq(rgb, xyz)[0] / FULL_SCALE

    def signal(self) -> Array:
        rgb = integrate(self.cube, self.nm, self.camera)
        if self.ideal:
            return rgb
        return ndimage.gaussian_filter(rgb, (PSF_SIGMA, PSF_SIGMA, 0), mode="mirror")

    def digitise(self, signal: Array, white_e: Array) -> Array:
        if not self.ideal:
            rng = np.random.default_rng(0)
            electrons = rng.poisson(signal * white_e) + rng.normal(0, READ_NOISE_E, signal.shape)
            signal = electrons / white_e
        return np.floor(signal * FULL_SCALE + 0.5).clip(0, FULL_SCALE)

    def scenario1(self) -> Array:
        signal = mosaicing_CFA_Bayer(self.signal())
        tile = self.white_e[[[0, 1], [1, 2]]]
        white_e = np.tile(tile, [(size + 1) // 2 for size in signal.shape])
        raw = self.digitise(signal, white_e[: signal.shape[0], : signal.shape[1]])
        return to_srgb(demosaicing_CFA_Bayer_bilinear(raw) @ self.matrix)

    def table(self, border: int = 0) -> dict[str, Array]:
        """For each metric: scenarios 1 and 2 against O2 and O3, and then O2 against O3."""
        codes = self.digitise(self.signal(), self.white_e)
        o2 = to_srgb(codes @ self.matrix)
        o3 = to_srgb(integrate(self.cube, self.nm, self.observer))
        first = to_srgb(demosaicing_CFA_Bayer_bilinear(mosaicing_CFA_Bayer(codes)) @ self.matrix)
        second = demosaicing_CFA_Bayer_bilinear(mosaicing_CFA_Bayer(o2))
        images = [o2, o3, first, np.floor(second + 0.5).clip(0, 255).astype(np.uint8)]
        pairs = [(2, 0), (2, 1), (3, 0), (3, 1), (0, 1)]
        inside = (slice(border, -border or None),) * 2
        labs = [filtered_lab(image)[inside] for image in images]
        values = [image[inside].astype(float) for image in images]
        lumas = [(image @ [299, 587, 114] + 500) // 1000 for image in values]
        cmse = np.array([np.mean((values[a] - values[b]) ** 2) for a, b in pairs])
        differences = [colour.difference.delta_E_CIE1976(labs[a], labs[b]) for a, b in pairs]
        return {
            "cmse": cmse,
            "cpsnr": 10 * np.log10(255**2 / cmse),
            "scielab": np.mean(differences, axis=(1, 2)),
            "ms_ssim": np.array([ms_ssim(lumas[a], lumas[b]) for a, b in pairs]),
        }


def filtered_lab(srgb: Array) -> Array:
    to_opponent = np.asarray(constants.OPPONENT_FROM_XYZ)
    opponent = colour.models.eotf_sRGB(srgb / 255) @ (to_opponent @ XYZ_FROM_RGB).T
    planes = []
    for plane, widths, weights in zip(
        opponent.transpose(2, 0, 1), constants.WIDTHS_DEGREES, constants.WEIGHTS, strict=True
    ):
        blurred = [
            ndimage.correlate1d(ndimage.correlate1d(plane, taps, 0), taps, 1)
            for taps in constants.gaussian_taps(widths, 23)
        ]
        planes.append(sum(weight * part for weight, part in zip(weights, blurred, strict=True)))
    white = np.sum(XYZ_FROM_RGB, axis=1)
    xyz = np.stack(planes, axis=-1) @ np.linalg.inv(to_opponent).T / white[1]
    return colour.XYZ_to_Lab(xyz, colour.XYZ_to_xy(white))


def ms_ssim(x: Array, y: Array) -> float:
    def mean(image: Array) -> Array:
        return ndimage.gaussian_filter(image, 1.5, radius=5)[5:-5, 5:-5]

    def halve(image: Array) -> Array:
        even = np.pad(image, [(0, size % 2) for size in image.shape], mode="edge")
        return (even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]) / 4

    c1, c2, score = (0.01 * 255) ** 2, (0.03 * 255) ** 2, 1.0
    for scale, weight in enumerate(MS_SSIM_WEIGHTS, 1):
        mx, my = mean(x), mean(y)
        term = (2 * (mean(x * y) - mx * my) + c2) / (mean(x * x + y * y) - mx**2 - my**2 + c2)
        if scale == len(MS_SSIM_WEIGHTS):
            term *= (2 * mx * my + c1) / (mx**2 + my**2 + c1)
        score *= term.mean() ** weight
        x, y = halve(x), halve(y)
    return score
