"""Root-polynomial terms (Finlayson, Mackiewicz and Hurlbert, IEEE TIP 24(5):1460-1470, 2015).

    terms = { (x_1 x_2 ... x_k)^(1/k) : k = 1 to the degree, x_i any channels },  each taken once
    degree 2 of R, G, B:  R, G, B, (R G)^(1/2), (R B)^(1/2), (G B)^(1/2)

Every term doubles with the light, so a fit holds at any exposure. Noise can take a channel below
zero, where it has no root: it then counts as zero in all but the linear terms.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache, reduce
from itertools import combinations_with_replacement

import numpy as np

from camsim._base.kernels import Array


@cache
def terms(channels: int, degree: int) -> tuple[tuple[int, ...], ...]:
    """The channels that are multiplied in each term. The linear terms come first."""
    return tuple(
        factors
        for order in range(1, degree + 1)
        for factors in combinations_with_replacement(range(channels), order)
        # (R R G G)^(1/4) is (R G)^(1/2) over again.
        if math.gcd(*Counter(factors).values()) == 1
    )


def term_names(channels: Sequence[str], degree: int) -> list[str]:
    """Such as ``R`` and ``(R*G)^(1/2)``."""
    products = [[channels[c] for c in factors] for factors in terms(len(channels), degree)]
    return [p[0] if len(p) == 1 else f"({'*'.join(p)})^(1/{len(p)})" for p in products]


def expand(planes: Array, degree: int) -> Array:
    """From (channel, ...) to (term, ...), in the same floating type."""
    if degree == 1:
        return planes
    roots = {1: planes} | {k: planes.clip(0) ** (1 / k) for k in range(2, degree + 1)}
    return np.stack(
        [
            reduce(np.multiply, (roots[len(factors)][channel] for channel in factors))
            for factors in terms(len(planes), degree)
        ]
    )
