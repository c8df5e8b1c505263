"""Scenes of high dynamic range: surfaces under uneven light, and things that shine.

    value = reflectance x light + the sum, over the sources, of cover x the source's spectrum

Source k is painted as the material `source(k)`, so that it hides and is hidden like any shape.
"""

import numpy as np
import xarray as xr

from camsim._base.kernels import Array
from camsim.scenes.array import new_scene
from camsim.scenes.generated.painting import materials
from camsim.scenes.generated.painting.canvas import Canvas
from camsim.scenes.generated.painting.materials import WAVELENGTH_NM

#: Planck's second radiation constant, in nm K.
_C2 = 1.4388e7
_DAYLIGHT_K = 6500


def source(number: int) -> int:
    return materials.COUNT + number


def render_with_sources(canvas: Canvas, count: int) -> tuple[Array, Array]:
    """The reflectance (y, x, band), and how much each of `count` sources covers (y, x, source)."""
    bands = WAVELENGTH_NM.size
    palette = np.zeros((materials.COUNT + count, bands + count), np.float32)
    palette[: materials.COUNT, :bands] = materials.reflectances()
    palette[materials.COUNT :, bands:] = np.eye(count)
    layers = canvas.render(palette)
    return layers[..., :bands].copy(), layers[..., bands:].copy()


def glow(kelvin: float) -> Array:
    """A black body over one at the temperature of daylight, as 1 at 555 nm."""
    nm = np.append(WAVELENGTH_NM, 555)
    ratio = np.expm1(_C2 / (nm * _DAYLIGHT_K)) / np.expm1(_C2 / (nm * kelvin))
    return (ratio[:-1] / ratio[-1]).astype(np.float32)


def diode(peak_nm: float) -> Array:
    """A coloured LED, as 1 at its peak."""
    return np.exp(-0.5 * ((WAVELENGTH_NM - peak_nm) / 12) ** 2).astype(np.float32)


def pool(points: Array, centre: complex, radius: float) -> Array:
    """The light on a plane from a lamp `radius` above its `centre`, where it is 1: cos^3."""
    return ((1 + abs((points - centre) / radius) ** 2) ** -1.5).astype(np.float32)


def lit_scene(cube: Array, white_cd_m2: float, darkest_cd_m2: float) -> xr.DataArray:
    """`cube`, in which 1 is `white_cd_m2`, with stray light added so that nothing is black."""
    cube += darkest_cd_m2 / white_cd_m2
    scene = new_scene(cube, WAVELENGTH_NM, credit=materials.CREDIT)
    return scene.assign_attrs(white_cd_m2=white_cd_m2)
