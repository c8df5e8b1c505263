"""Distortion predicted from the scene statistics of a whole image.

    x = 36 features, each scaled by its range in training
    BRISQUE = sum_i a_i exp(-gamma |x - x_i|^2) - rho, a support-vector regression

Mittal, Moorthy and Bovik, IEEE Transactions on Image Processing 21(12), 2012.
"""

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.metrics.inputs import checked_image
from camsim.metrics.metric import Conditions, NoReference, Undefined
from camsim.metrics.no_reference.brisque_model import packaged_model, read_model
from camsim.metrics.no_reference.planes import grey
from camsim.metrics.no_reference.resizing import MATLAB, OPENCV, halved
from camsim.metrics.no_reference.scene_statistics import fitted, normalised

#: The window must fit in the halved image.
_SMALLEST_SIDE = 14


def _features(plane: Array, *, as_package: bool = False) -> Array:
    """As in the authors' MATLAB release, or as in the `brisque` package, which halves the image
    without a guard against aliasing, fits each side of N apart, and does not wrap neighbours."""
    scales = []
    for scale in plane, halved(plane, OPENCV if as_package else MATLAB):
        fits = fitted(normalised(scale, "constant")[0][np.newaxis], wrap=not as_package)
        products = np.stack([fits.alpha, fits.eta, *fits.variance], axis=-1)[0, 1:]
        alpha = fits.alpha if as_package else fits.symmetric_alpha
        variance = fits.variance.mean(axis=0) if as_package else fits.mean_square
        scales.append([alpha[0, 0], variance[0, 0], *products.ravel()])
    features = np.ravel(scales)
    # A flat image has features only where the zeros around it make an edge.
    if plane.min() == plane.max() or not np.isfinite(features).all():
        raise Undefined("the image is flat, or has no texture")
    return features


def _brisque(plane: Array, conditions: Conditions) -> float:
    model = read_model(conditions.brisque_model or packaged_model())
    return model.predict(_features(plane, as_package=model.from_package))


def brisque_features(
    image: ArrayLike, *, data_range: float | None = None, border: int = 0
) -> Array:
    """BRISQUE's 36 features, in its authors' order, to train or apply a model of your own.

    At full and then at half size: the shape and variance of the normalised luma; then the shape,
    mean, left variance and right variance of its products with the horizontal, vertical and two
    diagonal neighbours. Mittal, Moorthy and Bovik, 2012.

    Parameters
    ----------
    image
        sRGB (y, x, 3) or grey (y, x).
    data_range
        The value of white. It may be left out for a uint8 image.
    border
        Pixels to leave out on each side.
    """
    values, conditions = checked_image(image, data_range, border)
    if problem := BRISQUE.size_problem(values, border):
        raise CamsimError(problem)
    try:
        return _features(BRISQUE.prepared(values, conditions))
    except Undefined as reason:
        raise CamsimError(BRISQUE.no_value(reason)) from None


BRISQUE = NoReference(
    name="brisque",
    label="BRISQUE",
    summary="Distortion, predicted from scene statistics by a trained model",
    citation="Mittal, Moorthy and Bovik, IEEE Transactions on Image Processing 21 (2012)",
    fidelity=Fidelity.DESCRIPTION,
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="the brisque package's model, unless brisque_model names another",
    smallest_side=_SMALLEST_SIDE,
    settings=("brisque_model",),
    prepare=grey,
    measure=_brisque,
)
