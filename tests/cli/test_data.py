import json

import pytest

from tests.support import data_sets, foster
from tests.support.foster import S7_FILE, cube, mat_bytes, members, write, zip_bytes


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with data_sets.serving(monkeypatch) as server:
        server.pages["/first/scene7.zip"] = zip_bytes(members(cube()))
        yield server


def test_fetch_several_with_progress(cli, server):
    server.pages["/second/scene8.zip"] = zip_bytes(members(cube(), "ref_farme1bbbb_reg1.mat"))
    result = cli("data", "fetch", "s7", "S8", "S7")
    assert result.status == 0
    assert [line[:9] for line in result.out.splitlines()] == ["Stored S7", "Stored S8"]
    assert "Downloading S7" in result.err


def test_fetch_skips_a_sound_copy_and_mends_a_damaged_one(cli, server, data_folder):
    cli("data", "fetch", "S7")
    assert "already" in cli("data", "fetch", "S7").out
    assert len(server.requests) == 1
    assert "Stored" in cli("data", "fetch", "S7", "--force").out
    write(data_folder / "foster2004" / S7_FILE, b"damaged")
    assert "Stored" in cli("data", "fetch", "S7", "--url", f"{server.url}/first/scene7.zip").out
    assert len(server.requests) == 3


def test_add_then_list(cli, server, tmp_path, data_folder):
    file = write(tmp_path / S7_FILE, mat_bytes(cube()))
    assert cli("data", "add", "S7", str(file)).status == 0

    listing = json.loads(cli("data", "list", "--json").out)
    assert listing["folder"] == str(data_folder)
    assert len(listing["items"]) == 8 + 1 + 32 + 3 + 8
    present = [(item["name"], item["bytes"]) for item in listing["items"] if item["present"]]
    assert present == [("S7", file.stat().st_size)]
    lines = cli("data", "list").out.splitlines()
    assert ["S7" in line for line in lines if "present" in line] == [True]
    assert server.requests == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fetch", "S7", "S9"], "Unknown data set 'S9'"),
        (["fetch", "S7", "S8", "--url", "unused"], "one at a time"),
        (["fetch", "S1"], "HTTP 404"),
        (["add", "S7", "missing.zip"], "No such file"),
    ],
)
def test_bad_input(cli, data_folder, arguments, message):
    result = cli("data", *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert foster.files_in(data_folder) == []


def test_fetch_then_list_with_size_credit_and_terms(cli, server, data):
    data_sets.serve_pinned(server, "rawtoaces", data / "sensors/rawtoaces")
    server.pages["/cave/balloons_ms.zip"] = zip_bytes(data_sets.cave_files("balloons"))
    assert cli("data", "fetch", "rawtoaces", "CAVE/Balloons").status == 0
    assert cli("data", "fetch", "rawtoaces", "cave/balloons").out.count("already") == 2

    items = {item["name"]: item for item in json.loads(cli("data", "list", "--json").out)["items"]}
    size = sum(file.stat().st_size for file in (data / "sensors/rawtoaces").iterdir())
    assert (items["rawtoaces"]["bytes"], items["rawtoaces"]["terms"]) == (size, "Apache-2.0")
    assert [name for name in items if items[name]["present"]] == ["cave/balloons", "rawtoaces"]
    text = " ".join(cli("data", "list").out.split())
    for expected in ("cave partial", "cave/balloons present", "kodak absent", "Weta", "research"):
        assert expected in text
    assert "cave/beads" not in text
