import codecs
import dataclasses

import numpy as np
import pytest

from camsim import CamsimError, CamsimWarning, load_sensor
from camsim.spectra.colour_science import colour

FILE = """
name = "Caméra"
full_well_e = 9000
read_noise_e = 3
[curves]
quantity = "qe"
wavelength_nm = [400, 500, 620]
[curves.channels]
blue = [0.4, 0.1, 0.0]
Red = [0.0, 0.1, 0.3]
G = [0.1, 0.5, 0.1]
"""


@pytest.fixture
def written(tmp_path):
    def write(text):
        path = tmp_path / "sensor.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.mark.parametrize("name", ["nikon-d5100", "Sigma SD Merrill", "CANON_5D_MARK_II"])
def test_built_in_sensors_peak_in_the_order_of_their_colours(name):
    sensor = load_sensor(name)
    assert sensor.qe.dims == ("wavelength", "channel")
    red, green, blue = sensor.qe.idxmax("wavelength").to_numpy()
    assert red > green > blue
    assert sensor.source
    assert "peak_qe" in sensor.typical


def test_relative_sensitivities_are_divided_by_wavelength():
    measured = colour().MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
    response = load_sensor("nikon-d5100").qe.to_numpy() * measured.wavelengths[:, None]
    np.testing.assert_allclose(response / response.max(), measured.values, atol=1e-9)


def test_channels_are_matched_by_name(written):
    assert load_sensor(written(FILE)).qe.sel(wavelength=400).to_numpy().tolist() == [0, 0.1, 0.4]


def test_responsivity_becomes_qe(written):
    # A perfect detector gives 0.5 A/W at 620 nm.
    qe = load_sensor(
        written(FILE.replace('"qe"', '"A/W"').replace("0.4,", "0.2,").replace("0.5,", "0.3,"))
    ).qe
    assert qe.sel(wavelength=620, channel="R") == pytest.approx(0.6, abs=1e-3)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + FILE.encode(),
        FILE.encode("utf-16"),
        FILE.encode("utf-16-be"),
        FILE.replace("\n", "\r").encode(),
    ],
)
def test_text_as_editors_save_it(written, data):
    assert load_sensor(written(data)).name == "Caméra"


def test_a_legacy_code_page_is_read_with_a_notice(written):
    with pytest.warns(CamsimWarning, match="Windows-1252"):
        assert load_sensor(written(FILE.encode("cp1252"))).name == "Caméra"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("full_well_e", "fullwell_e", "Did you mean 'full_well_e'"),
        ("quantity =", "quantiy =", "Did you mean 'quantity'"),
        ('quantity = "qe"', "", "'quantity' is missing"),
        ('"qe"', '"relative"', "Give peak_qe"),
        ("0.5,", "50,", "divide percentages by 100"),
        ("400, 500, 620", "0.4, 0.5, 0.62", "outside the visible range"),
        ("0.5, ", "", "Channel G has 2 values for 3"),
        ("blue", "R", "name of its own"),
        ("= 3", "= -3", "read_noise_e. cannot be -3"),
        ("= 9000", "= 9,000", "not valid TOML.*line 3"),
        ("name =", "format_version = 99\nnew_key =", "Upgrade camsim"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(written, old, new, message):
    with pytest.raises(CamsimError, match=f"sensor.toml.*{message}"):
        load_sensor(written(FILE.replace(old, new)))


def test_unknown_names_and_missing_files():
    with pytest.raises(CamsimError, match="Did you mean 'nikon-d5100'"):
        load_sensor("nikon-5100")
    with pytest.raises(CamsimError, match=r"mine\.toml does not exist"):
        load_sensor("mine.toml")


def test_changing_a_loaded_sensor_leaves_the_next_alone():
    sensor = load_sensor("nikon-d5100")
    sensor.qe[:] *= 0.5
    assert dataclasses.replace(sensor, read_noise_e=9).qe.max() == 0.25
    assert load_sensor("nikon-d5100").qe.max() == 0.5
