"""Distortion predicted from how an image differs from its own autoregressive prediction.

    x = 4 of BRISQUE's features, 6 comparisons with the prediction, the free energy E, and how far
        12 measures of the structure that a blur removes are from their lines against E
    NFERM = a support-vector regression of x

Gu, Zhai, Yang and Zhang, IEEE Transactions on Multimedia 17(1), 2015.
"""

import math

import numpy as np

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, Undefined, inside
from camsim.metrics.no_reference import support_vectors as svm
from camsim.metrics.no_reference.free_energy import free_energy, predicted
from camsim.metrics.no_reference.phase_congruency import phase_congruency
from camsim.metrics.no_reference.planes import gaussian, textured_grey, windowed
from camsim.metrics.no_reference.resizing import halved
from camsim.metrics.no_reference.scene_statistics import fitted, normalised
from camsim.metrics.no_reference.trained import Files, Trained, matlab_variables, model_of

_FEATURES = 23
#: The numbers, in the authors' file, of the 12 lines.
_LINES = (3, 4, 6, 7, 9, 10, 39, 40, 42, 43, 45, 46)
_WINDOWS, _WINDOW_SIGMA = (11, 7, 3), 1.5
#: What keeps each similarity stable: SSIM's constant, and FSIM's two.
_OF_CONTRAST, _OF_PHASE, _OF_GRADIENT = (0.03 * 255) ** 2, 0.85, 160
_REDUCED_SIDE = 256
_HIGHEST_PSNR_DB = 1000
#: Above this free energy, in bits, the release takes an image for noisy.
_NOISY = 5


def _similarity(first: Array, second: Array, stabiliser: float) -> Array:
    return (2 * first * second + stabiliser) / (first**2 + second**2 + stabiliser)


def _local_mean(plane: Array, side: int) -> Array:
    return inside(windowed(plane, gaussian(side, _WINDOW_SIGMA), "nearest"), side // 2)


def _moments(plane: Array, side: int) -> tuple[Array, Array]:
    mean = _local_mean(plane, side)
    return mean, np.sqrt(np.maximum(_local_mean(plane * plane, side) - mean * mean, 0))


def _compared(first: Array, second: Array, side: int) -> tuple[Array, Array]:
    """SSIM's maps of contrast and of structure."""
    (mean_a, sigma_a), (mean_b, sigma_b) = _moments(first, side), _moments(second, side)
    covariance = _local_mean(first * second, side) - mean_a * mean_b
    structure = (2 * covariance + _OF_CONTRAST) / (2 * sigma_a * sigma_b + _OF_CONTRAST)
    return _similarity(sigma_a, sigma_b, _OF_CONTRAST), structure


def _mean_comparisons(plane: Array, prediction: Array) -> Array:
    side = _WINDOWS[0]
    height, width = np.subtract(plane.shape, side - 1)

    def totals(rows: slice) -> list[float]:
        under = slice(rows.start, rows.stop + side - 1)
        return [values.sum() for values in _compared(prediction[under], plane[under], side)]

    return np.sum(in_parallel(totals, strips(height, 128)), axis=0) / (height * width)


def _reduced(plane: Array, factor: int, mode: str) -> Array:
    return windowed(plane, np.full(factor, 1 / factor), mode)[::factor, ::factor]


def _gradient(plane: Array) -> Array:
    wide = np.pad(plane, 1)
    steps = wide[:, 2:] - wide[:, :-2], (wide[2:] - wide[:-2]).T
    along, down = ((3 * (step[:-2] + step[2:]) + 10 * step[1:-1]) / 16 for step in steps)
    return np.hypot(along, down.T)


def _reduced_comparisons(plane: Array, prediction: Array) -> list[float]:
    """PSNR, and the parts of FSIM."""
    factor = max(1, math.floor(min(plane.shape) / _REDUCED_SIDE + 0.5))
    error = np.square(_reduced(plane - prediction, factor, "reflect")).mean()
    psnr = min(10 * math.log10(255**2 / error), _HIGHEST_PSNR_DB) if error else _HIGHEST_PSNR_DB
    pair = [_reduced(each, factor, "constant") for each in (plane, prediction)]
    first, second = in_parallel(phase_congruency, pair)
    weight = np.maximum(first, second)
    if not weight.any():
        raise Undefined("the image has no edge that stands above its noise")
    of_gradient = _similarity(_gradient(pair[0]), _gradient(pair[1]), _OF_GRADIENT)
    both = np.average(of_gradient * _similarity(first, second, _OF_PHASE), weights=weight)
    return [psnr, weight.mean(), of_gradient.mean(), both]


def _degradations(plane: Array) -> Array:
    """For the edges and then the insides of JPEG's blocks: two similarities for each window."""
    half = _reduced(plane, 2, "reflect")
    inner = np.outer(*(np.isin(np.arange(side) % 4, (1, 2)) for side in half.shape))

    def means(side: int) -> list[list[float]]:
        (mean, sigma), cropped = _moments(half, side), inside(half, side // 2)
        excess = np.sqrt(np.maximum(cropped**2 - mean**2, 0))
        maps = _compared(cropped, mean, side)[1], _compared(sigma, excess, side)[1]
        within = inside(inner, side - 1)
        return [[values[where].mean() for values in maps] for where in (~within, within)]

    return np.swapaxes(in_parallel(means, _WINDOWS), 0, 1).ravel()


def _naturalness(plane: Array) -> list[float]:
    normals = (normalised(scale, "constant")[0] for scale in (plane, halved(plane)))
    fits = (fitted(normal[np.newaxis], neighbours=()) for normal in normals)
    return [value.item() for fit in fits for value in (fit.symmetric_alpha, fit.mean_square)]


def _read(files: Files) -> tuple[Array, svm.Scaling, svm.Regression]:
    variables = matlab_variables(files["coff_nferm.mat"])
    lines = np.array([variables[f"coff_{number:02}"][:2] for number in _LINES])
    scaling = svm.read_scaling(files["range"], _FEATURES)
    return lines.T, scaling, svm.read_regression(files["model"], _FEATURES)


def _nferm(plane: Array, conditions: Conditions) -> float:
    (slopes, intercepts), scaling, regression = model_of(NFERM, _read)
    prediction, levels = predicted(plane), plane.astype(float)
    energy = free_energy(levels - prediction)
    degradations = _degradations(levels) * (-1 if energy > _NOISY else 1)
    features = [
        *_naturalness(plane),
        *_reduced_comparisons(levels, prediction),
        *_mean_comparisons(levels, prediction),
        energy,
        *(slopes * degradations + intercepts - energy),
    ]
    return regression.predict(scaling.apply(np.array(features)))


NFERM = Trained(
    name="nferm",
    label="NFERM",
    summary="Distortion, from the free energy of an autoregressive model",
    citation="Gu, Zhai, Yang and Zhang, IEEE Transactions on Multimedia 17 (2015)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="the authors' model, on luma",
    smallest_side=2 * (2 * _WINDOWS[0] + 2),
    prepare=textured_grey,
    measure=_nferm,
)
