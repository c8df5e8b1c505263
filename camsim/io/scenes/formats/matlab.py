"""MATLAB files, v5 to v7.3, with a cube among their variables or the fields of a structure."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from camsim._base.errors import CamsimError
from camsim.io.scenes.formats import hdf5, mat5
from camsim.io.scenes.formats.format import SceneFormat, StoredCube, has_suffix, starts_with
from camsim.io.scenes.formats.isetcam import isetcam_cube
from camsim.io.scenes.formats.layouts import by_layout
from camsim.io.scenes.formats.options import ReadOptions
from camsim.io.scenes.formats.variables import Variable, choose_cube, describe

#: A v7.3 file is HDF5 after a text header of this size.
_HDF5_OFFSET = 512


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(_HDF5_OFFSET + len(hdf5.SIGNATURE))
    return start.startswith((b"MATLAB 7.3", hdf5.SIGNATURE)) or start.endswith(hdf5.SIGNATURE)


@contextmanager
def matlab_variables(path: Path, what: object) -> Iterator[list[Variable]]:
    """The numeric arrays of a file of any version, with their axes in MATLAB's order."""
    if _is_hdf5(path):
        with hdf5.open_hdf5(path, what) as file:
            yield [
                variable.reversed()
                for variable in hdf5.variables_in(file, what)
                if not variable.name.startswith("#")
                and not {"MATLAB_empty", "MATLAB_object_decode"} & set(variable.attrs)
                and variable.attrs.get("MATLAB_class") not in ("char", "logical", "cell")
            ]
    elif starts_with(path, b"MATLAB"):
        with path.open("rb") as stream:
            yield mat5.variables_in(stream, path, what)
    else:
        raise CamsimError(
            f"{what} is not a MATLAB file of v5 or later: it may be a web page or a failed "
            "download. Get a fresh copy."
        )


def _recognises(path: Path) -> bool:
    return has_suffix(path, ".mat") or starts_with(path, b"MATLAB")


@contextmanager
def open_matlab(path: Path, options: ReadOptions) -> Iterator[StoredCube]:
    with matlab_variables(path, path) as variables:
        # A light that varies across a scene has the scene's shape.
        candidates = [each for each in variables if "illuminant/" not in each.name]
        chosen = choose_cube(candidates, options, path)
        cube = isetcam_cube(chosen, variables, path) or describe(chosen, variables, options)
        if cube.shape == chosen.shape:  # Bands last is MATLAB's custom, and no guess.
            cube = replace(cube, assumed=())
        names = [each.name for each in variables]
        yield cube if cube.photons else by_layout(cube, names, path, options)


MATLAB = SceneFormat(
    name="matlab", summary="a MATLAB or ISETCam file", recognises=_recognises, open=open_matlab
)
