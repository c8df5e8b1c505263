"""S-CIELAB: the CIELAB difference between two images that are blurred as the eye blurs them.

    O = M XYZ                                    three opponent planes
    O'_c = (sum_i w_ci k_ci(x) k_ci(y)) * O_c    k_ci a Gaussian of a set width in degrees
    score = mean of Delta E*ab between the two images' CIELAB(M^-1 O')

Zhang and Wandell, SID Digest 27, 731-734 (1996), with the constants and the sampling of the
authors' original toolbox.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.cielab import WHITE, XYZ_FROM_RGB, delta_e, linear_planes, to_lab
from camsim.metrics.filtering import Filter, separable
from camsim.metrics.inputs import as_image, checked_pair
from camsim.metrics.metric import SAMPLES_PER_DEGREE, Conditions, FullReference, is_large

#: Luminance, red-green and blue-yellow, for the 2-degree observer.
OPPONENT_FROM_XYZ = np.array(
    [
        [0.2787336, 0.7218031, -0.1065520],
        [-0.4487736, 0.2898056, 0.0771569],
        [0.0859513, -0.5899859, 0.5011089],
    ]
)
#: For each opponent plane, its Gaussians' full widths at half maximum, and their weights.
WIDTHS_DEGREES = ((0.05, 0.225, 7.0), (0.0685, 0.826), (0.0920, 0.6451))
WEIGHTS = ((1.00327, 0.114416, -0.117686), (0.616725, 0.383275), (0.567885, 0.432115))
#: The toolbox draws its Gaussians on a grid at least this fine, in samples per degree.
FINE_GRID = 224

_OPPONENT_FROM_RGB = OPPONENT_FROM_XYZ @ XYZ_FROM_RGB
_RATIOS_FROM_OPPONENT = (np.linalg.inv(OPPONENT_FROM_XYZ) / WHITE[:, np.newaxis]).astype(np.float32)
STRIP_ROWS = 64
#: The toolbox's filters are kept as they are while each passes a flat field within this share.
_GAIN_TOLERANCE = 0.02


def scielab(
    reference: ArrayLike,
    test: ArrayLike,
    *,
    data_range: float | None = None,
    border: int = 0,
    samples_per_degree: float = SAMPLES_PER_DEGREE,
    viewing_distance_cm: float | None = None,
    pixels_per_inch: float | None = None,
) -> float:
    """Mean S-CIELAB colour difference, as in the authors' original toolbox. Lower is better.

    Parameters
    ----------
    reference, test : array or DataArray
        sRGB (y, x, 3) or grey (y, x) images of one shape and scale, integer or float. A DataArray
        has the dimensions y, x and channel in any order. Values are not clipped.
    data_range : float, optional
        The value of white. It is 255 by default for uint8 images, and required for all others.
    border : int
        Pixels to leave out of the mean on every side. The whole image is filtered first.
    samples_per_degree : float
        Pixels in one degree of visual angle, from 1 to 1000. The default, 23, is a display of 72
        pixels an inch seen from 46 cm. At some values under 19 the toolbox's filters change a flat
        colour by over 2 %; there they are scaled to sum to 1, and the result is not the toolbox's.
    viewing_distance_cm, pixels_per_inch : float, optional
        Together, they set `samples_per_degree`.

    Returns
    -------
    float
        0 or more, in units of CIE 1976 Delta E*ab.

    Raises
    ------
    CamsimError
        If the shapes differ, a value is not finite, the border leaves no pixel, `data_range` is
        missing or far too small for the values, or `samples_per_degree` is out of range.

    References
    ----------
    Zhang and Wandell, SID Digest 27, 731-734 (1996).

    Examples
    --------
    Fine stripes look more like their mean from further away:

    >>> stripes = np.tile(np.uint8([100, 140]), (64, 32))
    >>> flat = np.full_like(stripes, 122)
    >>> scielab(flat, stripes, samples_per_degree=46) < scielab(flat, stripes)
    True
    """
    viewing = samples_per_degree, viewing_distance_cm, pixels_per_inch
    return SCIELAB.between(*checked_pair(reference, test, data_range, border, *viewing))


def scielab_maps(reference: Array, tests: list[Array], conditions: Conditions) -> list[Array]:
    """For each test image, the float32 differences (y, x) of which `scielab` is the mean."""
    return list(scielab_maps_in_turn(reference, tests, conditions))


def scielab_maps_in_turn(
    reference: Array, tests: Iterable[Array], conditions: Conditions
) -> Iterator[Array]:
    """As `scielab_maps`, for those who need not hold them all."""
    first = _FilteredLab(as_image(reference, "The reference image"), conditions)
    for test in tests:
        yield _map(first, _FilteredLab(as_image(test, "A test image"), conditions), conditions)


def gaussian_taps(widths_degrees: tuple[float, ...], samples_per_degree: float) -> Array:
    """The toolbox's taps (Gaussian, x): one degree of a fine grid, reduced by a triangle filter.

    Their sums are only close to 1, and the toolbox leaves them so.
    """
    factor = math.ceil(FINE_GRID / samples_per_degree)
    fine_per_degree = factor * samples_per_degree
    reach = math.ceil(fine_per_degree / 2) - 1
    fine = np.arange(-reach, reach + 1)
    # The toolbox counts a width in samples, which is one more than the distance that they span.
    widths = np.array(widths_degrees)[:, np.newaxis] * fine_per_degree - 1
    gaussians = 0.5 ** ((2 * fine / widths) ** 2)
    gaussians /= gaussians.sum(axis=1, keepdims=True)
    pixels = np.arange(-(reach // factor), reach // factor + 1)
    return gaussians @ np.maximum(0, 1 - abs(fine[:, np.newaxis] / factor - pixels))


def is_rescaled(samples_per_degree: float) -> bool:
    """Whether the toolbox's filters would change a flat colour, so that each is scaled to sum to 1.

    On a coarse grid they lose the ends of their degree: a third of the chroma at 2 samples.
    """
    sums = (gaussian_taps(widths, samples_per_degree).sum(axis=1) for widths in WIDTHS_DEGREES)
    gains = np.array([each**2 @ weights for each, weights in zip(sums, WEIGHTS, strict=True)])
    return bool(abs(gains - 1).max() > _GAIN_TOLERANCE)


@lru_cache(maxsize=8)
def _filters(samples_per_degree: float) -> tuple[list[Filter], int]:
    """A filter for each opponent plane, and their radius."""
    taps = [gaussian_taps(widths, samples_per_degree) for widths in WIDTHS_DEGREES]
    if is_rescaled(samples_per_degree):
        taps = [each / each.sum(axis=1, keepdims=True) for each in taps]
    return list(map(separable, taps, WEIGHTS)), taps[0].shape[1] // 2


def blur_to_lab(
    strip: Array, conditions: Conditions, filters: list[Filter], margin: int, out: Array
) -> None:
    """Blur the opponent planes of an sRGB `strip`, mirrored by `margin` columns, into CIELAB."""
    planes = linear_planes(strip, conditions.data_range, _OPPONENT_FROM_RGB, margin)
    for blur, plane, blurred in zip(filters, planes, out, strict=True):
        blur.apply(plane, blurred)
    first, second, third = (plane.reshape(-1) for plane in out)
    to_lab(first, second, third, _RATIOS_FROM_OPPONENT)


class _FilteredLab:
    """The blurred image in CIELAB, float32 (3, y, x). That of a large image is not kept."""

    def __init__(self, image: Array, conditions: Conditions) -> None:
        self._image, self._conditions = image, conditions
        self._filters, self._radius = _filters(conditions.samples_per_degree)
        self._mirrored = np.pad(np.arange(len(image)), self._radius, mode="symmetric")
        self._step = max(STRIP_ROWS, 2 * self._radius)
        #: The rows and columns inside the border.
        self.inside = tuple(side - 2 * conditions.border for side in image.shape[:2])
        self._kept = None if is_large(image) else self._made(0, len(image))

    def _made(self, top: int, bottom: int) -> Array:
        lab = np.empty((3, bottom - top, self._image.shape[1]), np.float32)

        def convert(rows: slice) -> None:
            under = self._mirrored[top + rows.start : top + rows.stop + 2 * self._radius]
            blur_to_lab(
                self._image[under], self._conditions, self._filters, self._radius, lab[:, rows]
            )

        in_parallel(convert, strips(bottom - top, self._step))
        return lab

    def holding(self, rows: slice) -> tuple[Array, int]:
        """Planes that hold these `rows` of the inside, and the row of them at which those start."""
        top, bottom = (self._conditions.border + row for row in (rows.start, rows.stop))
        if self._kept is not None:
            return self._kept, top
        # The strips are those of a kept image, so that each value is rounded alike.
        first, last = top - top % self._step, min(bottom + -bottom % self._step, len(self._image))
        return self._made(first, last), top - first


def _differences(
    reference: _FilteredLab, test: _FilteredLab, rows: slice, border: int, out: Array
) -> float:
    (first, top), (second, _) = reference.holding(rows), test.holding(rows)
    return delta_e(first, second, top, border, out)


def _map(reference: _FilteredLab, test: _FilteredLab, conditions: Conditions) -> Array:
    out = np.empty(reference.inside, np.float32)
    in_parallel(
        lambda rows: _differences(reference, test, rows, conditions.border, out[rows]),
        strips(len(out), STRIP_ROWS),
    )
    return out


def _mean_difference(reference: _FilteredLab, test: _FilteredLab, conditions: Conditions) -> float:
    height, width = reference.inside

    def total(rows: slice) -> float:
        unused = np.empty((rows.stop - rows.start, width), np.float32)
        return _differences(reference, test, rows, conditions.border, unused)

    return math.fsum(in_parallel(total, strips(height, STRIP_ROWS))) / (height * width)


SCIELAB = FullReference(
    name="scielab",
    aliases=("s-cielab",),
    summary="Mean CIELAB difference after the eye's spatial blur",
    citation="Zhang and Wandell, SID Digest 27, 731-734 (1996)",
    fidelity=Fidelity.PROGRAM,
    label="S-CIELAB",
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="original toolbox, Delta E 1976",
    perfect=0.0,
    prepare=_FilteredLab,
    compare=_mean_difference,
    spatial_map=_map,
)
