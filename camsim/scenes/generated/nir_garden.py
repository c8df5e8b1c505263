"""The garden with a line of washing, to 1000 nm. All that lies beyond 720 nm is modelled.

The washing has the modelled spectra of the chart, and so two blacks that only infrared tells apart.
Each measured material of the garden passes from its value at 720 nm to a level for its kind.
"""

import numpy as np
import xarray as xr

from camsim._base.kernels import Array
from camsim.scenes.array import new_scene
from camsim.scenes.generated import garden
from camsim.scenes.generated.painting import forms, materials
from camsim.scenes.generated.painting.canvas import Canvas, each
from camsim.spectra import near_infrared

_WASHING = ("black dyed cloth", "red cloth", "carbon black", "blue cloth", "white", "green cloth")
_GREENS = [
    *(*materials.LEAVES, *materials.NEEDLES, *materials.GRASSES),
    *(materials.LIME, materials.SPROUT),
]
_PETALS = [materials.SCARLET, materials.YELLOW, materials.PINK, materials.VIOLET, materials.GOLD]
#: The plateau of leaves and petals, and the distance in nm over which they come 63 % nearer to it.
_PLATEAU, _RISE_NM = 0.5, 18
_CREDIT = f"{materials.CREDIT}, continued beyond 720 nm by a model, and from modelled reflectances"


def _palette() -> Array:
    measured, last_nm = materials.reflectances(), materials.WAVELENGTH_NM[-1]
    nm = near_infrared.WAVELENGTH_NM[materials.WAVELENGTH_NM.size :]
    last, living = measured[:, -1:], _GREENS + _PETALS
    # Stone, tile, wood and plaster gain a little, and the sky fades as Rayleigh's law has it.
    beyond = last + 0.25 * last * (1 - last) * (1 - np.exp((last_nm - nm) / 150))
    beyond[materials.SKY] = last[materials.SKY] * (last_nm / nm) ** 4
    to_go = (_PLATEAU - last[living]).clip(0)
    beyond[living] = last[living] + to_go * (1 - np.exp((last_nm - nm) / _RISE_NM))
    cloths = [near_infrared.examples()[name] for name in _WASHING]
    return np.vstack([np.hstack([measured, beyond]), cloths]).astype(np.float32)


def make(canvas: Canvas) -> xr.DataArray:
    garden.paint(canvas)
    canvas.paint(forms.rod(), -0.05 + 0.42j, canvas.width + 0.1, 0.003, materials.WHITE, z=2)
    order = np.arange(len(_WASHING))
    pegs = canvas.width / 2 + min(0.17, canvas.width / 6.5) * (order - order.mean()) + 0.418j
    canvas.paint(
        forms.rod(),
        each(pegs) + min(0.055, canvas.width / 20) * np.linspace(-1, 1, 5),
        1j * each(canvas.rng.uniform(0.17, 0.25, order.size)),
        0.04,
        each(materials.COUNT + order),
        light=0.9,
        grain=0.05,
        z=2,
    )
    return new_scene(canvas.render(_palette()), near_infrared.WAVELENGTH_NM, credit=_CREDIT)
