"""Files that hold NIQE's pristine model: camsim's JSON, and the authors' MATLAB file."""

import io
import json
from pathlib import Path

import numpy as np

from camsim._base.atomic import staged
from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.metrics.no_reference.scene_statistics import FEATURES

FORMAT_VERSION = 1
#: Written by scripts/fit_niqe.py.
DEFAULT_MODEL = Path(__file__).with_name("niqe_pristine.json")
_REMEDY = "Pass a file from camsim.metrics.fit_niqe, or the authors' modelparameters.mat."


def _arrays(path: Path, data: bytes) -> tuple[Array, Array]:
    if data.startswith(b"MATLAB"):
        from scipy.io import loadmat

        stored = loadmat(io.BytesIO(data))
        return stored["mu_prisparam"].astype(float).ravel(), stored["cov_prisparam"].astype(float)
    stored = json.loads(data)
    if int(stored["format_version"]) > FORMAT_VERSION:
        raise CamsimError(f"{path} was written by a later release of camsim. Upgrade to read it.")
    return np.array(stored["mean"], float), np.array(stored["covariance"], float)


def read_model(path: Path) -> tuple[Array, Array]:
    """The mean and the covariance."""
    try:
        mean, covariance = _arrays(path, path.read_bytes())
    except CamsimError:
        raise
    except Exception as error:  # Each decoder has its own errors.
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise CamsimError(f"Cannot read {path} as a NIQE model: {cause}. {_REMEDY}") from error
    shaped = mean.shape == (FEATURES,) and covariance.shape == (FEATURES, FEATURES)
    if not (shaped and np.isfinite(mean + covariance).all()):
        raise CamsimError(
            f"{path} does not hold the mean and covariance of {FEATURES} features. {_REMEDY}"
        )
    return mean, covariance


def write_model(path: Path, features: Array) -> None:
    """Save the mean and covariance of `features` (block, 36). A failure leaves the old file."""
    rows = ",\n".join(f"    {json.dumps(row)}" for row in np.cov(features.T).round(14).tolist())
    entries = [
        f'"format_version": {FORMAT_VERSION}',
        f'"blocks": {len(features)}',
        f'"mean": {json.dumps(features.mean(axis=0).round(14).tolist())}',
        f'"covariance": [\n{rows}\n  ]',
    ]
    with staged(path.parent) as stage:
        text = "{\n  " + ",\n  ".join(entries) + "\n}\n"
        (stage / path.name).write_text(text, encoding="utf-8")
