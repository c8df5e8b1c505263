"""A sensor's figures, as keys of its TOML file and of a scenario that overrides them."""

from typing import Annotated, Any

from pydantic import Field

from camsim._base.settings import Real, Settings, Whole

#: Far beyond any sensor, and well within float32.
_MOST = 1e18
_Positive = Annotated[Real, Field(gt=0, le=_MOST)]
_Amount = Annotated[Real, Field(ge=0, le=_MOST)]


class Electronics(Settings):
    """The figures of `Sensor`, which describes them. None leaves a figure as it is."""

    pitch_um: _Positive | None = None
    fill_factor: Annotated[Real, Field(gt=0, le=1)] | None = None
    full_well_e: _Positive | None = None
    read_noise_e: _Amount | None = None
    downstream_noise_e: _Amount | None = None
    dark_current_e_per_s: _Amount | None = None
    # A normal spread of gains is no model beyond this, and a larger figure is a percentage.
    prnu: Annotated[Real, Field(ge=0, le=0.25)] | None = None
    dsnu_e: _Amount | None = None
    row_noise_e: _Amount | None = None
    column_noise_e: _Amount | None = None
    hot_pixel_share: Annotated[Real, Field(ge=0, lt=1)] | None = None
    hot_pixel_e_per_s: _Positive | None = None
    conversion_gain_dn_per_e: Annotated[Real, Field(ge=1e-6, le=1e6)] | None = None
    black_level_dn: Annotated[Whole, Field(ge=0, lt=2**16)] | None = None
    base_iso: Annotated[Real, Field(ge=1e-3, le=1e9)] | None = None
    serial: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None


FIGURES = tuple(Electronics.model_fields)
#: Those that ``noise = "none"`` switches off.
NOISE_FIGURES = (
    "read_noise_e",
    "downstream_noise_e",
    "dark_current_e_per_s",
    "prnu",
    "dsnu_e",
    "row_noise_e",
    "column_noise_e",
    "hot_pixel_share",
)


def figures_in(holder: object) -> dict[str, Any]:
    """The figures that a sensor, or settings that inherit `Electronics`, give."""
    return {name: value for name in FIGURES if (value := getattr(holder, name)) is not None}
