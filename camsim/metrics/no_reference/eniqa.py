"""Distortion predicted from entropies of an image and of its log-Gabor bands, at two scales.

    x = the mean and skewness of a two-dimensional entropy over the salient 8 x 8 blocks, and the
        mutual information between colour channels, between scales and between orientations
    ENIQA = sum_k P(kind k | x) score_k(x),   for five kinds of distortion

Chen, Zhang, Lin, Yang and He, EURASIP Journal on Image and Video Processing, 2019.
"""

import math
from itertools import combinations

import numpy as np

from camsim._base.kernels import Array, in_parallel, kernel
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, Undefined
from camsim.metrics.no_reference import support_vectors as svm
from camsim.metrics.no_reference.log_gabor import ORIENTATIONS, fine_filters
from camsim.metrics.no_reference.planes import (
    blocks,
    entropy,
    gaussian,
    histogram,
    rgb_planes,
    textured_grey,
    windowed,
)
from camsim.metrics.no_reference.resizing import halved
from camsim.metrics.no_reference.trained import Files, Trained, matlab_variables, model_of

_BLOCK = 8
_INTERIOR = (_BLOCK - 2) ** 2
_DROPPED_SHARE = 0.2
#: The release joins two levels into one key by this factor, and not by 256.
_KEY_FACTOR = 255
#: Where a constructed image has nothing at a frequency, this stands for rounding noise.
_LEAST_MAGNITUDE = 1e-16


def _all_blocks(plane: Array) -> Array:
    return blocks(np.pad(plane, [(0, -side % _BLOCK) for side in plane.shape]), _BLOCK)


def _salient(transform: Array) -> Array:
    """Which blocks count, by the spectral residual of Hou and Zhang, CVPR 2007."""
    from scipy import fft

    # The residual is the same on any scale of levels.
    logarithm = np.log(np.maximum(abs(transform), _LEAST_MAGNITUDE))
    residual = transform * np.exp(-windowed(logarithm, np.full(3, 1 / 3), "nearest"))
    saliency = np.square(abs(fft.ifft2(residual, overwrite_x=True)))
    sums = _all_blocks(windowed(saliency, gaussian(10, 2.5), "constant")).sum(axis=(2, 3))
    return sums >= np.sort(sums, axis=None)[math.ceil(_DROPPED_SHARE * sums.size) - 1]


@kernel
def _block_entropies(tiles: Array, terms: Array, out: Array) -> None:
    """`terms` is what a pixel adds, by the number of those in its block that share its key."""
    keys = np.empty(_INTERIOR, np.int32)
    counts = np.zeros(256 * 256, np.uint8)
    for n in range(tiles.shape[0]):
        for y in range(_BLOCK - 2):
            for x in range(_BLOCK - 2):
                centre = np.int64(tiles[n, y + 1, x + 1])
                around = -centre
                for down in range(3):
                    for across in range(3):
                        around += np.int64(tiles[n, y + down, x + across])
                keys[y * (_BLOCK - 2) + x] = _KEY_FACTOR * centre + (around + 4) // 8
        for key in keys:
            counts[key] += 1
        total = 0.0
        for key in keys:
            total += terms[counts[key] - 1]
        for key in keys:
            counts[key] = 0
        out[n] = total


def _local_entropy(plane: Array, salient: Array) -> list[float]:
    """Its mean and skewness. The release divides the counts of 36 pixels by 64."""
    tiles = np.ascontiguousarray(_all_blocks(plane)[salient])
    values = np.empty(len(tiles))
    _block_entropies(tiles, -np.log2(np.arange(1, _INTERIOR + 1) / _BLOCK**2) / _BLOCK**2, values)
    if values.min() == values.max():
        raise Undefined("the image has no fine detail that differs from block to block")
    return [values.mean(), np.mean((values - values.mean()) ** 3) / values.std() ** 3]


def _mutual_informations(planes: list[Array]) -> list[float]:
    """Of each pair, in reading order."""
    own = [entropy(histogram(plane)) for plane in planes]

    def shared(pair: tuple[int, int]) -> float:
        first, second = pair
        keys = planes[first] * np.uint16(_KEY_FACTOR) + planes[second]
        return own[first] + own[second] - entropy(histogram(keys))

    return in_parallel(shared, list(combinations(range(len(planes)), 2)))


def _sums(bands: Array, axis: int) -> list[Array]:
    return list(np.minimum(bands.sum(axis=axis, dtype=np.uint16), 255))


def _scale_features(luma: Array, channels: list[Array]) -> list[float]:
    from scipy import fft

    transform = fft.fft2(luma.astype(float))

    def band(factors: tuple[Array, Array]) -> Array:
        response = fft.ifft2(transform * np.multiply(*factors), overwrite_x=True)
        return np.minimum(abs(response) + 0.5, 255).astype(np.uint8)

    # At both scales, the release has the filters of the second.
    bands, salient = in_parallel(band, fine_filters(luma, 2, level=2)), _salient(transform)
    of_luma, *of_bands = in_parallel(lambda plane: _local_entropy(plane, salient), [luma, *bands])
    table = np.reshape(bands, (-1, len(ORIENTATIONS), *luma.shape))
    return [
        *of_luma,
        *_mutual_informations(channels),
        *np.ravel(of_bands),
        *_mutual_informations(_sums(table, axis=1)),
        *_mutual_informations(_sums(table, axis=0)),
    ]


def _read(files: Files) -> tuple[svm.Classifier, list[svm.Regression]]:
    variables = matlab_variables(files["models.mat"])
    severities = [svm.matlab_regression(fields) for fields in variables["svrmodels"]]
    return svm.matlab_classifier(variables["svcmodel"]), severities


def _eniqa(image: Array, conditions: Conditions) -> float:
    classifier, severities = model_of(ENIQA, _read)
    luma, channels = textured_grey(image, conditions).astype(np.uint8), rgb_planes(image)
    half, *halves = in_parallel(halved, [luma, *channels])
    features = np.array(_scale_features(luma, channels) + _scale_features(half, halves))
    return float(classifier.probabilities(features) @ [fit.predict(features) for fit in severities])


ENIQA = Trained(
    name="eniqa",
    label="ENIQA",
    summary="Distortion from entropies, from about 0 to 1",
    citation="Chen, Zhang, Lin, Yang and He, EURASIP J. Image and Video Processing (2019)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=False,
    decimals=4,
    variant="the authors' models, on RGB",
    smallest_side=4 * _BLOCK,
    measure=_eniqa,
)
