"""Distortion predicted from the statistics of 5 x 5 DCTs, at three scales (BLIINDS-II).

    x = the variation, shape, energy ratio and orientation of each window's coefficients, each as
        its mean and as the mean of its extreme tenth
    score = the most likely rating, given x, under one joint Gaussian

Saad, Bovik and Charrier, ICIP 2011.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions
from camsim.metrics.no_reference.planes import gaussian, textured_grey, windowed
from camsim.metrics.no_reference.scene_statistics import moment_ratios
from camsim.metrics.no_reference.trained import Files, Trained, matlab_variables, model_of

_WINDOW, _STEP, _SCALES = 5, 3, 3
#: The frequencies of the 24 coefficients that follow the mean.
_U, _V = np.indices((_WINDOW, _WINDOW)).reshape(2, -1)[:, 1:]
_RINGS = [(low <= _U + _V) & (high >= _U + _V) for low, high in ((1, 2), (3, 5), (6, 8))]
_SECTORS = [_V >= 2 * _U, _U >= 2 * _V, (_V < 2 * _U) & (_U < 2 * _V)]
_SHAPES = np.arange(30, 10001) / 1000
#: What the release gives where no shape but the last fits.
_NO_SHAPE = 11
_SHAPE_ROW = 1


def _variation(sizes: Array) -> Array:
    return sizes.std(axis=0, ddof=1) / (sizes.mean(axis=0) + 1e-7)


def _window_values(coefficients: Array, ratios: Array) -> Array:
    """The four values (4, window) of `coefficients` (24, window). `ratios` is of `_SHAPES`."""
    spread = abs(coefficients - coefficients.mean(axis=0)).mean(axis=0)
    ratio = coefficients.var(axis=0, ddof=1) / (spread**2 + 1e-7)
    fitting = np.searchsorted(-ratios, -ratio, side="right")
    shape = np.where(fitting % _SHAPES.size, _SHAPES[fitting - 1], _NO_SHAPE)
    low, middle, high = (coefficients[ring].var(axis=0, ddof=1) for ring in _RINGS)
    lower = (low + middle) / 2
    # The second divisor has `high` where `middle` would be expected, as released.
    energy = abs(high - lower) / (high + lower + 1e-8) + abs(middle - low) / (high + low + 1e-8)
    sizes = abs(coefficients)
    orientation = np.var([_variation(sizes[sector]) for sector in _SECTORS], axis=0, ddof=1)
    return np.array([_variation(sizes), shape, energy / 2, orientation])


def _scale_features(plane: Array) -> list[float]:
    from scipy import fft

    wide = np.pad(plane, [(1, 1 + -side % _STEP) for side in plane.shape])
    windows = sliding_window_view(wide, (_WINDOW, _WINDOW))[::_STEP, ::_STEP]
    cosines = fft.dct(np.eye(_WINDOW), norm="ortho", axis=0)
    transform, ratios = np.kron(cosines, cosines)[1:], moment_ratios(_SHAPES)

    def values_of(rows: slice) -> Array:
        return _window_values(transform @ windows[rows].reshape(-1, _WINDOW**2).T, ratios)

    features = []
    ranked = np.sort(np.hstack(in_parallel(values_of, strips(len(windows), 8))))
    tenth = math.ceil(ranked.shape[1] / 10)
    for row, values in enumerate(ranked):
        features += [
            values.mean(),
            (values[:tenth] if row == _SHAPE_ROW else values[-tenth:]).mean(),
        ]
    return features


def features_of(plane: Array) -> Array:
    features, plane = [], plane.astype(float)
    for _ in range(_SCALES):
        features += _scale_features(plane)
        plane = windowed(plane, gaussian(3, 0.5), "constant")[1::2, 1::2]
    return np.array(features)


def _read(files: Files) -> tuple[Array, Array]:
    """The mean of the features and the rating, and the rating's row of their precision."""
    variables = matlab_variables(files["parameters_from_training.mat"])
    return variables["live_mu"], variables["live_sigma_inv"][-1]


def _bliinds(plane: Array, conditions: Conditions) -> float:
    mean, precision = model_of(BLIINDS, _read)
    rating = mean[-1] - precision[:-1] @ (features_of(plane) - mean[:-1]) / precision[-1]
    # The release searches a grid that starts at 1, and reads its answer from one that starts at 0.
    return float(np.clip(math.floor(2 * rating + 0.5) / 2, 1, 100) - 1)


BLIINDS = Trained(
    name="blinds2",
    aliases=("bliinds2", "BLIINDS-II"),
    label="BLIINDS-II",
    summary="Distortion from DCT statistics, from 0 to 99 in steps of 0.5",
    citation="Saad, Bovik and Charrier, ICIP (2011)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=False,
    decimals=1,
    variant="the authors' model, on luma, where their program takes the red of a colour image",
    smallest_side=_WINDOW << (_SCALES - 1),
    prepare=textured_grey,
    measure=_bliinds,
)
