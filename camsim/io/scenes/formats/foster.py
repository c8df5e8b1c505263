"""Foster's 2004 scenes: a MATLAB file, alone or in the folder or zip that it comes in.

The cube is the variable `reflectances` of ref_*_reg1*.mat: rows x columns x bands, from 400 nm in
steps of 10. The other MATLAB files of an archive hold spectra, not scenes. An archive or a folder
of the 2002 set holds sceneN.mat, which is read as any MATLAB file.
"""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim.io.datasets.archive import members_of
from camsim.io.scenes.formats.checks import check_size, check_zip, size_text
from camsim.io.scenes.formats.format import SceneFormat, StoredCube, files_matching, has_suffix
from camsim.io.scenes.formats.matlab import matlab_variables, open_matlab
from camsim.io.scenes.formats.options import ReadOptions
from camsim.io.scenes.formats.variables import Variable, find_cube

CREDIT = (
    "Foster, Nascimento and Amano, Visual Neuroscience 21, 331-336, 2004; "
    "Foster, Amano, Nascimento and Foster, JOSA A 23, 2359-2372, 2006"
)
CUBE_FILE = re.compile(r"ref_\w+_reg1[\w ().-]*\.mat", re.IGNORECASE)
_CUBE_FILE_2002 = re.compile(r"scene\d\.mat", re.IGNORECASE)
VARIABLE = "reflectances"
BAND_COUNTS = (32, 33)
_WIDEST_VALUE_BYTES = 8


def _files_in(folder: Path) -> list[Path]:
    return files_matching(folder, CUBE_FILE) or files_matching(folder, _CUBE_FILE_2002)


def _recognises(path: Path) -> bool:
    if path.is_dir():
        return bool(_files_in(path))
    return has_suffix(path, ".zip") or (bool(CUBE_FILE.fullmatch(path.name)) and path.is_file())


def _only(names: Sequence[str], what: object) -> str:
    if not names:
        raise CamsimError(
            f"{what} holds no Foster cube (a file named ref_*_reg1*.mat). "
            "Give the scene's own file or folder, unpacking it first if need be."
        )
    if len(names) > 1:
        raise CamsimError(f"{what} holds several Foster cubes: {', '.join(names)}. Give one file.")
    return names[0]


@contextmanager
def _cube_file(path: Path) -> Iterator[Path]:
    """Yield the MATLAB file that `path` is or holds. A zip's is unpacked to a temporary folder."""
    if path.is_dir():
        names = [str(file.relative_to(path)) for file in _files_in(path)]
        yield path / _only(names, path)
    elif not has_suffix(path, ".zip"):
        yield path
    else:
        check_zip(path)
        with members_of(path, path) as members, tempfile.TemporaryDirectory() as folder:
            cubes = [member for member in members if CUBE_FILE.fullmatch(member.name)]
            cubes = cubes or [each for each in members if _CUBE_FILE_2002.fullmatch(each.name)]
            file = Path(folder, _only([cube.name for cube in cubes], path))
            check_size([cubes[0].size // _WIDEST_VALUE_BYTES], path)
            cubes[0].copy_to(file, cubes[0].size)
            yield file


def _as_published(variables: Sequence[Variable], what: object) -> StoredCube:
    by_name = {variable.name: variable for variable in variables}
    if VARIABLE not in by_name:
        raise CamsimError(
            f"{what} has no variable {VARIABLE!r} (it has {', '.join(by_name) or 'none'}). "
            "Give Foster's ref_*_reg1*.mat file, or choose a cube with --variable."
        )
    cube = by_name[VARIABLE]
    if len(cube.shape) != 3 or cube.shape[2] not in BAND_COUNTS or cube.dtype.kind != "f":
        raise CamsimError(
            f"{what} holds {size_text(cube.shape)} {cube.dtype} values, where a Foster cube has "
            "rows x columns x 32 or 33 floating-point real numbers. "
            "For another cube, give --wavelengths."
        )
    return cube.as_cube(
        wavelengths=400 + 10 * np.arange(cube.shape[2]),
        wavelengths_from="Foster's layout",
        scale=1,
        scale_from="Foster's layout",
        quantity="reflectance",
        quantity_from="Foster's layout",
        labels={"variable": VARIABLE},
    )


@contextmanager
def _open(path: Path, options: ReadOptions) -> Iterator[StoredCube]:
    with _cube_file(path) as file:
        if _CUBE_FILE_2002.fullmatch(file.name):
            with open_matlab(file, options) as cube:
                yield replace(cube, labels={**cube.labels, "name": file.stem})
            return
        with matlab_variables(file, path) as variables:
            is_other = options.variable not in (None, VARIABLE) or options.wavelengths
            cube = (
                find_cube(variables, options, path) if is_other else _as_published(variables, path)
            )
            credited = {"name": file.stem, "origin": "measured", "credit": CREDIT}
            yield replace(cube, labels={**cube.labels, **credited})


FOSTER = SceneFormat(
    name="foster",
    summary="a Foster .mat file, its folder or its zip",
    recognises=_recognises,
    open=_open,
)
