"""CAVE scenes: a folder of 31 grey PNGs, NAME_ms_01.png at 400 nm to NAME_ms_31.png at 700 nm.

Reflectance is a pixel's value over the full scale of its bit depth.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim.io.scenes.formats.bands import DEPTH, stack
from camsim.io.scenes.formats.format import SceneFormat, StoredCube, files_matching
from camsim.io.scenes.formats.options import ReadOptions
from camsim.io.scenes.formats.variables import choose

CREDIT = "Yasuma, Mitsunaga, Iso and Nayar, CAVE multispectral image database, 2008"
BAND_FILE = re.compile(r".+_ms_\d\d\.png", re.IGNORECASE)
WAVELENGTHS_NM = range(400, 701, 10)


def _recognises(path: Path) -> bool:
    return path.is_dir() and bool(files_matching(path, BAND_FILE, DEPTH))


def _band_files(folder: Path, options: ReadOptions) -> tuple[str, list[Path]]:
    """The scene's name, and its files in order of wavelength."""
    series: dict[Path, dict[int, Path]] = {}
    for file in files_matching(folder, BAND_FILE, DEPTH):
        name, _, number = file.stem.rpartition("_")
        series.setdefault(file.with_name(name), {})[int(number)] = file
    stems = {stem.relative_to(folder).as_posix(): stem for stem in series}
    stem = choose(stems, options.variable, folder, "scenes")
    files = series[stem]
    if options.wavelengths:
        return stem.name, [files[number] for number in sorted(files)]

    numbers = range(1, len(WAVELENGTHS_NM) + 1)
    if not set(files) <= set(numbers):
        raise CamsimError(
            f"{folder} has bands numbered {min(files)} to {max(files)}, where CAVE's are 1 to 31. "
            "For another cube, give --wavelengths."
        )
    if missing := [number for number in numbers if number not in files]:
        raise CamsimError(
            f"{folder} lacks {len(missing)} of CAVE's 31 bands, the first being "
            f"{stem.name}_{missing[0]:02}.png ({WAVELENGTHS_NM[missing[0] - 1]} nm). "
            "Copy the whole folder again."
        )
    return stem.name, [files[number] for number in numbers]


@contextmanager
def _open(folder: Path, options: ReadOptions) -> Iterator[StoredCube]:
    name, files = _band_files(folder, options)
    cube = stack(
        files,
        wavelengths=WAVELENGTHS_NM,
        wavelengths_from="CAVE's layout",
        scale_from="CAVE's layout",
        quantity="reflectance",
        quantity_from="CAVE's layout",
        labels={"name": name, "variable": name, "origin": "measured", "credit": CREDIT},
    )
    yield replace(cube, scale=np.iinfo(cube.dtype).max)


CAVE = SceneFormat(
    name="cave", summary="a CAVE folder of 31 PNG bands", recognises=_recognises, open=_open
)
