import numpy as np
import pytest
import skimage.data


@pytest.fixture(scope="session")
def photograph():
    """A uint8 RGB photograph, with odd sides."""
    return np.ascontiguousarray(skimage.data.coffee()[40:333, 150:451])


@pytest.fixture
def trained_files(data, data_folder, monkeypatch):
    """A data folder that has the trained files of every metric."""
    monkeypatch.setenv("CAMSIM_DATA", str(data / "models"))
