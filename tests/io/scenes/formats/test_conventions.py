"""Scales, units and missing samples that a cube's file states."""

import netCDF4
import numpy as np
import pytest
import tifffile

from tests.support.cubes import load, planes, random_cube

STORED = np.array([5000, 100, -1, -32767, 30000, 7], np.int16).reshape(1, 2, 3)


def save_netcdf(path, values, fill=None, **attrs):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in zip(("y", "x", "wavelength"), values.shape, strict=True):
            file.createDimension(name, size)
        file.createVariable("wavelength", "f8", "wavelength")[:] = [450, 550, 650]
        cube = file.createVariable("cube", values.dtype, file.dimensions, fill_value=fill)
        cube[:] = values
        cube.setncatts(attrs)
    return path


@pytest.mark.parametrize(
    "attrs",
    [
        {},
        {"fill": -1, "_Unsigned": "true"},
        {"fill": -1, "missing_value": np.int16([7, 100])},
        {"valid_range": np.int16([100, 10000])},
        {"valid_min": np.int16(0)},
        {"fill": -1, "_Unsigned": "true", "valid_max": np.int16(-32768)},
    ],
)
def test_missing_wherever_netcdf4_masks(tmp_path, attrs):
    path = save_netcdf(tmp_path / "a.nc", STORED, scale_factor=1e-4, **attrs)
    with netCDF4.Dataset(path) as file:
        expected = file["cube"][:]
    scene, notices = load(path)
    np.testing.assert_allclose(scene, expected.filled(0), rtol=1e-6)
    assert f"{expected.mask.sum()} samples" in notices


def test_floats_that_were_never_written_and_white_that_was(tmp_path):
    values = np.float32([0.5, 0.5, netCDF4.default_fillvals["f4"]]).reshape(1, 1, 3)
    assert load(save_netcdf(tmp_path / "a.nc", values))[0].values.tolist() == [[[0.5, 0.5, 0]]]
    assert load(save_netcdf(tmp_path / "b.nc", np.full((1, 1, 3), 255, "u1")))[0].min() == 1


def test_units(tmp_path):
    path, values = tmp_path / "a.nc", np.full((1, 1, 3), 50.0)
    np.testing.assert_allclose(load(save_netcdf(path, values, units="percent"))[0], 0.5)
    packed = save_netcdf(path, np.int16(100 * values), units="%", scale_factor=0.01)
    np.testing.assert_allclose(load(packed)[0], 0.5, rtol=1e-6)
    assert "'DN', are not applied" in load(save_netcdf(path, values, units="DN"))[1]
    scene, _ = load(save_netcdf(path, values, units="umol m-2 s-1 sr-1 nm-1"))
    assert scene.attrs["quantity"] == "radiance"
    # A mole of photons at 1 nm has 0.119627 GJ (CODATA).
    np.testing.assert_allclose(scene[0, 0], 50 * 119.627 / np.array([450, 550, 650]), rtol=1e-5)


def gdal_tags(scales, nm):
    items = "".join(
        f'<Item name="SCALE" sample="{n}" role="scale">{scale}</Item>'
        f'<Item name="OFFSET" sample="{n}" role="offset">-0.1</Item>'
        f'<Item name="DESCRIPTION" sample="{n}" role="description">{at} Nanometers</Item>'
        for n, (scale, at) in enumerate(zip(scales, nm, strict=True))
    )
    return [(42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>"), (42113, "s", 0, "65535")]


@pytest.mark.parametrize("layout", ["samples", "pages", "files"])
def test_gdal(tmp_path, layout):
    scales, nm = [1e-4, 2e-4, 1e-3], [450, 550, 650]
    cube = np.tile(np.uint16([6000, 3000, 600]), (4, 5, 1))
    cube[0, 0] = 65535
    path, grey = tmp_path / "a.tif", {"photometric": "minisblack", "metadata": None}
    if layout == "samples":
        tifffile.imwrite(path, cube, planarconfig="contig", extratags=gdal_tags(scales, nm), **grey)
    else:
        for band, scale, at in zip(planes(cube), scales, nm, strict=True):
            file = path if layout == "pages" else tmp_path / f"{at}nm.tif"
            tifffile.imwrite(file, band, append=True, extratags=gdal_tags([scale], [at]), **grey)
    scene, _ = load(tmp_path if layout == "files" else path)
    np.testing.assert_allclose(scene, np.where(cube == 65535, 0, 0.5), rtol=1e-6)
    assert scene["wavelength"].values.tolist() == nm


def test_a_small_cube_beside_a_large_preview(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(np.zeros((50, 70, 3), np.uint8))
        file.write(random_cube(), photometric="minisblack", planarconfig="contig")
    np.testing.assert_array_equal(load(tmp_path / "a.tif")[0], random_cube())
