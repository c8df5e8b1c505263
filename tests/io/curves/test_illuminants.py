import numpy as np
import pytest

from camsim import CamsimError, load_illuminant
from camsim.spectra.colour_science import colour
from camsim.spectra.weights import observer


@pytest.mark.parametrize(
    ("name", "xy"),
    [
        # CIE 015:2018. Illuminant A is a blackbody at 2856 K, and D65 is daylight at 6504 K.
        ("d65", (0.31272, 0.32903)),
        ("D50", (0.34567, 0.35851)),
        ("a", (0.44758, 0.40745)),
        ("FL11", (0.3805, 0.3769)),
        ("led-b3", (0.3756, 0.3723)),
        ("blackbody:2856", (0.44758, 0.40745)),
        ("Daylight 6504K", (0.31272, 0.32903)),
    ],
)
def test_chromaticities_are_the_published_ones(name, xy):
    power = load_illuminant(name)
    # The CIE sums at each table's own wavelengths.
    xyz = (power * observer()).sum("wavelength").to_numpy()
    np.testing.assert_allclose(xyz[:2] / xyz.sum(), xy, atol=2e-4)


def test_every_colour_science_name_works_in_any_case():
    for name, power in {**colour().SDS_ILLUMINANTS, **colour().SDS_LIGHT_SOURCES}.items():
        np.testing.assert_array_equal(load_illuminant(name.swapcase()), power.values)


def test_a_users_file(tmp_path):
    path = tmp_path / "lamp.toml"
    path.write_text("wavelength_nm = [700, 400]\npower = [3, 1]")
    power = load_illuminant(path)
    assert (power.attrs["name"], power.to_numpy().tolist()) == ("lamp", [1, 3])
    path.write_text("wavelength_nm = [700, 400]\npower = [3]")
    with pytest.raises(CamsimError, match="1 values for 2 wavelengths"):
        load_illuminant(path)


@pytest.mark.parametrize(
    ("name", "message"),
    [("D66", "Did you mean 'D6"), ("daylight:2000", "4000 to 25000"), (65, "name or a path")],
)
def test_bad_names(name, message):
    with pytest.raises(CamsimError, match=message):
        load_illuminant(name)
