import numpy as np
import pytest
import xarray as xr

import camsim
from camsim.io.curves.reflectances import (
    load_reflectances,
    record_reflectances,
    recorded_reflectances,
)

NM = np.arange(400, 701, 20)
VALUES = np.round(np.random.default_rng(0).uniform(0.05, 0.9, (5, NM.size)), 3)
VALUES[4] = 0


def write(path, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    return path


def in_columns(path, values=VALUES, unit=""):
    header = ["wavelength", *(f"patch {letter}{unit}" for letter in "abcde")]
    return write(path, [header, *zip(NM, *values, strict=True)])


def test_samples_may_be_columns_rows_or_an_array(tmp_path):
    rows = [["name", *NM], *([name, *row] for name, row in zip("abcde", VALUES, strict=True))]
    array = xr.DataArray(VALUES.T, {"wavelength": NM}, ("wavelength", "sample"))
    for given in (in_columns(tmp_path / "a.csv"), write(tmp_path / "b.csv", rows), array):
        found = load_reflectances(given)
        np.testing.assert_allclose(found.values, VALUES)
        assert found.bands_nm.tolist() == NM.tolist()


def test_percent_is_read_from_the_headings_or_assumed_with_a_notice(tmp_path):
    stated = load_reflectances(in_columns(tmp_path / "a.csv", 100 * VALUES, " (%)"))
    with pytest.warns(camsim.CamsimWarning, match="taken to be percent"):
        assumed = load_reflectances(in_columns(tmp_path / "b.csv", 100 * VALUES))
    np.testing.assert_allclose([stated.values, assumed.values], [VALUES, VALUES])


def test_a_short_range_gets_a_notice(tmp_path):
    with pytest.warns(camsim.CamsimWarning, match="Beyond 500 to 600 nm"):
        load_reflectances(write(tmp_path / "a.csv", [["nm", "a"], [500, 0.1], [600, 0.3]]))


def test_counts_and_unknown_names_are_refused(tmp_path):
    with pytest.raises(camsim.CamsimError, match="from 0 to 1, or percent"):
        load_reflectances(in_columns(tmp_path / "a.csv", 4095 * VALUES))
    with pytest.raises(camsim.CamsimError, match="Did you mean 'cie2017'"):
        load_reflectances("cie2071")


def test_a_recorded_set_outlives_its_file(tmp_path):
    original = load_reflectances(in_columns(tmp_path / "a.csv"))
    xr.Dataset(attrs=record_reflectances(original)).to_netcdf(tmp_path / "run.nc")
    again = recorded_reflectances(xr.load_dataset(tmp_path / "run.nc").attrs)
    assert np.array_equal(again.values, original.values)
    assert np.array_equal(again.bands_nm, original.bands_nm)
    assert recorded_reflectances(record_reflectances(load_reflectances("PMC"))) is None


def in_rows(path, heading, stubs, values=VALUES):
    rows = ([*stub, *row] for stub, row in zip(stubs, values, strict=True))
    return write(path, [heading, *rows])


@pytest.mark.parametrize("damage", ["", "n/a", "about 400", "4OO", "Inf"])
@pytest.mark.parametrize("band", [0, 1, 7, NM.size - 1])
def test_a_damaged_heading_over_samples_in_rows_is_refused(tmp_path, damage, band):
    heading = ["name", *NM]
    heading[band + 1] = damage
    with pytest.raises(camsim.CamsimError, match=f"Column {band + 2} of line 1 has '{damage}'"):
        load_reflectances(in_rows(tmp_path / "a.csv", heading, "abcde"))


@pytest.mark.parametrize(
    ("titles", "stubs"),
    [
        (["name"], [[f"{size} \u00b5m"] for size in (500, 250, 125, 63, 32)]),
        (["name"], [["grit 5\u00b5m"], ["depth 2 m"], ["m"], ["\u00b5m"], ["wave blue"]]),
        (["", "name"], [[number, "patch"] for number in range(5)]),
        ([""], [[number] for number in range(5)]),
        (["name", "C", "M"], [["patch", 10.5, 20.5]] * 5),
    ],
)
def test_what_stands_before_a_row_of_values_only_names_it(tmp_path, titles, stubs):
    found = load_reflectances(in_rows(tmp_path / "a.csv", [*titles, *NM], stubs))
    np.testing.assert_allclose(found.values, VALUES)
    assert found.bands_nm.tolist() == NM.tolist()


@pytest.mark.parametrize("name", ["patch {}", "{}"])
def test_there_may_be_more_rows_of_samples_than_bands(tmp_path, name):
    values = np.tile(VALUES, (8, 1))
    stubs = [[name.format(number + 1)] for number in range(len(values))]
    found = load_reflectances(in_rows(tmp_path / "a.csv", ["name", *NM], stubs, values))
    np.testing.assert_allclose(found.values, values)


def test_a_title_over_rows_of_samples_may_state_percent(tmp_path):
    rows = [["Reflectance in %"], ["name", *NM], *(["a", *row] for row in 100 * VALUES)]
    np.testing.assert_allclose(load_reflectances(write(tmp_path / "a.csv", rows)).values, VALUES)
