"""The Bayesian image model of Longère, Zhang, Delahunt and Brainard, Proc. IEEE 90(1), 2002.

    prior:      x Gaussian, with mean m and Cov(x[p, c], x[q, d]) = S[c, d] r^|p - q|
    samples:    y = (g * x) + noise, in the 5 x 5 pixels around p; g is a Gaussian blur
    estimate:   x[p] = m + Cov(x[p], y) Cov(y, y)^-1 (y - m)

The estimate is a linear filter, which demosaics if y is a mosaic and sharpens if it is full colour.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from camsim._base.kernels import Array, kernel, summing_kernel

RADIUS = 2
#: The widest blur that is modelled, in pixels. It is already far beyond what 5 x 5 pixels can undo.
MAX_SIGMA = 10.0
#: Bayesian 2's correlation between neighbours (section II-C).
FIXED_CORRELATION = 0.70
#: The paper assumes "a small amount" of noise. These are shares of the image's root mean square,
#: so that they hold on any scale: the default, and the least that keeps the filter stable.
DEFAULT_NOISE, LEAST_NOISE = 0.02, 0.002
#: Where the blur is cut, in sigmas: as in the camera's optics.
_TRUNCATE = 4.0


@summing_kernel
def moments(rgb: Array, rows: int) -> Array:
    """Sums over the first `rows` of a float32 (y, x, 3) image, which add up over its strips.

    The first four rows of the result are the products of (1, R, G, B) with itself. The last is the
    number of pairs of neighbours, then each channel's squared differences within them.
    """
    sums = np.zeros((5, 4))
    flat, width = rgb.reshape(rgb.shape[0], -1), rgb.shape[1]
    for y in range(rows):
        row = flat[y]
        r = g = b = rr = gg = bb = rg = rb = gb = 0.0
        for x in range(width):
            red, green = np.float64(row[3 * x]), np.float64(row[3 * x + 1])
            blue = np.float64(row[3 * x + 2])
            r, g, b = r + red, g + green, b + blue
            rr, gg, bb = rr + red * red, gg + green * green, bb + blue * blue
            rg, rb, gb = rg + red * green, rb + red * blue, gb + green * blue
        products = (float(width), r, g, b, r, rr, rg, rb, g, rg, gg, gb, b, rb, gb, bb)
        for index, product in enumerate(products):
            sums[index // 4, index % 4] += product
        for downwards in range(2 if y + 1 < len(flat) else 1):
            after = flat[y + 1, 0:] if downwards else row[3:]
            rr = gg = bb = 0.0
            for x in range(after.size // 3):
                rr += np.float64(after[3 * x] - row[3 * x]) ** 2
                gg += np.float64(after[3 * x + 1] - row[3 * x + 1]) ** 2
                bb += np.float64(after[3 * x + 2] - row[3 * x + 2]) ** 2
            for index, total in enumerate((float(after.size // 3), rr, gg, bb)):
                sums[4, index] += total
    return sums


@dataclass(frozen=True)
class Prior:
    """m, S and r. Distance is counted along the axes, or as the crow flies if `circular`."""

    mean: Array
    covariance: Array
    correlation: float
    circular: bool = False

    @classmethod
    def fit(cls, sums: Array) -> Self:
        """Bayesian 1's prior, from the `moments` of an image."""
        mean = sums[0, 1:] / sums[0, 0]
        covariance = sums[1:4, 1:] / sums[0, 0] - np.outer(mean, mean)
        variance, steps = covariance.diagonal(), sums[4, 1:] / max(sums[4, 0], 1)
        varied = (steps > 0) & (variance > 0)
        correlation = np.mean(1 - steps[varied] / (2 * variance[varied])) if varied.any() else 0
        return cls(mean, covariance, max(float(correlation), 0))

    def with_fixed_correlation(self) -> Self:
        """Bayesian 2's prior, which expects more fine detail."""
        return replace(self, correlation=FIXED_CORRELATION, circular=True)

    def _blurred_correlation(self, first: Array, lags: int) -> Array:
        """r^|p - q| filtered by `first` along both axes, at offsets of 0 to `lags` pixels."""
        reach = len(first) // 2
        distance = np.abs(np.arange(-reach, reach + lags + 1))
        metric = np.hypot if self.circular else np.add
        field = self.correlation ** metric(distance[:, None], distance)
        shifted = np.array([np.pad(first, (lag, lags - lag)) for lag in range(lags + 1)])
        # einsum, because a BLAS product would leave its threads spinning against the kernels'.
        return np.einsum("ax,bx->ab", np.einsum("ay,yx->ax", shifted, field), shifted)

    def estimator(
        self, measured: Array, psf_sigma: float, noise_sigma: float | None
    ) -> tuple[Array, Array]:
        """The posterior mean as weights [channel out, channel in, |dy|, |dx|] and three offsets.

        `measured` [channel, y, x] marks the samples of the window, and is even in both axes.
        """
        reach = int(_TRUNCATE * psf_sigma + 0.5)
        psf = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (psf_sigma if reach else 1)) ** 2)
        psf /= psf.sum()
        once = self._blurred_correlation(psf, RADIUS)
        twice = self._blurred_correlation(np.convolve(psf, psf), 2 * RADIUS)

        level = np.sqrt(np.mean(self.covariance.diagonal() + self.mean**2)) or 1.0
        noise = DEFAULT_NOISE * level if noise_sigma is None else noise_sigma
        c, y, x = np.nonzero(measured)
        among = self.covariance[c[:, None], c] * twice[abs(y[:, None] - y), abs(x[:, None] - x)]
        among += max(noise, LEAST_NOISE * level) ** 2 * np.eye(c.size)
        with_centre = self.covariance[c] * once[abs(y - RADIUS), abs(x - RADIUS), None]
        solved = np.linalg.solve(among, with_centre).T
        weights = np.zeros((3, *measured.shape), np.float32)
        weights[:, c, y, x] = solved
        return weights[..., RADIUS:, RADIUS:], self.mean - (solved * self.mean[c]).sum(axis=1)


@kernel
def add_filtered(plane: Array, weights: Array, rgb: Array) -> None:
    """Add `plane`, filtered by `weights` [y % 2, x % 2, channel, |dy|, |dx|], to planes `rgb`."""
    line = np.empty(plane.shape[1], np.float32)
    for y in range(2, plane.shape[0] - 2):
        for dy in range(3):
            above, below, share = plane[y - dy], plane[y + dy], np.float32(1 if dy else 0.5)
            for x in range(line.size):
                line[x] = share * (above[x] + below[x])
            for channel in range(3):
                even, odd = weights[y & 1, 0, channel, dy], weights[y & 1, 1, channel, dy]
                e0, e1, e2, o0, o1, o2 = even[0], even[1], even[2], odd[0], odd[1], odd[2]
                out = rgb[channel, y]
                for left in range(line.size - 4):
                    x = left + 2
                    near, far = line[x - 1] + line[x + 1], line[x - 2] + line[x + 2]
                    t0, t1, t2 = (o0, o1, o2) if x & 1 else (e0, e1, e2)
                    out[x] += t0 * line[x] + t1 * near + t2 * far
