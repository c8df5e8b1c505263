import numpy as np
import pytest
import tifffile
import xarray as xr
from PIL import Image
from scipy.io import savemat

from camsim import CamsimError, CamsimWarning
from camsim.io.lenses.psf import load_psf, psf_record, recorded_psf

SPOT = np.array([[0, 1, 3, 0], [2, 40, 20, 1], [0, 5, 4, 0]])
WRITERS = {
    "npy": np.save,
    "mat": lambda path, values: savemat(path, {"spot": values, "gain": 2}),
    "nc": lambda path, values: xr.DataArray(values.T, dims=("x", "y")).to_netcdf(path),
    "tif": lambda path, values: tifffile.imwrite(path, np.float32(values), photometric=1),
    "png": lambda path, values: Image.fromarray(np.uint8(values)).convert("RGB").save(path),
    "csv": lambda path, values: np.savetxt(path, values / 8, delimiter=",", newline=",\n"),
    "txt": lambda path, values: np.savetxt(path, values, header="PSF at 550 nm", comments=""),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_psf_with_a_sum_of_one(tmp_path, suffix):
    WRITERS[suffix](path := tmp_path / f"lens.{suffix}", SPOT)
    np.testing.assert_allclose(load_psf(path), SPOT[..., None] / 76)


def test_wavelengths_and_step_come_from_the_file_and_survive_in_a_result(tmp_path):
    coords = {"wavelength": ("wavelength", [0.65, 0.45], {"units": "um"})}
    given = xr.DataArray([SPOT, 2 * SPOT[::-1]], coords, ("wavelength", "y", "x"))
    given.assign_attrs(step_um=0.5).to_netcdf(tmp_path / "lens.nc")
    psf = load_psf(tmp_path / "lens.nc")
    np.testing.assert_allclose(psf.sel(wavelength=450), SPOT[::-1] / 76)
    assert psf.attrs["step_um"] == 0.5

    for kept in (psf, load_psf(np.pad(SPOT, 60))):
        xr.Dataset(attrs=psf_record(kept)).to_netcdf(tmp_path / "result.nc")
        xr.testing.assert_identical(
            recorded_psf(xr.load_dataset(tmp_path / "result.nc").attrs), kept
        )
    assert recorded_psf(psf_record(None)) is None


@pytest.mark.parametrize(
    ("psf", "message"),
    [(np.pad(SPOT, 8) + 1, "dark level"), (np.pad(SPOT, (0, 9)), "off its array's middle")],
)
def test_the_usual_flaws_of_a_measurement_get_a_notice(psf, message):
    with pytest.warns(CamsimWarning, match=message):
        load_psf(psf)


@pytest.mark.parametrize(
    ("psf", "message"),
    [
        ("difraction", "Did you mean 'diffraction'"),
        ("missing.npy", "is not a file"),
        (np.zeros((3, 3)), "no light"),
        (np.full((3, 3), np.nan), "not finite"),
        (np.ones(5), "one grey plane"),
        (np.arange(27).reshape(3, 3, 3), "one grey plane"),
    ],
)
def test_bad_psf(psf, message):
    with pytest.raises(CamsimError, match=message):
        load_psf(psf)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.npy", "junk", "Cannot read"),
        ("a.doc", "junk", "Save it as"),
        ("a.csv", "junk", "one grid"),
        ("a.csv", "1,2,1\n2,,2\n1,2,1", "Line 2"),
        ("a.csv", "0,1,2\n1,2,1\n2,4,2\n1,2,1", "numbers the columns"),
        ("a.csv", ",-1,0,1\n-1,1,2,1\n0,2,4,2\n1,1,2,1", "without coordinates"),
    ],
)
def test_bad_file(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(CamsimError, match=message):
        load_psf(tmp_path / name)
