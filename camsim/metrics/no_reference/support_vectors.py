"""libsvm's trained models, with the kernel K(x, s) = exp(-gamma |x - s|^2), and their files.

    regression = sum_i c_i K(x, s_i) - rho
    a classifier has such a sum d for each pair of classes, and 1 / (1 + exp(A d + B)) as its odds

Chang and Lin, ACM Transactions on Intelligent Systems and Technology 2(3), 2011. A reader raises
ValueError or KeyError for a file that it cannot use.
"""

import json
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from camsim._base.kernels import Array

#: libsvm's limits on a pair's probability, and on the rounds and error of their coupling.
_LEAST_PROBABILITY, _MOST_ROUNDS, _TOLERANCE = 1e-7, 100, 0.005


def _kernel(gamma: float, vectors: Array, features: Array) -> Array:
    return np.exp(-gamma * np.square(vectors - features).sum(axis=1))


class Scaling(NamedTuple):
    gain: Array
    offset: Array

    @classmethod
    def between(cls, low: Array, high: Array, bottom: float, top: float) -> "Scaling":
        """As svm-scale does, a feature that has no range is set to 0."""
        varies = high != low
        gain = np.divide(top - bottom, high - low, out=np.zeros(len(low)), where=varies)
        return cls(gain, varies * (bottom - gain * low))

    def apply(self, features: Array) -> Array:
        return self.gain * features + self.offset


class Regression(NamedTuple):
    gamma: float
    rho: float
    coefficients: Array
    vectors: Array

    def predict(self, features: Array) -> float:
        return float(self.coefficients @ _kernel(self.gamma, self.vectors, features) - self.rho)


class Classifier(NamedTuple):
    gamma: float
    #: These three have a value for each pair of classes.
    rho: Array
    a: Array
    b: Array
    #: How many of the vectors, in their order, belong to each class.
    counts: Array
    #: (vector, other class)
    coefficients: Array
    vectors: Array

    def probabilities(self, features: Array) -> Array:
        from scipy.special import expit

        terms = self.coefficients * _kernel(self.gamma, self.vectors, features)[:, np.newaxis]
        sums = [part.sum(axis=0) for part in np.split(terms, np.cumsum(self.counts)[:-1])]
        wins = np.zeros((len(sums), len(sums)))
        for pair, (i, j) in enumerate(combinations(range(len(sums)), 2)):
            decision = sums[i][j - 1] + sums[j][i] - self.rho[pair]
            odds = expit(-self.a[pair] * decision - self.b[pair])
            wins[i, j] = np.clip(odds, _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
            wins[j, i] = 1 - wins[i, j]
        return _coupled(wins)


def _coupled(wins: Array) -> Array:
    """The classes' probabilities from their pairs'. It stops as early as libsvm does."""
    classes = len(wins)
    form = np.diag(np.square(wins).sum(axis=0)) - wins * wins.T
    shares = np.full(classes, 1 / classes)
    for _ in range(_MOST_ROUNDS):
        if abs(form @ shares - shares @ form @ shares).max() < _TOLERANCE / classes:
            break
        for each in range(classes):
            shares[each] += (shares @ form @ shares - form[each] @ shares) / form[each, each]
            shares /= shares.sum()
    return shares


def _lines(data: bytes) -> list[list[str]]:
    """The words of each line that has any, in whichever Unicode encoding an editor left them."""
    text = data.decode(json.detect_encoding(data)).rstrip("\x1a")
    return [words for line in text.splitlines() if (words := line.split())]


def _column(index: str, features: int) -> int:
    if not 1 <= int(index) <= features:
        raise ValueError(f"it has a feature {index}, and the metric's are 1 to {features}")
    return int(index) - 1


def _sections(data: bytes) -> tuple[dict[str, list[str]], list[list[str]]]:
    """The header of a file from svm-train, and the words of each support vector."""
    lines = _lines(data)
    if ["SV"] not in lines:
        raise ValueError("it has no support vectors")
    start = lines.index(["SV"])
    return {key: words or [""] for key, *words in lines[:start]}, lines[start + 1 :]


def _vectors(rows: list[list[str]], skipped: int, features: int) -> Array:
    vectors = np.zeros((len(rows), features))
    for vector, row in zip(vectors, rows, strict=True):
        for index, value in (pair.split(":") for pair in row[skipped:]):
            vector[_column(index, features)] = float(value)
    return vectors


def read_regression(data: bytes, features: int) -> Regression:
    fields, rows = _sections(data)
    header = {key: words[-1] for key, words in fields.items()}
    if not header["svm_type"].endswith("_svr") or header["kernel_type"] != "rbf":
        raise ValueError("it is not a regression with an RBF kernel")
    if len(rows) != int(header["total_sv"]):
        raise ValueError(f"it has {len(rows)} of {header['total_sv']} support vectors")
    coefficients, vectors = np.array([row[0] for row in rows], float), _vectors(rows, 1, features)
    return Regression(float(header["gamma"]), float(header["rho"]), coefficients, vectors)


def read_classifier(data: bytes, features: int) -> Classifier:
    header, rows = _sections(data)
    rho, a, b = (np.array(header[key], float) for key in ("rho", "probA", "probB"))
    counts = np.array(header["nr_sv"], int)
    coefficients = np.array([row[: len(counts) - 1] for row in rows], float)
    vectors = _vectors(rows, len(counts) - 1, features)
    return Classifier(float(header["gamma"][0]), rho, a, b, counts, coefficients, vectors)


def read_scaling(data: bytes, features: int) -> Scaling:
    """From the file of ``svm-scale -s``."""
    lines = _lines(data)
    if lines[:1] != [["x"]] or len(lines) < 3:
        raise ValueError("it does not hold the ranges of features alone, under a line 'x'")
    ranges = np.zeros((features, 2))
    for index, low, high in lines[2:]:
        ranges[_column(index, features)] = float(low), float(high)
    bottom, top = map(float, lines[1])
    return Scaling.between(ranges[:, 0], ranges[:, 1], bottom, top)


def matlab_regression(fields: Mapping[str, Any]) -> Regression:
    """From the structure of libsvm's MATLAB interface."""
    gamma, vectors = fields["Parameters"][3], fields["SVs"].toarray()
    return Regression(gamma, float(fields["rho"]), fields["sv_coef"], vectors)


def matlab_classifier(fields: Mapping[str, Any]) -> Classifier:
    rho, a, b, counts = (fields[key] for key in ("rho", "ProbA", "ProbB", "nSV"))
    gamma, vectors = fields["Parameters"][3], fields["SVs"].toarray()
    return Classifier(gamma, rho, a, b, counts.astype(int), fields["sv_coef"], vectors)
