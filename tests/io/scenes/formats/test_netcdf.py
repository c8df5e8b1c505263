import numpy as np
import pytest
import xarray as xr

from camsim import CamsimError, CamsimWarning
from camsim.io.scenes.formats import read_scene
from camsim.io.scenes.formats.variables import LABELS


def labels(scene):
    return {key: value for key, value in scene.attrs.items() if key in (*LABELS, "source")}


@pytest.fixture
def array():
    values = np.random.default_rng(0).random((20, 30, 3))
    return xr.DataArray(
        values, dims=("y", "x", "wavelength"), coords={"wavelength": [450, 550, 650]}
    )


@pytest.fixture
def file(tmp_path):
    return tmp_path / "mine.nc"


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
@pytest.mark.parametrize("dims", [("y", "x", "wavelength"), ("wavelength", "x", "y")])
def test_any_order(array, file, dims, kind):
    array.isel(wavelength=[2, 1, 0]).transpose(*dims).to_netcdf(file, format=kind)
    scene = read_scene(file)
    np.testing.assert_array_equal(scene, array.values.astype(np.float32), strict=True)
    assert scene.values.flags.c_contiguous
    assert scene["wavelength"].values.tolist() == [450, 550, 650]
    assert labels(scene) == {
        "name": "mine",
        "quantity": "reflectance",
        "origin": "unknown",
        "source": str(file),
    }


def test_a_dataset_keeps_its_labels_but_not_its_source(array, file):
    array = array.assign_coords(wavelength=("wavelength", [0.45, 0.55, 0.65], {"units": "um"}))
    xr.Dataset(
        {
            "cube": array.assign_attrs(name="lamp", quantity="radiance"),
            "mask": array[..., 0].variable,
        },
        attrs={"name": "outer", "origin": "generated", "credit": "Me", "source": "elsewhere"},
    ).to_netcdf(file)
    scene = read_scene(file)
    assert scene["wavelength"].values.tolist() == [450, 550, 650]
    assert labels(scene) == {
        "name": "lamp",
        "quantity": "radiance",
        "origin": "generated",
        "credit": "Me",
        "source": str(file),
    }


def test_the_file_is_left_closed(array, file):
    """HDF5 refuses to overwrite a file that is open."""
    array[0].to_netcdf(file)
    with pytest.raises(CamsimError) as kept:
        read_scene(file)
    array.to_netcdf(file)
    scene = read_scene(file)
    scene.to_netcdf(file)
    xr.testing.assert_equal(read_scene(file), scene)
    assert "30 x 3" in str(kept.value)


@pytest.mark.parametrize("encoding", [{}, {"_FillValue": 0}])
@pytest.mark.parametrize(("dtype", "full_scale"), [("uint8", 255), ("uint16", 65535)])
def test_an_integer_scale_is_stated(array, file, dtype, full_scale, encoding):
    counts = xr.full_like(array, full_scale // 5, dtype).rename("cube")
    counts.to_netcdf(file, encoding={"cube": encoding})
    with pytest.warns(CamsimWarning, match=f"divided by {full_scale}"):
        np.testing.assert_allclose(read_scene(file), 0.2, rtol=1e-6)


def test_packed_integers_carry_their_own_scale(array, file):
    packing = {"dtype": "int16", "scale_factor": 1e-4, "_FillValue": -1}
    array.rename("cube").to_netcdf(file, encoding={"cube": packing})
    np.testing.assert_allclose(read_scene(file), array, atol=5.1e-5)


def test_radiance_in_name_alone_is_pointed_out(array, file):
    array.rename("radiance").to_netcdf(file)
    with pytest.warns(CamsimWarning, match="read as reflectance"):
        read_scene(file)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda array: array.where(array < 0.9), "NaN"),
        (lambda array: array.astype("int32"), "int32 values with no scale"),
        (lambda array: array.drop_vars("wavelength"), "no wavelengths"),
        (lambda array: array.assign_coords(wavelength=[900, 950, 1000]), "outside the visible"),
        (lambda array: xr.Dataset({"a": array, "b": array}), "several cubes: a, b"),
    ],
)
def test_bad_contents(array, file, spoil, message):
    spoil(array).to_netcdf(file)
    with pytest.raises(CamsimError, match=message):
        read_scene(file)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
@pytest.mark.parametrize("share", [0, 0.003, 0.9])
def test_a_truncated_file(array, file, kind, share):
    array.to_netcdf(file, format=kind)
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    with pytest.raises(CamsimError, match=r"mine\.nc is truncated or damaged"):
        read_scene(file)


@pytest.mark.parametrize(
    "dims", [("band", "row", "col"), ("lon", "lambda", "lat"), ("a", "b", "wl"), ("c", "a", "b")]
)
def test_other_dimension_names(array, file, dims):
    meant = {"y": ("row", "lat", "a"), "x": ("col", "lon", "b")}
    names = {axis: next(name for name in dims if name in meant[axis]) for axis in meant}
    (band,) = set(dims) - set(names.values())
    renamed = array.rename(wavelength=band, **names).transpose(*dims).expand_dims("time")
    renamed[band].attrs["units"] = "nm"
    renamed.rename("reflectance").to_netcdf(file, group="scan")
    np.testing.assert_array_equal(read_scene(file), array.values.astype(np.float32))


def test_wavelengths_beside_numbered_bands(array, file):
    """As GDAL and rioxarray leave them."""
    numbered = array.rename(wavelength="band").assign_coords(band=[1, 2, 3])
    numbered.assign_coords(wavelength=("band", [450, 550, 650])).rename("ref").to_netcdf(file)
    assert read_scene(file)["wavelength"].values.tolist() == [450, 550, 650]


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [[], ["y"]])
def test_a_classic_file_short_of_one_byte(array, file, kind, unlimited):
    array.to_dataset(name="a").to_netcdf(
        file, "w", kind, engine="netcdf4", unlimited_dims=unlimited
    )
    whole = file.read_bytes()
    np.testing.assert_array_equal(read_scene(file), array.values.astype(np.float32))
    file.write_bytes(whole[:-1])
    with pytest.raises(CamsimError, match=f"{len(whole):,} bytes, and has {len(whole) - 1:,}"):
        read_scene(file)
