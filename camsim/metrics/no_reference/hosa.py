"""Distortion predicted from how an image's patches differ from those of a codebook.

    x = a normalised and whitened 7 x 7 patch, which joins its five nearest of 100 clusters
    y = each cluster's weighted mean, variance and skewness of x, less the codebook's
    HOSA = a linear regression of sign(y) |y|^0.2, scaled to unit length

Xu, Ye, Li, Du, Liu and Doermann, IEEE Transactions on Image Processing 25(9), 2016.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, inside
from camsim.metrics.no_reference.planes import textured_grey
from camsim.metrics.no_reference.trained import Files, Trained, matlab_variables, model_of

_MARGIN, _PATCH, _NEAREST = 2, 7, 5
#: The step between patches is chosen to give at least about this many.
_PATCHES = 10_000
_CONTRAST_FLOOR, _DECAY, _POWER = 10, 0.05, 0.2


class _Model(NamedTuple):
    centre: Array
    whitening: Array
    #: The mean, variance and skewness: (3, cluster, coordinate).
    codebook: Array
    #: The last is the bias.
    weights: Array


def _read(files: Files) -> _Model:
    whitening = matlab_variables(files["whitening_param.mat"])
    book = matlab_variables(files["codebook_hosa.mat"])["codebook_hosa"]
    codebook = np.array([book[f"{part}_cb"].T for part in ("centroid", "variance", "skewness")])
    weights = matlab_variables(files["hosa_live_model.mat"])["hosa_live_model"]["w"]
    return _Model(whitening["M"], whitening["P"], codebook, weights)


def _patches(plane: Array, model: _Model) -> Array:
    step = max(1, math.isqrt(plane.size // _PATCHES))
    windows = sliding_window_view(inside(plane, _MARGIN), (_PATCH, _PATCH))[::step, ::step]
    patches = windows.reshape(-1, _PATCH**2).astype(float)
    patches -= patches.mean(axis=1, keepdims=True)
    patches /= np.sqrt(patches.var(axis=1, ddof=1, keepdims=True) + _CONTRAST_FLOOR)
    return (patches - model.centre) @ model.whitening


def _differences(patches: Array, codebook: Array) -> Array:
    centroids = codebook[0]
    # Each patch's own square is left out: it changes neither the order nor the scaled weights.
    distances = np.square(centroids).sum(axis=1) - 2 * patches @ centroids.T
    nearest = np.argpartition(distances, _NEAREST, axis=1)[:, :_NEAREST]
    weights = np.exp(-_DECAY * np.take_along_axis(distances, nearest, axis=1))
    weights /= weights.sum(axis=1, keepdims=True)

    differences = np.zeros_like(codebook)
    for cluster in np.unique(nearest):
        members, places = np.nonzero(nearest == cluster)
        values, shares = patches[members], weights[members, places]
        if members.size == 1:  # The release takes its weight for the farthest of its five.
            differences[0, cluster] = (values[0] - centroids[cluster]) * weights[members].min()
            continue
        shares /= shares.sum()
        mean = shares @ values
        differences[0, cluster] = mean - centroids[cluster]
        if values.var(axis=0, ddof=1).sum() > 1e-8:
            squares = np.square(values - mean)
            variance = shares @ squares
            skewness = shares @ (squares * (values - mean)) / (variance**1.5 + 1e-4)
            differences[1:, cluster] = (variance, skewness) - codebook[1:, cluster]
    return differences.ravel()


def _hosa(plane: Array, conditions: Conditions) -> float:
    model = model_of(HOSA, _read)
    differences = _differences(_patches(plane, model), model.codebook)
    features = np.sign(differences) * abs(differences) ** _POWER
    return float(model.weights[:-1] @ features / np.linalg.norm(features) + model.weights[-1])


HOSA = Trained(
    name="hosa",
    label="HOSA",
    summary="Distortion, from the moments of patches against a codebook",
    citation="Xu, Ye, Li, Du, Liu and Doermann, IEEE Transactions on Image Processing 25 (2016)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="the authors' model of LIVE, on luma",
    smallest_side=_PATCH + 2 * _MARGIN,
    prepare=textured_grey,
    measure=_hosa,
)
