import os
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import camsim
from camsim.io.files.netcdf import open_netcdf
from camsim.io.results.record import write_netcdf


class AsOnWindows(netCDF4.Dataset):
    def __init__(self, filename, *arguments, **options):
        if not os.fspath(filename).isascii():
            raise PermissionError(13, "Permission denied")
        super().__init__(filename, *arguments, **options)


@pytest.mark.parametrize("has_links", [True, False])
def test_a_folder_whose_name_is_not_ascii(tmp_path, monkeypatch, has_links):
    def refuse(*_):
        raise OSError

    monkeypatch.setattr(netCDF4, "Dataset", AsOnWindows)
    if not has_links:
        monkeypatch.setattr(Path, "symlink_to", refuse)
    scene, folder = camsim.load_scene("flower:8x12"), tmp_path / "Pl\u00f6n \u5149"
    camsim.save_scene(scene, folder / "scene.nc")
    np.testing.assert_array_equal(camsim.load_scene(folder / "scene.nc"), scene)
    result = xr.Dataset({"z": ("x", [1, 2]), "a": ("x", [3, 4])}, attrs={"b": 1})
    write_netcdf(result, folder / "\u00e9.nc")
    with open_netcdf(folder / "\u00e9.nc") as saved:
        assert saved.identical(result)
        assert list(saved) == ["z", "a"]
