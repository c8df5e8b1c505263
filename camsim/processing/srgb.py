"""8-bit sRGB, as IEC 61966-2-1.

linear = clip(XYZ_TO_SRGB @ matrix @ pixel, 0, 1)
code = floor(255 * (12.92 linear if linear <= 0.0031308 else 1.055 linear^(1/2.4) - 0.055) + 1/2)
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.checks import as_rgb, for_kernel, not_finite, positive
from camsim._base.errors import CamsimError
from camsim._base.kernels import Array, in_parallel, kernel, strips
from camsim.spectra.colour_science import srgb_decoded, srgb_from_xyz

#: Linear light is held as an integer whose top bits choose a bin. A bin is narrower than the
#: smallest step between two codes, so the code rises at most once within it.
_BIN_BITS, _FRACTION_BITS = 12, 16
_ONE = 1 << (_BIN_BITS + _FRACTION_BITS)


@cache
def _encoding_table() -> Array:
    """For each bin, a number that gives the code in its top bits once the fraction is added."""
    rises = np.ceil(_ONE * srgb_decoded(255, 0.5)[:-1]).astype(int)
    starts = np.arange((1 << _BIN_BITS) + 1) << _FRACTION_BITS
    codes = np.searchsorted(rises, starts, side="right")
    to_next_rise = np.append(rises, 2 * _ONE)[codes] - starts
    carry = np.maximum((1 << _FRACTION_BITS) - to_next_rise, 0)
    return ((codes << _FRACTION_BITS) + carry).astype(np.uint32)


@kernel
def _encode(image: Array, matrix: tuple[np.float32, ...], table: Array, out: Array) -> bool:
    """Returns whether every input was finite."""
    m00, m01, m02, m10, m11, m12, m20, m21, m22 = matrix
    zero, one = np.float32(0), np.float32(_ONE)
    fixed = np.empty(image.shape[1], np.uint32)
    broken = False
    for y in range(image.shape[0]):
        row, result = image[y], out[y]
        for x in range(row.size // 3):
            a, b, c = np.float32(row[3 * x]), np.float32(row[3 * x + 1]), np.float32(row[3 * x + 2])
            red = m00 * a + m01 * b + m02 * c
            green = m10 * a + m11 * b + m12 * c
            blue = m20 * a + m21 * b + m22 * c
            broken |= not abs(green) < np.float32(np.inf)
            fixed[3 * x] = np.int32(min(red, one) if red > zero else zero)
            fixed[3 * x + 1] = np.int32(min(green, one) if green > zero else zero)
            fixed[3 * x + 2] = np.int32(min(blue, one) if blue > zero else zero)
        for x in range(row.size):
            fraction = fixed[x] & np.uint32((1 << _FRACTION_BITS) - 1)
            entry = table[fixed[x] >> np.uint32(_FRACTION_BITS)]
            result[x] = (entry + fraction) >> np.uint32(_FRACTION_BITS)
    return not broken


def to_srgb(image: ArrayLike, matrix: ArrayLike | None = None, *, data_range: float = 1) -> Array:
    """Render linear values to 8-bit sRGB (IEC 61966-2-1), clipped and rounded half up.

    Parameters
    ----------
    image : array_like, shape (y, x, 3)
        XYZ under D65, or camera values if `matrix` is given.
    matrix : array_like, shape (3, 3), optional
        From camera values to XYZ; see `fit_matrix`.
    data_range : float
        The value of white: 1, or the converter's full scale.

    Returns
    -------
    numpy.ndarray, shape (y, x, 3)
        uint8.

    Examples
    --------
    >>> to_srgb(0.18 * np.array([[[0.9505, 1.0, 1.089]]]))
    array([[[118, 118, 118]]], dtype=uint8)
    """
    linear = for_kernel(as_rgb(image), np.uint16)
    to_xyz = np.eye(3) if matrix is None else np.asarray(matrix, float)
    if to_xyz.shape != (3, 3) or not np.isfinite(to_xyz).all():
        raise CamsimError(f"The matrix has shape {to_xyz.shape}. Give 3 x 3 finite numbers.")
    to_linear = srgb_from_xyz() @ to_xyz
    to_fixed = tuple((to_linear * _ONE / positive("data_range", data_range)).astype("f4").flat)

    flat, table = linear.reshape(len(linear), -1), _encoding_table()
    out = np.empty(flat.shape, np.uint8)
    finite = in_parallel(
        lambda rows: _encode(flat[rows], to_fixed, table, out[rows]), strips(len(flat), 64)
    )
    if not all(finite):
        raise not_finite("The image")
    return out.reshape(linear.shape)


def xyz_to_linear(xyz: Array) -> Array:
    """From floating XYZ (..., 3) under D65 to linear sRGB of the same type."""
    return xyz @ srgb_from_xyz().T.astype(xyz.dtype)


def round_to_8_bits(image: Array) -> Array:
    """Values that are already on sRGB's scale of 0 to 255, clipped and rounded half up."""
    out = np.empty(image.shape, np.uint8)

    def work(rows: slice) -> None:
        out[rows] = np.clip(image[rows] + np.float32(0.5), 0, 255)

    in_parallel(work, strips(len(image)))
    return out
