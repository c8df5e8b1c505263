"""Sets of spectra that colour is fitted and tested on. Most named ones come from colour-science."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.resources import as_file, files
from typing import Any

import numpy as np
import xarray as xr

from camsim._base.checks import not_finite
from camsim._base.kernels import Array
from camsim._base.registry import Entry, Registry
from camsim.spectra import earthlib, near_infrared
from camsim.spectra.colour_science import colour, colour_table
from camsim.spectra.weights import Integral

#: In place of a set's name: the pixels of the scene that is being rendered.
SCENE = "scene"
DEFAULT_TRAINING = "cie2017"
#: A scene gives about this many rows and columns of its pixels.
_SCENE_SIDE = 64
#: colour-science's own readers of these two take longer than ranking fifty cameras.
_CIE_2017_FILE = "quality/datasets/tcs_cfi2017_1_nm.csv.gz"
_RAWTOACES_FILE = "characterisation/datasets/rawtoaces/190_Patches.csv"


@dataclass(frozen=True, eq=False)
class Reflectances:
    """Spectra (sample, band) over ascending wavelengths in nm, with white at 1."""

    name: str
    bands_nm: Array = field(repr=False)
    values: Array = field(repr=False)
    #: The spectra hold the light already, on the scale of the illuminant's power.
    is_radiance: bool = False

    def seen_by(self, curves: xr.DataArray, illuminant: xr.DataArray) -> tuple[Array, Array]:
        """The (band, channel) weights of `curves` for these spectra, and the response to white."""
        integral = Integral(self.bands_nm, curves, illuminant)
        return integral.weights(lit=not self.is_radiance), integral.white

    def responses(self, weights: Array) -> Array:
        """(sample, channel), from (band, channel) `weights`."""
        # einsum, because a BLAS product would leave its threads spinning against the kernels'.
        return np.einsum("sb,bc->sc", self.values, weights)


@dataclass(frozen=True, kw_only=True)
class ReflectanceSet(Entry):
    """A set with a name. `read` gives its wavelengths in nm, and its values (sample, band)."""

    read: Callable[[], tuple[Array, Array]]


@colour_table
def _columns(file: str, header_rows: int) -> tuple[Array, Array]:
    colour()  # Looking for its files would import it with its side effects.
    with as_file(files("colour").joinpath(file)) as path:
        table = np.loadtxt(path, delimiter=",", skiprows=header_rows)
    return table[:, 0].copy(), np.ascontiguousarray(table[:, 1:]).T


def _stacked(spectra: list[Any]) -> tuple[Array, Array]:
    return spectra[0].wavelengths, np.array([spectrum.values for spectrum in spectra])


@colour_table
def _chart(name: str) -> tuple[Array, Array]:
    return _stacked(list(colour().SDS_COLOURCHECKERS[name].values()))


@colour_table
def _cie_13_3() -> tuple[Array, Array]:
    samples = colour().quality.datasets.SDS_TCS["CIE 1995"]
    return _stacked([samples[f"TCS{number:02}"] for number in range(1, 9)])


REFLECTANCE_SETS = Registry(
    "reflectance set",
    [
        ReflectanceSet(
            name=DEFAULT_TRAINING,
            summary="the 99 colour evaluation samples of CIE 224:2017",
            read=partial(_columns, _CIE_2017_FILE, 0),
        ),
        ReflectanceSet(
            name="colorchecker",
            aliases=("colourchecker",),
            summary="the 24 ColorChecker patches, as in Ohta (1997) and ISO 17321-1",
            read=partial(_chart, "ISO 17321-1"),
        ),
        ReflectanceSet(
            name="aces190",
            summary="the 190 training patches of the Academy's RAW to ACES",
            read=partial(_columns, _RAWTOACES_FILE, 1),
        ),
        ReflectanceSet(
            name="pmc",
            summary="the 30 patches of the preferred memory colour chart (Luo, 2024)",
            read=partial(_chart, "PMC"),
        ),
        ReflectanceSet(name="cri8", summary="test colours 1 to 8 of CIE 13.3-1995", read=_cie_13_3),
        ReflectanceSet(
            name="nir-training",
            summary="140 modelled leaves, cloths, paints, soils, skins and greys, to 1000 nm",
            read=partial(near_infrared.samples, 20, seed=1),
        ),
        ReflectanceSet(
            name="nir-test",
            summary="70 other samples of the same models, to 1000 nm, for testing",
            read=partial(near_infrared.samples, 10, seed=2),
        ),
        ReflectanceSet(
            name="nir-measured",
            summary="earthlib's measured soils, paints, roofs, roads and dry plants, to 1000 nm",
            read=earthlib.samples,
        ),
    ],
)


@cache
def _read(entry: ReflectanceSet) -> Reflectances:
    return Reflectances(entry.name, *entry.read())


def named_reflectances(name: str) -> Reflectances:
    """A set of `REFLECTANCE_SETS`."""
    return _read(REFLECTANCE_SETS[name])


def scene_samples(scene: xr.DataArray, radiance_scale: float | None = None) -> Reflectances:
    """A few thousand pixels on a grid over `scene`. A radiance scene needs its `radiance_scale`."""
    # An odd step, so that a chart's regular pattern is not met at one phase.
    grid = {dim: slice(None, None, scene.sizes[dim] // _SCENE_SIDE | 1) for dim in ("y", "x")}
    bands_nm = scene["wavelength"].to_numpy()
    pixels = scene.isel(grid).transpose("y", "x", "wavelength").to_numpy()
    if not np.isfinite(pixels).all():
        raise not_finite("The scene")
    values = pixels.reshape(-1, bands_nm.size).astype(float) / (radiance_scale or 1)
    return Reflectances(SCENE, bands_nm, values, is_radiance=radiance_scale is not None)
