"""Zernike polynomials in Noll's order (J. Opt. Soc. Am. 66, 207, 1976), each with an RMS of 1.

    Z_j = sqrt(n + 1) R_n^0(r)  for m = 0,  else  sqrt(2 n + 2) R_n^m(r) cos(m t)

with sin in place of cos for odd j. The angle t runs from the image's right towards its top.
"""

import math

import numpy as np
from scipy.special import eval_jacobi

from camsim._base.kernels import Array


def orders(j: int) -> tuple[int, int]:
    """The radial order n, and the azimuthal order m, which is negative for a sine."""
    n = (math.isqrt(8 * j - 7) - 1) // 2
    place = j - n * (n + 1) // 2
    m = place - (place + n) % 2
    return n, -m if j % 2 else m


def _norm(n: int, m: int) -> float:
    return math.sqrt((n + 1) * (2 if m else 1))


def zernike(j: int, radius: Array, angle: Array) -> Array:
    """Term `j` at places in a pupil of radius 1."""
    n, m = orders(j)
    radial = radius ** abs(m) * eval_jacobi((n - abs(m)) // 2, 0, abs(m), 2 * radius**2 - 1)
    return _norm(n, m) * radial * (np.sin(-m * angle) if m < 0 else np.cos(m * angle))


def steepest(j: int) -> float:
    """The largest slope of term `j`, which is at the pupil's rim."""
    n, m = orders(j)
    return _norm(n, m) * (n * (n + 2) - m * m) / 2
