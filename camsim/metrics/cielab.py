"""From sRGB to CIELAB in float32 planes, and the distance between two CIELAB images.

    L = 116 f(Y/Yn) - 16,   a = 500 (f(X/Xn) - f(Y/Yn)),   b = 200 (f(Y/Yn) - f(Z/Zn))
    f(t) = t^(1/3) above 0.008856, else 7.787 t + 16/116, where L = 903.3 Y/Yn
    Delta E*ab = the Euclidean distance in (L, a, b)

CIE 1976, with the rounded constants that the S-CIELAB toolbox uses; sRGB as IEC 61966-2-1.
"""

from functools import lru_cache

import numpy as np

from camsim._base.kernels import Array, in_parallel, inline, strips, summing_kernel
from camsim.metrics.metric import Conditions

#: IEC 61966-2-1, to its four decimals. The rows' sums are the white point.
XYZ_FROM_RGB = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
WHITE = XYZ_FROM_RGB.sum(axis=1)

_RATIOS_FROM_RGB = XYZ_FROM_RGB / WHITE[:, np.newaxis]
_UNCHANGED = np.eye(3, dtype=np.float32)

_KNEE = np.float32(0.008856)
_SLOPE = np.float32(7.787)
_OFFSET = np.float32(16 / 116)
_LIGHTNESS_SLOPE = np.float32(903.3)

_THIRD = np.float32(1 / 3)
#: A float's bits are nearly linear in its logarithm: this, less a third of the bits of t, gives
#: the bits of t^(-1/3) within 4 %. It is 4/3 of the bits of 1.0, lowered to balance the error.
_ROOT_SEED = np.float32(4 / 3 * (127 - 0.05) * 2**23)


def decode(encoded: Array) -> Array:
    """Linear light from sRGB values, with both branches continued outside 0 to 1."""
    curve = ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4
    return np.where(encoded <= 0.04045, encoded / 12.92, curve).astype(np.float32)


def linear_planes(image: Array, data_range: float, matrix: Array, margin: int) -> Array:
    """`matrix` times the linear light of an sRGB or grey `image`, as float32 (3, y, x).

    Each row is mirrored by `margin` pixels at both ends, with the edge pixel repeated.
    """
    height, width, channels = image.shape
    if channels == 1:
        image = image.repeat(3, axis=2)
    if image.dtype == np.uint8:
        values, table = image.reshape(height, -1), _decoding_table(data_range)
    else:
        values, table = decode(np.divide(image, data_range, dtype=float)).reshape(height, -1), None
    values.flags.writeable = False
    planes = np.empty((3, height, width + 2 * margin), np.float32)
    _mix(values, table, matrix.astype(np.float32), margin, planes)
    return planes


def lab_planes(image: Array, conditions: Conditions) -> Array:
    """An sRGB or grey image in CIELAB, float32 (3, y, x)."""
    lab = np.empty((3, *image.shape[:2]), np.float32)

    def convert(rows: slice) -> None:
        planes = linear_planes(image[rows], conditions.data_range, _RATIOS_FROM_RGB, 0)
        first, second, third = planes.reshape(3, -1)
        to_lab(first, second, third, _UNCHANGED)
        lab[:, rows] = planes

    in_parallel(convert, strips(len(image)))
    return lab


@lru_cache(maxsize=8)
def _decoding_table(data_range: float) -> Array:
    return decode(np.arange(256) / data_range)


@summing_kernel
def _mix(values: Array, table: Array | None, matrix: Array, margin: int, planes: Array) -> None:
    width = values.shape[1] // 3
    red, green = np.empty(width, np.float32), np.empty(width, np.float32)
    blue = np.empty(width, np.float32)
    for y in range(values.shape[0]):
        row = values[y]
        for x in range(width):
            r, g, b = row[np.uint64(3 * x)], row[np.uint64(3 * x + 1)], row[np.uint64(3 * x + 2)]
            if table is None:
                red[x], green[x], blue[x] = r, g, b
            else:
                red[x], green[x], blue[x] = table[r], table[g], table[b]
        for plane in range(3):
            out = planes[plane, y, margin:]
            from_red, from_green, from_blue = matrix[plane, 0], matrix[plane, 1], matrix[plane, 2]
            for x in range(width):
                out[x] = from_red * red[x] + from_green * green[x] + from_blue * blue[x]
            # Working outwards lets a margin wider than the image mirror what is already mirrored.
            line = planes[plane, y]
            for x in range(margin):
                line[margin - 1 - x] = line[margin + x]
                line[margin + width + x] = line[margin + width - 1 - x]


@inline
def _compress(ratio: np.float32) -> np.float32:
    """f(ratio). Newton's steps on the inverse cube root need no division, and they vectorise."""
    t = np.float32(max(ratio, _KNEE))
    root = np.int32(_ROOT_SEED - _THIRD * np.float32(t.view(np.int32))).view(np.float32)
    for _ in range(3):
        root += _THIRD * root * (np.float32(1) - t * root * root * root)
    return t * root * root if ratio > _KNEE else _SLOPE * ratio + _OFFSET


@summing_kernel
def to_lab(first: Array, second: Array, third: Array, matrix: Array) -> None:
    """Turn three flat planes into L, a and b in place. `matrix` takes them to XYZ over white."""
    xu, xv, xw = matrix[0, 0], matrix[0, 1], matrix[0, 2]
    yu, yv, yw = matrix[1, 0], matrix[1, 1], matrix[1, 2]
    zu, zv, zw = matrix[2, 0], matrix[2, 1], matrix[2, 2]
    for i in range(first.size):
        u, v, w = first[i], second[i], third[i]
        y = yu * u + yv * v + yw * w
        fx = _compress(xu * u + xv * v + xw * w)
        fy = _compress(y)
        fz = _compress(zu * u + zv * v + zw * w)
        first[i] = np.float32(116) * fy - np.float32(16) if y > _KNEE else _LIGHTNESS_SLOPE * y
        second[i] = np.float32(500) * (fx - fy)
        third[i] = np.float32(200) * (fy - fz)


@summing_kernel
def delta_e(reference: Array, test: Array, top: int, left: int, out: Array) -> float:
    """Fill `out` with the distances between two (3, y, x) images from (top, left) on; their sum."""
    total = 0.0
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            row, column = np.uint64(top + y), np.uint64(left + x)
            square = np.float32(0)
            for plane in range(3):
                difference = reference[plane, row, column] - test[plane, row, column]
                square += difference * difference
            distance = np.sqrt(square)
            out[y, x] = distance
            total += distance
    return total
