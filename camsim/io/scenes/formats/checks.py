"""What every scene file goes through: checks of its size, plain errors, and a check of its cube."""

import math
import os
import struct
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError, reading
from camsim.scenes.array import as_scene

LIMIT_VARIABLE = "CAMSIM_MAX_SCENE_GB"
#: Eleven times a Foster cube.
DEFAULT_LIMIT_GB = 2.0
#: The size that stands for one in an extra field, and the size of the record that ends a zip.
_ZIP64_MARK, _ZIP_END_BYTES = 0xFFFFFFFF, 22


def size_text(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape))


def _limit_gb() -> float:
    text = os.environ.get(LIMIT_VARIABLE) or DEFAULT_LIMIT_GB
    try:
        limit = float(text)
    except ValueError:
        limit = math.nan
    if not limit > 0:
        raise CamsimError(f"{LIMIT_VARIABLE} is {text!r}. Set it to a number of GB, such as 8.")
    return limit


def check_size(shape: Sequence[int], what: object) -> None:
    """Refuse an array that would be beyond the size limit as float32."""
    needed, limit = 4 * math.prod(map(int, shape)) / 1e9, _limit_gb()
    if needed > limit:
        raise CamsimError(
            f"{what} would take {needed:.3g} GB as {size_text(shape)} values, and the size limit "
            f"is {limit:g} GB. Use a smaller scene, or raise the limit with {LIMIT_VARIABLE}."
        )


def check_real(dtype: np.dtype[Any], what: object) -> None:
    if dtype.kind not in "fiu":
        raise CamsimError(f"{what} holds {dtype} values. It needs real numbers.")


def truncated(what: object, expected: int, actual: int, *, at_least: bool = False) -> CamsimError:
    return CamsimError(
        f"{what} is truncated or damaged: it should have {'at least ' * at_least}{expected:,} "
        f"bytes, and has {actual:,}. Get a fresh copy."
    )


def check_holds(path: Path, expected: int, what: object = None, *, at_least: bool = False) -> None:
    """Refuse a file that is shorter than its header declares."""
    if (actual := path.stat().st_size) < expected:
        raise truncated(what or path, expected, actual, at_least=at_least)


def next_number(file: BinaryIO, code: str) -> int:
    """The integer of a `struct` code that a header should go on with."""
    size = struct.calcsize(code)
    check_holds(Path(file.name), file.tell() + size, at_least=True)
    return struct.unpack(code, file.read(size))[0]


def check_zip(path: Path) -> None:
    """A truncated zip has lost its directory, but each member's own header gives its size."""
    if zipfile.is_zipfile(path):
        return
    with path.open("rb") as file:
        while file.read(4) == b"PK\x03\x04":
            file.seek(14, 1)
            size, _, name, extra = (next_number(file, f"<{code}") for code in "IIHH")
            start = file.tell() + name + extra
            if size == _ZIP64_MARK:
                file.seek(name + 12, 1)
                size = next_number(file, "<Q")
            check_holds(path, start + size + _ZIP_END_BYTES, at_least=True)
            file.seek(start + size)


@contextmanager
def decoding(what: object) -> Iterator[None]:
    """Report a decoder's failure as damage. Given bad bytes, they raise almost any exception."""
    with reading(what):
        try:
            yield
        except (CamsimError, Warning, MemoryError, PermissionError, FileNotFoundError):
            raise
        except Exception as error:
            cause = str(getattr(error, "strerror", None) or error).rstrip(".")
            raise CamsimError(
                f"{what} is truncated or damaged ({cause or type(error).__name__}). "
                "Get a fresh copy."
            ) from error


def finished(scene: xr.DataArray, what: object) -> xr.DataArray:
    """`scene` as a C-contiguous float32 cube, refused if any value is not finite."""
    scene = as_scene(scene)
    with np.errstate(over="ignore", invalid="ignore"):
        cube = np.ascontiguousarray(scene.to_numpy(), np.float32)
    # The extremes show any NaN or infinity without a mask of the cube's size.
    if not np.isfinite([cube.min(), cube.max()]).all():
        bad = ~np.isfinite(cube)
        y, x, band = np.unravel_index(bad.argmax(), bad.shape)
        raise CamsimError(
            f"{what} holds NaN or infinite values: {bad.sum()} of {bad.size}, the first at y={y}, "
            f"x={x}, {float(scene['wavelength'][band]):g} nm. Fill them or crop them away."
        )
    return scene.copy(deep=False, data=cube)
