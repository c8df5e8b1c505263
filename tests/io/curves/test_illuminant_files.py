import contextlib
import io
import json

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from camsim import CamsimError, CamsimWarning, load_illuminant, load_sensor
from camsim.spectra.weights import Integral, observer

NM, POWER = [400, 500, 600, 700], [1.5, 4, 3, 2]


def lines(form):
    return "".join(form.format(*row) + "\n" for row in zip(NM, POWER, strict=True))


def matlab(**variables):
    savemat(file := io.BytesIO(), variables, do_compression=True)
    return file.getvalue()


TEXTS = {
    "plain.txt": lines("{} {}"),
    "uprtek.xls": "Model Name\tMK350\nMemo\nLambdaP\t500\nPPFD\t2.6\n" + lines("{}nm\t{}"),
    "sekonic.csv": "Peak Wavelength [nm],500\n\n"
    + "Spectral Data 400[nm],1\nSpectral Data 700[nm],2\n\n"
    + lines("Spectral Data {}[nm],{}")
    + "\nTM-30,x,y\nbin1,0.9,0.2\nbin2,0.7,0.6\n",
    "ocean.txt": "Integration Time (sec): 1,0E-1\n>>>>>Begin Spectral Data<<<<<\n"
    + lines("{},00\t{}").replace(".", ",")
    + ">>>>>End Spectral Data<<<<<\n",
    "lamp.spdx": '<?xml version="1.0" encoding="UTF-16"?><IESTM2714 xmlns="iestm2714">'
    + lines('<SpectralData wavelength="{}">{}</SpectralData>')
    + "</IESTM2714>",
    "lamp.sp": 'SPECT\nSPECTRAL_START_NM "400"\nSPECTRAL_END_NM "700"\n'
    + "BEGIN_DATA_FORMAT\nSAMPLE_ID "
    + lines("SPEC_{}")
    + 'END_DATA_FORMAT\nBEGIN_DATA\n"A 1" 1.5 4 3 2\nEND_DATA\n',
    "lamp.json": json.dumps(
        {
            "spectral_data": {
                "index": {"main": ["power"]},
                "data": {"main": dict(zip(NM, np.c_[POWER].tolist(), strict=True))},
            }
        }
    ),
    "lamp.toml": f"wavelength_nm = {NM}\npower = {POWER}",
}
FILES = {
    **{name: text.encode() for name, text in TEXTS.items()},
    "iset.mat": matlab(wavelength=NM, data=POWER, comment="A lamp"),
    "matrix.mat": matlab(lamp=np.c_[NM, POWER]),
    "struct.mat": matlab(lamp={"spectrum": {"wave": NM}, "energy": POWER}),
}


@pytest.fixture
def load(tmp_path):
    def load(name, content, choice=""):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_illuminant(f"{tmp_path / name}{choice}")

    return load


def assert_is_the_lamp(power):
    assert (power["wavelength"].to_numpy().tolist(), power.to_numpy().tolist()) == (NM, POWER)


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_lamp(load, name):
    assert_is_the_lamp(load(name, FILES[name]))


def test_matlab_7_3(tmp_path):
    with h5py.File(path := tmp_path / "lamp.mat", "w", userblock_size=512) as file:
        file["wavelength"], file["data"] = [NM], [POWER]
        file["comment"] = np.uint16([[72], [105]])
        file["comment"].attrs["MATLAB_class"] = np.bytes_("char")
    assert_is_the_lamp(load_illuminant(path))
    assert load_illuminant(path).attrs["description"] == "Hi"
    with h5py.File(path, "a") as file:
        file.create_dataset("huge", (10**6, 10**6), "f8", chunks=True)
    with pytest.raises(CamsimError, match="over 128 MiB"):
        load_illuminant(path)


def test_an_unknown_type_in_a_matlab_file_is_refused(load):
    savemat(file := io.BytesIO(), {"data": [1.0, 2.0]})
    doubles = np.uint32([9, 16]).tobytes()
    with pytest.raises(CamsimError, match="unknown type 238"):
        load("a.mat", file.getvalue().replace(doubles, np.uint32([238, 16]).tobytes()))


