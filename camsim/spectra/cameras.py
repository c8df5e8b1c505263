"""The measured camera sensitivities that colour-science carries."""

from importlib.resources import files

import numpy as np

from camsim._base.errors import unknown_name
from camsim._base.kernels import Array
from camsim.spectra.colour_science import colour, colour_table

#: This one comes as a file among the data of colour-science's ACES tools.
_CANON = "Canon EOS 5D Mark II"
_CANON_FILE = "characterisation/datasets/rawtoaces/CANON_EOS_5DMark_II_RGB_Sensitivities.csv"


@colour_table
def measured_camera(name: str) -> tuple[Array, Array]:
    """Wavelengths in nm, and the relative responses to power (wavelength, RGB)."""
    cameras = colour().MSDS_CAMERA_SENSITIVITIES
    if name.lower() == _CANON.lower():
        lines = files("colour").joinpath(_CANON_FILE).read_text().splitlines()
        table = np.loadtxt(lines, delimiter=",", skiprows=1)
        return table[:, 0], table[:, 1:]
    if name not in cameras:
        raise unknown_name("colour-science camera", name, [*cameras, _CANON])
    return cameras[name].wavelengths, cameras[name].values
