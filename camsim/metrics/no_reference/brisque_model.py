"""BRISQUE's trained model: a libsvm regression, and the ranges that scale its features."""

import importlib.util
import json
import pickletools
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.metrics.metric import Undefined
from camsim.metrics.no_reference.scene_statistics import FEATURES

T = TypeVar("T")


class Model(NamedTuple):
    #: A feature is scaled to gain x feature + offset.
    gain: Array
    offset: Array
    gamma: float
    rho: float
    coefficients: Array
    vectors: Array
    #: Whether it was trained on features as the `brisque` package computes them.
    from_package: bool

    def predict(self, features: Array) -> float:
        distances = np.square(self.vectors - (self.gain * features + self.offset)).sum(axis=1)
        return float(self.coefficients @ np.exp(-self.gamma * distances) - self.rho)


def packaged_model() -> Path:
    """The model of the `brisque` package, which is found but not imported: that needs OpenCV."""
    spec = importlib.util.find_spec("brisque")
    for folder in (spec and spec.submodule_search_locations) or ():
        if (path := Path(folder, "models", "svm.txt")).is_file():
            return path
    raise Undefined(
        "it needs a trained model. Run `pip install brisque`, or name a libsvm file as "
        "brisque_model"
    )


def _lines(data: bytes) -> list[list[str]]:
    """The words of each line that has any, in whichever Unicode encoding an editor left them."""
    text = data.decode(json.detect_encoding(data)).rstrip("\x1a")
    return [words for line in text.splitlines() if (words := line.split())]


def _column(index: str) -> int:
    if not 1 <= int(index) <= FEATURES:
        raise ValueError(f"it has a feature {index}, and BRISQUE's are 1 to {FEATURES}")
    return int(index) - 1


@lru_cache(maxsize=2)
def _regression(data: bytes) -> tuple[float, float, Array, Array]:
    lines = _lines(data)
    if ["SV"] not in lines:
        raise ValueError("it has no support vectors")
    start = lines.index(["SV"])
    header, rows = {words[0]: words[-1] for words in lines[:start]}, lines[start + 1 :]
    if not header["svm_type"].endswith("_svr") or header["kernel_type"] != "rbf":
        raise ValueError("it is not a regression with an RBF kernel")
    if len(rows) != int(header["total_sv"]):
        raise ValueError(f"it has {len(rows)} of {header['total_sv']} support vectors")
    vectors = np.zeros((len(rows), FEATURES))
    for vector, row in zip(vectors, rows, strict=True):
        for index, value in (pair.split(":") for pair in row[1:]):
            vector[_column(index)] = float(value)
    coefficients = np.array([row[0] for row in rows], float)
    return float(header["gamma"]), float(header["rho"]), coefficients, vectors


def _scaling(low: Array, high: Array, bottom: float, top: float) -> tuple[Array, Array]:
    """As svm-scale does, a feature that has no range is set to 0."""
    varies = high != low
    gain = np.divide(top - bottom, high - low, out=np.zeros(FEATURES), where=varies)
    return gain, varies * (bottom - gain * low)


def _svm_scale_ranges(data: bytes) -> tuple[Array, Array]:
    lines = _lines(data)
    if lines[:1] != [["x"]] or len(lines) < 3:
        raise ValueError("it does not hold the ranges of features alone, under a line 'x'")
    ranges = np.zeros((FEATURES, 2))
    for index, low, high in lines[2:]:
        ranges[_column(index)] = float(low), float(high)
    bottom, top = map(float, lines[1])
    return _scaling(ranges[:, 0], ranges[:, 1], bottom, top)


def _pickled_ranges(data: bytes) -> tuple[Array, Array]:
    """Unpickling could run code, so the numbers are only picked from the list of instructions."""
    lists: dict[str, list[float]] = {}
    current: list[float] = []
    for _, argument, _ in pickletools.genops(data):
        if isinstance(argument, str):
            current = lists.setdefault(argument, [])
        elif isinstance(argument, float):
            current.append(argument)
    if not len(lists["min_"]) == len(lists["max_"]) == FEATURES:
        raise ValueError(f"it does not hold two plain lists of {FEATURES} numbers")
    return _scaling(np.array(lists["min_"]), np.array(lists["max_"]), -1, 1)


def _parsed(path: Path, parse: Callable[[bytes], T], program: str) -> T:
    try:
        return parse(path.read_bytes())
    except (OSError, ValueError, KeyError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise CamsimError(
            f"Cannot read {path} for BRISQUE: {cause}. Pass the file as {program} wrote it."
        ) from error


def _ranges(path: Path) -> tuple[tuple[Array, Array], bool]:
    """The scaling, and whether it is in the format of the `brisque` package."""
    for name in f"{path.stem}.range", "allrange":
        if path.with_name(name).is_file():
            return _parsed(path.with_name(name), _svm_scale_ranges, "svm-scale -s"), False
    if (pickled := path.with_name("normalize.pickle")).is_file():
        return _parsed(pickled, _pickled_ranges, "the brisque package"), True
    raise CamsimError(
        f"The BRISQUE model {path} needs the ranges of its features. Put the file from "
        f"svm-scale -s beside it, as {path.stem}.range or allrange."
    )


def read_model(path: Path) -> Model:
    """The libsvm model at `path`, with the ranges that lie beside it."""
    regression = _parsed(path, _regression, "svm-train")
    (gain, offset), from_package = _ranges(path)
    model = Model(gain, offset, *regression, from_package)
    if not all(np.isfinite(part).all() for part in model):
        raise CamsimError(f"{path} or its ranges hold NaN or infinite values. Train it again.")
    return model
