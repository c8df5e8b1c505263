"""White and dark reference frames."""

import math

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.scenes.formats.assembly import check_cube, part, pieces
from camsim.io.scenes.formats.format import StoredCube


def read_frame(frame: StoredCube, shape: tuple[int, ...], what: object) -> Array:
    """The stored values of a reference, to broadcast against a cube of `shape`.

    One of the cube's size applies pixel by pixel. One of its width, as from a line scanner, is
    averaged over its lines. Any other is averaged to one spectrum.
    """
    check_cube(frame, what)
    if frame.shape[2] != shape[2]:
        raise CamsimError(
            f"{what} has {frame.shape[2]} bands, and the scene has {shape[2]}. "
            "Give a reference taken with the same settings."
        )
    averaged = () if frame.shape == shape else (0,) if frame.shape[1] == shape[1] else (0, 1)
    kept = [1 if axis in averaged else size for axis, size in enumerate(frame.shape)]
    count = math.prod(frame.shape[axis] for axis in averaged)
    mean = np.zeros(kept, float if averaged else np.float32)
    for where in pieces(frame):
        part(mean, where)[...] += frame.read(where).sum(averaged, float, keepdims=True) / count
    if not np.isfinite(mean).all():
        raise CamsimError(f"{what} holds NaN or infinite values. Fill them.")
    return mean.astype(np.float32, copy=False)
