import os
from pathlib import Path

import pytest

from camsim import CamsimError
from camsim._base.atomic import staged


@pytest.mark.parametrize("locked", ["a.csv", "c.csv", "d.csv"])
@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_is_open_elsewhere_leaves_all_as_it_was(
    tmp_path, monkeypatch, locked, has_links
):
    before = dict.fromkeys(["a.csv", "c.csv", "d.csv"], "old")
    for name in before:
        (tmp_path / name).write_text("old")

    def as_on_windows(source, target):
        if tmp_path / locked in (source, target):
            raise PermissionError(13, "Access is denied")
        os.replace(source, target)  # noqa: PTH105

    def refuse(*_):
        raise OSError

    monkeypatch.setattr(Path, "replace", as_on_windows)
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    with pytest.raises(CamsimError, match=f"{locked}: it is open"), staged(tmp_path) as stage:
        for name in [*before, "b.png"]:
            (stage / name).write_text("new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == before


def test_files_are_made_under_the_permissions_of_any_new_folder(tmp_path):
    (tmp_path / "usual").mkdir()
    with staged(tmp_path) as stage:
        assert stage.stat().st_mode == (tmp_path / "usual").stat().st_mode
