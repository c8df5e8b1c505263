"""Standard illuminants and lamps, daylight and blackbodies, as spectral power."""

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim._base.registry import fold
from camsim.spectra.colour_science import colour, colour_table
from camsim.spectra.spectrum import new_spectrum

#: Where CIE 15 defines the daylight locus.
DAYLIGHT_RANGE_K = (4000, 25000)
BLACKBODY_RANGE_K = (500, 100000)
#: CIE illuminants are 100 at this wavelength.
_NORMALISED_AT_NM = 560


@colour_table
def _tabulated() -> dict[str, tuple[Array, Array]]:
    lights = {**colour().SDS_ILLUMINANTS, **colour().SDS_LIGHT_SOURCES}
    return {name: (power.wavelengths, power.values) for name, power in lights.items()}


def tabulated_names() -> list[str]:
    """The illuminants and light sources that colour-science carries."""
    return list(_tabulated())


def tabulated(name: str) -> xr.DataArray | None:
    """The one of `tabulated_names` that is `name` in any letter case, or None."""
    for known, (nm, power) in _tabulated().items():
        if fold(known) == fold(name):
            return new_spectrum(nm.copy(), power.copy(), name=known)
    return None


def _check_temperature(kind: str, kelvin: float, limits: tuple[int, int]) -> None:
    if not limits[0] <= kelvin <= limits[1]:
        raise CamsimError(
            f"There is no {kind} at {kelvin:g} K. Give {limits[0]} to {limits[1]} kelvin."
        )


def daylight(kelvin: float) -> xr.DataArray:
    """CIE daylight of a correlated colour temperature."""
    _check_temperature("daylight", kelvin, DAYLIGHT_RANGE_K)
    power = colour().sd_CIE_illuminant_D_series(colour().temperature.CCT_to_xy_CIE_D(kelvin))
    return new_spectrum(power.wavelengths, power.values, name=f"daylight:{kelvin:g}")


def blackbody(kelvin: float) -> xr.DataArray:
    """A Planckian radiator, from the ultraviolet to the end of silicon's range."""
    _check_temperature("blackbody", kelvin, BLACKBODY_RANGE_K)
    nm = np.arange(300.0, 1101.0)
    power = colour().colorimetry.planck_law(nm * 1e-9, kelvin)
    power = 100 * power / power[nm == _NORMALISED_AT_NM]
    return new_spectrum(nm, power, name=f"blackbody:{kelvin:g}")


#: Families of illuminants that take a temperature.
BY_TEMPERATURE = {"daylight": daylight, "blackbody": blackbody}