def test_33_values_without_wavelengths_get_fosters_grid(load):
    with pytest.warns(CamsimWarning, match="400:10:720"):
        assert load("lamp.mat", matlab(light=np.arange(1.0, 34))).sel(wavelength=720) == 33


def test_one_of_several_columns(load):
    with pytest.warns(CamsimWarning, match="'Irradiance' is used"):
        assert_is_the_lamp(load("a.txt", "Pixel;Wave;Dark;Irradiance\n" + lines("1;{};9;{}")))
    assert_is_the_lamp(load("a.csv", "nm,warm,cool\n" + lines("{},9,{}"), ":Cool"))
    with pytest.raises(CamsimError, match="more than one curve: warm, cool"):
        load("a.csv", "nm,warm,cool\n" + lines("{},9,{}"))


def test_equal_numbers_of_photons_carry_less_power_in_the_red(load):
    with pytest.warns(CamsimWarning, match="counts photons"):
        power = load("a.csv", "nm,µmol/m2/s/nm\n400,1\n800,1")
    assert float(power[0] / power[1]) == 2


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.mat",
            FILES["iset.mat"][:-9],
            f"{len(FILES['iset.mat']) - 9} bytes of at least {len(FILES['iset.mat'])}",
        ),
        ("a.mat", matlab(light=[1, 2, 3]), r"no curve with wavelengths, but light \(3,\)"),
        ("a.sp", TEXTS["lamp.sp"].replace(" 2\n", "\n"), "4 values for 5 fields"),
        ("a.spdx", TEXTS["lamp.spdx"][:-9], "cut short"),
        ("a.spdx", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        ("a.json", TEXTS["lamp.json"][:-9], "cut short"),
        ("a.xlsx", b"PK\x03\x04 and no more", "cut short"),
        ("a.csv", "nm,Reflectance\n" + lines("{},{}"), "no light"),
        ("a.toml", "power = 1,5", "decimal point"),
        ("a.toml", "power = [1]\nPOWER = [2]", "given twice"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_file_is_named_with_its_fault(load, name, content, message):
    with pytest.raises(CamsimError, match=f"{name}.*{message}"):
        load(name, content)


@pytest.mark.filterwarnings("ignore::camsim.CamsimWarning")
@settings(derandomize=True, database=None, deadline=None, max_examples=250)
@given(
    name=st.sampled_from(list(FILES)),
    start=st.integers(0, 400),
    length=st.sampled_from([0, 1, 2, 7, 1000]),
    insert=st.text('0159 \t\n,;."#e-%[]{}<n', max_size=4).map(str.encode) | st.binary(max_size=3),
)
def test_a_damaged_file_gives_a_spectrum_or_a_message(
    tmp_path_factory, name, start, length, insert
):
    content = FILES[name]
    start %= len(content)
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(content[:start] + insert + content[start + length :])
    for read in (load_illuminant, lambda path: load_sensor(path).qe):
        with contextlib.suppress(CamsimError):
            curves = read(path)
            assert np.isfinite(curves).all()
            assert (np.diff(curves["wavelength"]) > 0).all()


@pytest.mark.filterwarnings("ignore::camsim.CamsimWarning")
@pytest.mark.parametrize(
    ("name", "xy", "tolerance"),
    [
        # As the meter wrote into the same file.
        ("RANDOM_001_02._3262K.csv", (0.4159, 0.3889), 2e-4),
        # CIE daylight at 6500 K.
        ("illum_6500.mat", (0.3128, 0.3292), 2e-3),
        # A Planckian radiator at 3050 K, which ISO 7589's studio tungsten is close to.
        ("iso7589_stutung_380_780_5.json", (0.4334, 0.4030), 1e-2),
    ],
)
def test_real_files_have_their_known_chromaticities(data, name, xy, tolerance):
    light = load_illuminant(data / "illuminants" / name)
    white = Integral(np.array([400.0, 700.0]), observer(), light).white
    np.testing.assert_allclose(white[:2] / white.sum(), xy, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("example121.sp", 121),
        ("Fluorescent.spdx", 85),
        ("oo-spectrum.SSIrrad", 1044),
        ("Tungsten.mat", 101),
    ],
)
def test_real_files_are_read_whole(data, name, count):
    assert load_illuminant(data / "illuminants" / name).size == count
