"""BRISQUE's trained model: a libsvm regression, and the ranges that scale its features."""

import importlib.util
import pickletools
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.metrics.metric import Undefined
from camsim.metrics.no_reference.scene_statistics import FEATURES
from camsim.metrics.no_reference.support_vectors import (
    Regression,
    Scaling,
    read_regression,
    read_scaling,
)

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
        regression = Regression(self.gamma, self.rho, self.coefficients, self.vectors)
        return regression.predict(Scaling(self.gain, self.offset).apply(features))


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


@lru_cache(maxsize=2)
def _regression(data: bytes) -> Regression:
    return read_regression(data, FEATURES)


def _pickled_ranges(data: bytes) -> Scaling:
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
    return Scaling.between(np.array(lists["min_"]), np.array(lists["max_"]), -1, 1)


def _parsed(path: Path, parse: Callable[[bytes], T], program: str) -> T:
    try:
        return parse(path.read_bytes())
    except (OSError, ValueError, KeyError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise CamsimError(
            f"Cannot read {path} for BRISQUE: {cause}. Pass the file as {program} wrote it."
        ) from error


def _ranges(path: Path) -> tuple[Scaling, bool]:
    """The scaling, and whether it is in the format of the `brisque` package."""
    for name in f"{path.stem}.range", "allrange":
        if path.with_name(name).is_file():
            parse = partial(read_scaling, features=FEATURES)
            return _parsed(path.with_name(name), parse, "svm-scale -s"), False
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
