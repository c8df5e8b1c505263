import io
import tempfile

import dask.array
import numpy as np
import pytest
import xarray as xr
from xarray.backends.netCDF4_ import NetCDF4ArrayWrapper

from camsim import CamsimError, load_scene
from camsim.camera.projection import project
from camsim.scenes import pieces
from tests.support.cubes import random_cube
from tests.support.scenes import scene_of

CUBE = random_cube((40, 22, 31))
STRIP = 6 * 22 * 31
MATRICES = [np.random.default_rng(0).normal(size=(31, channels)) for channels in (3, 5, 1)]
#: Rows, tiles, whole bands, whole columns and large tiles of a few bands.
CHUNKS = [(2, 22, 31), (13, 5, 8), (40, 22, 1), (40, 1, 31), (25, 15, 4)]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_VALUES", STRIP)
    monkeypatch.setattr(pieces, "MOST_VALUES", 2 * STRIP)


def assert_as_in_memory(scene):
    images, fingerprint = project(load_scene(scene), MATRICES)
    expected, expected_fingerprint = project(load_scene(scene_of(CUBE)), MATRICES)
    assert fingerprint == expected_fingerprint
    for image, wanted in zip(images, expected, strict=True):
        np.testing.assert_array_equal(image, wanted)


@pytest.mark.parametrize("chunks", CHUNKS)
def test_each_dask_chunk_is_computed_once(chunks):
    computed = []

    def counted(block):
        computed.append(block.size)
        return block

    values = dask.array.from_array(CUBE, chunks).map_blocks(counted, meta=CUBE[:0, :0, :0])
    scene = scene_of(CUBE).copy(data=values)
    assert_as_in_memory(scene.transpose("wavelength", ...))
    assert sum(computed) == CUBE.size
    assert max(piece.size for *_, piece in pieces.pieces_of(scene)) <= STRIP


@pytest.mark.parametrize("chunks", [None, *CHUNKS])
def test_xarrays_lazy_array_is_read_in_whole_chunks(tmp_path, monkeypatch, chunks):
    layout = {"cube": {"chunksizes": chunks, "zlib": True}} if chunks else None
    scene_of(CUBE).rename("cube").to_netcdf(tmp_path / "a.nc", encoding=layout)
    reads, read = [], NetCDF4ArrayWrapper._getitem
    with xr.open_dataarray(tmp_path / "a.nc") as scene:
        monkeypatch.setattr(
            NetCDF4ArrayWrapper, "_getitem", lambda self, key: reads.append(key) or read(self, key)
        )
        assert_as_in_memory(scene)
        assert not pieces.in_memory(scene)
    assert max(CUBE[key].size for key in reads) <= STRIP
    assert sum(CUBE[key].size for key in reads) == CUBE.size
    assert not np.any([[cut.start for cut in key] for key in reads] % np.array(chunks or 1))


def test_a_bad_value_in_a_tile_is_located():
    scene = scene_of(CUBE.copy())
    scene[33, 21, 30] = np.nan
    with pytest.raises(CamsimError, match="NaN at y=33, x=21, 700 nm"):
        project(load_scene(scene.chunk(y=20, x=5)), MATRICES)


def test_a_full_disk_names_the_remedy(monkeypatch):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError("No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", Full)
    with pytest.raises(CamsimError, match=r"No space left.*TMPDIR"):
        project(load_scene(scene_of(CUBE).chunk(wavelength=1)), MATRICES)


def test_a_file_that_dask_only_cuts_up_needs_no_disk(tmp_path, monkeypatch):
    scene_of(CUBE).rename("cube").to_netcdf(tmp_path / "a.nc")
    with xr.open_dataarray(tmp_path / "a.nc", chunks={"wavelength": 4}) as scene:
        doubled = np.concatenate([piece for *_, piece in pieces.pieces_of(2 * scene)])
        np.testing.assert_array_equal(doubled, 2 * CUBE)
        monkeypatch.setattr(tempfile, "TemporaryFile", None)
        assert_as_in_memory(scene)
