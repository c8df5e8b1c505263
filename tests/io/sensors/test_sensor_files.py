import json
import shutil
from pathlib import PureWindowsPath

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from camsim import CamsimError, CamsimWarning, load_sensor
from camsim.camera.sensor import rgb_sensor
from camsim.io.files.definitions import path_and_choice
from camsim.io.sensors import loading as sensors
from camsim.io.sensors.loading import is_sensor_name, list_sensors, sensors_in

pytestmark = pytest.mark.filterwarnings("ignore::camsim.CamsimWarning")

NM = [400, 450, 550, 620, 700]
QE = np.array(
    [[0.01, 0.05, 0.3], [0.02, 0.1, 0.45], [0.05, 0.6, 0.05], [0.5, 0.1, 0.02], [0.1, 0.02, 0.01]]
)
HEADER = "wavelength,red,green,blue\n"


def lines(form="{},{},{},{}", scale=1, nm=NM):
    rows = zip(nm, (scale * QE).round(9).tolist(), strict=True)
    return "".join(form.format(at, *row) + "\n" for at, row in rows)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="camera.csv"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return save


def assert_is_the_camera(sensor):
    assert sensor.qe["channel"].to_numpy().tolist() == ["R", "G", "B"]
    np.testing.assert_allclose(sensor.qe["wavelength"], NM)
    np.testing.assert_allclose(sensor.qe, QE)


