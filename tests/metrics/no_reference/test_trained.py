"""Getting the metrics' trained files, and doing without them."""

import json
import shutil

import pytest
from PIL import Image

from camsim import CamsimError, CamsimWarning
from camsim.io.datasets.catalogue import DATA_SETS
from camsim.metrics import score
from camsim.metrics.settings import Scoring, caption
from tests.support.data_sets import serve_pinned, serving
from tests.support.foster import files_in

FOLDERS = ("biqi", "blinds2", "contrastnoreference", "sparish", "hosa", "eniqa", "ilnique", "nferm")


@pytest.mark.parametrize("name", FOLDERS)
def test_files_are_asked_for_and_then_fetched_or_added(
    name, cli, data, data_folder, photograph, monkeypatch
):
    with pytest.raises(CamsimError, match=f"camsim data fetch {name}'.*camsim data add {name}"):
        score(name, photograph)
    with serving(monkeypatch) as server:
        serve_pinned(server, name, data / "models" / name)
        assert cli("data", "fetch", name).status == 0
    assert files_in(data_folder / name) == files_in(data / "models" / name)
    shutil.rmtree(data_folder / name)
    assert cli("data", "add", name, data / "models").status == 0
    assert DATA_SETS[name].is_sound()


def test_all_passes_over_missing_files_with_one_notice(cli, data, photograph):
    Image.fromarray(photograph[:20, :20]).save("a.png")
    cli("data", "add", "sparish", data / "models/sparish")
    result = cli("score", "a.png", "--metrics", "all", "--json")
    (row,) = json.loads(result.out)["scores"]
    assert set(FOLDERS) & set(row) == {"sparish"}
    assert row["sparish"] == pytest.approx(score("sparish", photograph[:20, :20]))
    assert result.err.count("camsim data") == 1
    assert "fetch biqi blinds2 contrastnoreference hosa eniqa ilnique nferm" in " ".join(
        result.err.split()
    )
    named = cli("score", "a.png", "--metrics", "hosa")
    assert (named.status, named.out) == (2, "")


def test_a_metric_that_is_named_stays_in_the_settings_without_its_files():
    assert "HOSA" in caption(Scoring(metrics="hosa"))
    with pytest.warns(CamsimWarning, match="sparish eniqa"):
        assert "hosa" in Scoring(metrics="all,HOSA").metrics


def test_an_altered_file_is_never_parsed(data, photograph):
    file = DATA_SETS["nferm"].add(data / "models/nferm") / "range"
    file.write_bytes(file.read_bytes().replace(b"0.338", b"0.339"))
    with pytest.raises(CamsimError, match="checksum differs"):
        score("nferm", photograph)
