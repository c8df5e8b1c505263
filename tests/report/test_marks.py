from pathlib import Path

import pytest

import camsim
from camsim.report import marks

FIXED_TIME = """
scene = "colorchecker:48x72"
scenario = 1
illuminance_lux = [50, 5000]
exposure_time_s = 0.0333
f_number = 2
auto_exposure = "white"
demosaic = "bilinear"
metrics = "cpsnr"
"""


def test_a_mean_says_how_many_of_its_runs_are_at_fault():
    assert marks.marked("Average", ["", ""]) == "Average"
    assert marks.of_all(["overexposed"] * 2) == "overexposed"
    mixed = ["overexposed", "", "underexposed"]
    assert marks.of_all(mixed) == "1 of 3 overexposed, 1 of 3 underexposed"


def test_an_overexposed_run_of_a_sweep_is_marked_everywhere(cli):
    Path("lux.toml").write_text(FIXED_TIME, encoding="utf-8")
    done = cli("sweep", "lux.toml", "--out", "out", "--report")
    assert "overexposed at 5000 lux" in done.err
    rows = [line.split() for line in done.out.splitlines()]
    assert [row[0] for row in rows if row[-1:] == ["overexposed"]] == ["5000"]
    assert "overexposed" in Path("out/lux_sweep.csv").read_text(encoding="utf-8")
    assert "overexposed" in Path("out/lux_sweep.html").read_text(encoding="utf-8")
    saved = camsim.load_result("out/lux_sweep.nc")
    assert saved["exposure_fault"].to_numpy().tolist() == [["", "overexposed"]]
    unmarked = saved.drop_vars("exposure_fault")
    assert marks.faults_in(unmarked).to_numpy().tolist() == [["", "overexposed"]]


def test_a_comparison_marks_the_scene_and_its_average(cli):
    # The steps have a light level of their own, and the flower has none.
    given = "--exposure-time-s", 100, "--metrics", "cpsnr", "--demosaic", "bilinear"
    done = cli("compare", "hdr-steps:30x70", "flower:48x64", *given)
    assert "hdr-steps-generated (overexposed)" in done.out
    assert "Average (1 of 2 overexposed)" in done.out


@pytest.mark.parametrize(("lux", "marked"), [(5, True), (500, False)])
def test_a_single_run_is_marked_in_its_title(cli, lux, marked):
    given = "--illuminance-lux", lux, "--exposure-time-s", 0.0333, "--f-number", 2
    done = cli("scenario1", "--scene", "flower:48x64", "--metrics", "cpsnr", *given)
    assert ("(underexposed)" in done.out.splitlines()[0]) == marked
