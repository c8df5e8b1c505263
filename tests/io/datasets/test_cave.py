import numpy as np
import pytest

from camsim import CamsimError, CamsimWarning
from camsim.io.datasets import cave
from camsim.io.scenes.formats import read_scene
from tests.support.data_sets import cave_files, serve_pinned
from tests.support.foster import files_in, write, zip_bytes

BALLOONS = cave.SCENES["cave/balloons"]
CHART = cave.SCENES["cave/chart_and_stuffed_toy"]
BAND = "balloons_ms/balloons_ms/balloons_ms_07.png"
FILES = cave_files("balloons")


def reflectance(name):
    return float(read_scene(cave.scene_folder(name))[0, 0, 0])


def test_names():
    assert cave.scene_folder("flower") is cave.scene_folder("cave") is None
    assert cave.present() == []
    with pytest.raises(CamsimError, match="Did you mean 'cave/balloons'"):
        cave.scene_folder("cave/baloons")
    with pytest.raises(CamsimError, match="camsim data fetch cave/glass_tiles'"):
        cave.scene_folder("CAVE/Glass-Tiles_ms")


def test_one_scene_keeps_its_bands_alone(server, data_folder):
    server.pages["/cave/balloons_ms.zip"] = zip_bytes(FILES)
    assert BALLOONS.fetch() == cave.scene_folder("cave/balloons")
    assert cave.present() == ["cave/balloons"]
    assert files_in(data_folder) == [
        f"cave/balloons_ms/balloons_ms_{n:02}.png" for n in range(1, 32)
    ]
    assert reflectance("cave/balloons") == pytest.approx(0.2)
    assert BALLOONS.is_sound()
    write(BALLOONS.home / "balloons_ms_07.png", FILES[BAND][:200])
    assert not BALLOONS.is_sound()


def test_the_whole_database(server, monkeypatch):
    monkeypatch.setattr(cave, "SHAPE", (4, 4))
    files = {}
    for level, scene in enumerate(cave.SCENES):
        files |= cave_files(scene.name.removeprefix("cave/"), level, (4, 4))
    server.pages["/cave/complete_ms_data.zip"] = zip_bytes(files)
    with pytest.warns(CamsimWarning, match="chart_and_stuffed_toy.*SHA-256"):
        assert cave.DATABASE.fetch() == cave.DATABASE.stored()
    levels = [65535 * reflectance(name) for name in cave.present()]
    np.testing.assert_allclose(levels, range(32), atol=1e-3)


def test_the_real_scene_passes_its_checksums(server, data):
    base = serve_pinned(server, CHART.name, data / "scenes/chart_and_stuffed_toy_ms")
    CHART.fetch()
    assert cave.present() == [CHART.name]
    server.pages[f"{base}/{CHART.stem}_31.png"] = FILES[BAND]
    with pytest.raises(CamsimError, match="SHA-256"):
        CHART.fetch()
    assert CHART.is_sound()


def test_add_takes_what_a_folder_has_and_states_its_doubts(tmp_path):
    for name, content in (FILES | cave_files("face", shape=(4, 6))).items():
        write(tmp_path / "own" / name, content)
    with pytest.warns(CamsimWarning) as caught:
        cave.DATABASE.add(tmp_path / "own")
    assert "is 4 x 6" in str(caught[0].message)
    assert "only 2 of CAVE's 32" in str(caught[1].message)
    assert cave.present() == ["cave/balloons", "cave/face"]
    assert cave.DATABASE.stored() is None


def test_an_archive_unpacked_in_place_is_found_and_can_be_replaced(tmp_path, data_folder):
    for name, content in cave_files("balloons", 0).items():
        write(data_folder / "cave" / name, content)
    assert reflectance("cave/balloons") == 0
    BALLOONS.add(write(tmp_path / "new.zip", zip_bytes(FILES)))
    assert reflectance("cave/balloons") == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("archive", "message"),
    [
        (zip_bytes(FILES)[:3000], "truncated or damaged"),
        (zip_bytes({name: FILES[name] for name in FILES if name != BAND}), "lacks 1 of the 31"),
        (zip_bytes(FILES | {BAND: FILES[BAND][:200]}), "balloons_ms_07.png"),
        (zip_bytes(FILES | {BAND: bytes(5_000_000)}), "5,000,000 bytes.*at most"),
        (zip_bytes(cave_files("face")), "no band of cave/balloons"),
    ],
    ids=["cut", "band-missing", "band-cut", "band-huge", "other-scene"],
)
def test_a_bad_download_stores_nothing(server, data_folder, archive, message):
    server.pages["/cave/balloons_ms.zip"] = archive
    with pytest.raises(CamsimError, match=message) as caught:
        BALLOONS.fetch()
    assert "camsim-partial" not in str(caught.value)
    assert files_in(data_folder) == []


@pytest.mark.parametrize("start", ["../../../../../../", "..\\..\\..\\", "{}/outside/"])
def test_an_archive_stays_in_its_folder(server, tmp_path, start):
    files = {start.format(tmp_path) + name: content for name, content in FILES.items()}
    server.pages["/mirror"] = zip_bytes(files)
    BALLOONS.fetch(f"{server.url}/mirror")
    assert {(tmp_path / file).parent for file in files_in(tmp_path)} == {BALLOONS.home}
