"""Files beyond all real use, and paths as Windows writes them."""

import pytest

from camsim import CamsimError, load_illuminant, load_scene, load_sensor
from camsim.io.files.definitions import read_toml
from camsim.io.votes.reading import read_votes


@pytest.mark.parametrize("read", [load_sensor, load_illuminant, read_votes])
@pytest.mark.parametrize(
    ("part", "times"),
    [("0.5,", 5_000_000), ("0.5 ", 200_000), ("1,2\n", 2_000_000), ("1," * 999 + "1\n", 6000)],
    ids=["line", "columns", "lines", "cells"],
)
def test_a_table_beyond_a_limit(tmp_path, read, part, times):
    (path := tmp_path / "a.csv").write_text(part * times)
    with pytest.raises(CamsimError, match=r"^[^\n]*limit[^\n]*$"):
        read(path)


@pytest.mark.parametrize(
    "text",
    [
        "a." * 100_000 + "a = 1",
        "[" + '"a" . ' * 9000 + "a]",
        "a = " + "[" * 99 + "]" * 99,
        f'scene = "{"x" * 300}"',
        "x" * 300 + " = 1",
    ],
    ids=["key", "table", "list", "name", "setting"],
)
def test_a_definition_beyond_a_limit(tmp_path, text):
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(CamsimError, match="limit"):
        read_toml(path)


@pytest.mark.parametrize("load", [load_scene, load_sensor, load_illuminant])
def test_a_name_that_no_file_can_have(load):
    with pytest.raises(CamsimError, match="limit is 255"):
        load("x" * 300)


@pytest.mark.parametrize("path", [r"D:\test\new.hdr", r"data\b.csv", r"\raw.nc", r"C:\Users\a.nc"])
def test_backslashes(tmp_path, path):
    (file := tmp_path / "a.toml").write_text(f'[curves]\nfilters = ["{path}"]')
    with pytest.raises(CamsimError, match="or in single quotes"):
        read_toml(file)
    file.write_text(f"scene = '{path}'\n" + r'description = "One\ntwo"')
    assert read_toml(file) == {"scene": path, "description": "One\ntwo"}


@pytest.mark.parametrize("command", ["benchmark", "compare --scene", "experiment analyse"])
def test_such_a_name_on_the_command_line(cli, command):
    done = cli(*command.split(), "x" * 300)
    assert (done.status, done.err.count("Shorten it")) == (2, 1)