LAYOUTS = {
    "by name": "Blue (%),Wavelength [nm],QE_Red (%),GREEN (%)\n" + lines("{3},{0},{1},{2}", 100),
    "title": "QE against wavelength\nR G B\n" + lines("{} {} {} {}"),
    "by shape": lines("{0} {3} {2} {1}"),
    "spaces": "# Wavelength (nm) Red QE Green QE Blue QE\n" + lines("{}  {}  {}  {}"),
    "units row": "Camera 7\n\nlambda;R;G;B\nµm;%;%;%\n"
    + lines("{};{};{};{}", 100, [0.4, 0.45, 0.55, 0.62, 0.7]).replace(".", ","),
    "angstroms": HEADER + lines(nm=[10 * nm for nm in NM]),
    "percent signs": HEADER + lines("{},{}%,{}%,{}%", 100),
    "index and remarks": ",nm,r,g,b,note\n"
    + "".join(f"{i},{row},ok\n" for i, row in enumerate(lines().split())),
    "footer": "sep=,\n" + HEADER + lines() + "Total,1,2,3\n",
    "across": "".join(
        f"{name},{','.join(map(str, row))}\n"
        for name, row in zip(["nm", *"RGB"], [NM, *QE.T], strict=True)
    ),
    "long": "channel,nm,value\n" + lines("B,{0},{3}\nR,{0},{1}\nG,{0},{2}"),
    "stacked": "Blue\n"
    + lines("{0},{3}")
    + "Red\n"
    + lines("{0},{1}")
    + "Green\n"
    + lines("{0},{2}"),
    "digitiser": "blue,,red,,green,\nX,Y,X,Y,X,Y\n" + lines("{0},{3},{0},{1},{0},{2}"),
    "two greens": "nm,R,Gr,Gb,B\n" + lines("{0},{1},{2},{2},{3}"),
    "page break": HEADER + lines().replace("550,", f"Page 2\n{HEADER}550,"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_a_table(saved, layout):
    assert_is_the_camera(load_sensor(saved(LAYOUTS[layout])))


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Caméra, 25 °C\n", '"Lab 3\nDate: 2024-01-02\n', "Pixels 1044\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title, lambda header: ""]),
    rows=st.permutations(lines().split()),
    order=st.permutations([1, 2, 3]),
)
def test_any_way_of_saving_gives_the_same_sensor(
    tmp_path_factory, marks, encoding, end, title, case, rows, order
):
    table = [row.split(",") for row in [*case(HEADER).split(), *rows]]
    body = "\n".join(
        marks[0].join(row[c].replace(".", marks[1]) for c in [0, *order]) for row in table
    )
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_bytes((title + body).replace("\n", end).encode(encoding))
    assert_is_the_camera(load_sensor(path))


def test_a_workbook_with_percentages_a_margin_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Notes"
    sheet = book.create_sheet("QE")
    for row in [[], ["nm", *"RGB"], *np.c_[NM, QE].tolist()]:
        sheet.append([None, *row])
    for cell in (cell for row in sheet["C3:E7"] for cell in row):
        cell.number_format = "0%"
    book.save(tmp_path / "camera.xlsx")
    assert_is_the_camera(load_sensor(tmp_path / "camera.xlsx"))


def test_a_folder_with_a_file_a_channel_leaves_out_its_filter(saved, tmp_path):
    for column, name in enumerate(("QE_red", "QE_green", "QE_blue", "IR-cut"), 1):
        saved(lines(f"{{0}},{{{min(column, 3)}}}"), f"camera/{name}.csv")
    saved("Traced from the data sheet.", "camera/README.txt")
    with pytest.warns(CamsimWarning, match="filter is left out: IR-cut"):
        (sensor,) = sensors_in(tmp_path / "camera")
    assert_is_the_camera(sensor)
    assert load_sensor(tmp_path / "camera", quantity="relative").qe.max() == 0.5


def test_isetcam_names_its_channels_by_their_first_letter(tmp_path):
    names = np.array(["wClear", "bX", "rX", "gX"], object)
    data = np.c_[QE.sum(axis=1), QE[:, [2, 0, 1]]]
    savemat(tmp_path / "c.mat", {"wavelength": NM, "data": data, "filterNames": names})
    sensor = load_sensor(tmp_path / "c.mat")
    with pytest.warns(CamsimWarning, match="and not W"):
        assert_is_the_camera(rgb_sensor(sensor))


def assert_responds_to_power_as(sensor, response):
    found = (sensor.qe * sensor.qe["wavelength"]).to_numpy()
    np.testing.assert_allclose(found / found.max(), response / response.max(), atol=1e-12)


def test_dcamprof_with_a_range_and_comments(saved):
    keys = zip(("red", "green", "blue"), QE.T.tolist(), strict=True)
    curves = "".join(f'"{name}_ssf": {values},' for name, values in keys)
    text = f'{{// By hand\n"camera_name": "A//B", "ssf_bands": [400, 700, 75], {curves}}}'
    sensor = load_sensor(saved(text, "c.json"))
    assert (sensor.name, sensor.qe["wavelength"][1]) == ("A//B", 475)
    assert_responds_to_power_as(sensor, QE)


def test_a_camera_of_camspec_is_chosen_by_name(saved):
    curves = np.random.default_rng(0).random((2, 3, 33))
    blocks = ["\n".join("\t".join(map(str, row)) for row in camera) for camera in curves]
    path = saved(f"Canon 20D\n{blocks[0]}\nNikon D3\n{blocks[1]}\n", "all.txt")
    assert_responds_to_power_as(load_sensor(f"{path}:nikon-d3"), curves[1].T)
    assert [sensor.name for sensor in sensors_in(path)] == ["Canon 20D", "Nikon D3"]
    with pytest.raises(CamsimError, match="more than one camera: Canon 20D, Nikon D3"):
        load_sensor(path)
    with pytest.raises(CamsimError, match="Did you mean 'Nikon D3'"):
        load_sensor(f"{path}:Nikon D4")


def test_a_drive_letter_is_part_of_the_path(monkeypatch):
    files = {PureWindowsPath("C"), PureWindowsPath("C:/data/all.txt")}
    with monkeypatch.context() as patch:
        patch.setattr("os.path.exists", lambda path: any(str(path).endswith(str(f)) for f in files))
        assert path_and_choice(r"C:\data\all.txt:Nikon D3")[1] == "Nikon D3"
        assert path_and_choice(r"C:\data\all.txt")[1] == path_and_choice(r"C:\other.txt")[1] == ""


def test_rawtoaces_cameras_work_by_name_once_fetched(saved, monkeypatch):
    with pytest.raises(CamsimError, match="camsim data fetch rawtoaces"):
        load_sensor("Canon EOS R5")
    assert is_sensor_name("rawtoaces/nikon-d5100")
    assert not is_sensor_name("canon.csv")
    data = {
        "index": {"main": [*"BGR"]},
        "data": {"main": dict(zip(NM, QE[:, ::-1].tolist(), strict=True))},
    }
    path = saved(json.dumps({"spectral_data": data}), "c.json")
    files = dict.fromkeys(["canon-eos-r5", "nikon-d5100"], path)
    monkeypatch.setattr(sensors, "camera_files", lambda: files)
    for name in ("canon-eos-r5", "rawtoaces/nikon-d5100"):
        assert_responds_to_power_as(load_sensor(name), QE)
        assert name in [row["name"] for row in list_sensors()]
    assert load_sensor("nikon-d5100").full_well_e == 46000


@pytest.mark.parametrize(
    ("unit", "scale", "flag", "expected", "origin"),
    [
        # A perfect detector gives 0.5 A/W at 620 nm.
        ("[A/W]", 0.5, "qe", 0.5, "stated in the file"),
        ("(mA/W)", 500, None, 0.5, "stated in the file"),
        ("QE", 100, None, 0.5, "stated in the file"),
        ("", 0.5, "a/w", 0.5, "given"),
        ("", 1, "percent", 0.005, "given"),
        ("", 100, None, 0.5, "assumed"),
        ("", 1 / 0.6, None, 0.5 * (0.5 / 620) / (0.6 / 550), "assumed"),
    ],
)
def test_the_quantity_is_the_files_then_the_flags_then_a_guess(
    saved, unit, scale, flag, expected, origin
):
    path = saved(f"nm,R {unit},G {unit},B {unit}\n" + lines(scale=scale))
    with pytest.warns(CamsimWarning, match="taken to be" if origin == "assumed" else "Typical"):
        sensor = load_sensor(path, quantity=flag)
    assert float(sensor.qe.sel(wavelength=620, channel="R")) == pytest.approx(expected, 1e-3)
    assert sensor.qe.attrs["quantity_origin"] == origin
    assert "full_well_e" in sensor.typical
    assert "channel_balance" not in sensor.typical


def test_channels_that_each_peak_at_one_have_no_balance(saved):
    assert "channel_balance" in load_sensor(saved(lines(scale=1 / QE.max(axis=0)))).typical


def test_a_definition_points_to_curves_and_filters_beside_itself(saved):
    saved(HEADER.replace("red", "red [A/W]") + lines(), "kit/curves.csv")
    saved("nm;T (%)\n380;90\n600;90\n640;10\n800;10\n", "kit/cut.csv")
    text = "Full_Well_e\u00a0= 9000\n[Curves]\nfile = \u201ccurves.csv\u201d\nquantity = 'QE'\n"
    sensor = load_sensor(saved(text + "filters = ['cut.csv']", "kit/mine.toml"))
    np.testing.assert_allclose(sensor.qe.sel(wavelength=NM), QE * np.c_[[0.9, 0.9, 0.9, 0.5, 0.1]])
    assert (sensor.full_well_e, sensor.typical) == (9000, ("read_noise_e",))
    with pytest.raises(CamsimError, match=r"mine\.toml: The file 'gone\.csv' does not exist"):
        load_sensor(saved(text + "filters = 'gone.csv'", "kit/mine.toml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "No curve is found"),
        (HEADER + lines()[:-6], "Line 6 has 3 cells"),
        (HEADER + lines().replace("0.45", "O.45"), "Line 3 has 'O.45'"),
        (HEADER + lines().replace("400", "about 400"), "Line 2 has 'about 400"),
        (HEADER + lines().replace("550", "55o"), "Line 4 has '55o"),
        (HEADER + lines().replace("550", ""), "Line 4 has no wavelength"),
        (HEADER + lines("{},{} A/W,{},{}"), "Line 2 has '0.01 A/W'"),
        (HEADER + lines().replace(".", ","), "commas are both delimiter and decimal mark"),
        (lines().replace(".", ","), "commas are both delimiter and decimal mark"),
        (HEADER + lines(nm=range(5)), "run from 0 to 4"),
        (HEADER + lines() + lines(scale=0.5), "more than once"),
        (HEADER + lines(scale=-1), "zero or negative"),
        ("nm,R QE,G QE,B QE\n" + lines(scale=900), "5.4 electrons per photon"),
        ("nm,Transmittance\n" + lines("{},{}"), "a filter, not a sensor"),
    ],
)
def test_a_bad_table_is_named_with_its_fault(saved, text, message):
    with pytest.raises(CamsimError, match=rf"camera\.csv.*{message}"):
        load_sensor(saved(text))


def test_a_bayer_camera_needs_all_three_colours(saved):
    with pytest.raises(CamsimError, match="channels mono, and no R or G or B"):
        rgb_sensor(load_sensor(saved(lines("{},{}"))))


def test_real_cameras_peak_in_the_order_of_their_colours(data):
    counts = {"rawtoaces": 52, "camspec": 28, "ssf": 2, "isetcam": 6, "csv": 1, "cmv12000": 1}
    for folder, count in {**counts, "digitised": 1}.items():
        found = sensors_in(data / "sensors" / folder)
        assert len(found) == count
        for sensor in found:
            if sensor.name not in ("qe_IMEC", "ar0132atRCCC"):
                qe = rgb_sensor(sensor).qe
                red, green, blue = qe["wavelength"].to_numpy()[qe.to_numpy().argmax(axis=0)]
                assert red > green > blue, sensor.name


def test_one_camera_in_two_real_formats_is_one_camera(data):
    np.testing.assert_allclose(*(sensor.qe for sensor in sensors_in(data / "sensors/ssf")))


@pytest.mark.parametrize(
    "name", ["cmv12000/Hoya.csv", "digitised/QE_IRCF.csv", "isetcam/ircf_public.mat"]
)
def test_real_infrared_cuts_pass_green_and_stop_infrared(data, saved, tmp_path, name):
    cut = shutil.copy(data / "sensors" / name, tmp_path)
    curves = data / "sensors/cmv12000/all.csv"
    behind = load_sensor(saved(f"[curves]\nfile = '{curves}'\nfilters = ['{cut}']", "c.toml"))
    passed = behind.qe.sel(wavelength=[550, 830]) / load_sensor(curves).qe.sel(
        wavelength=[550, 830]
    )
    assert (passed[0] > 0.9).all()
    assert (passed[1] < 0.02).all()
