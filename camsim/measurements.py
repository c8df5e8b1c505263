"""Measuring a camera on test charts, as ``camsim measure`` does."""

from typing import Any

import xarray as xr

from camsim.measuring import flat_field as _flat_field
from camsim.measuring.captured_colour import captured_colour
from camsim.measuring.captured_flat import captured_flat
from camsim.measuring.captured_sfr import captured_sfr
from camsim.measuring.colour_error import colour_error
from camsim.measuring.edge_sfr import edge_sfr
from camsim.measuring.psfs import psfs
from camsim.measuring.sfr import sfr

__all__ = [
    "captured_colour",
    "captured_flat",
    "captured_sfr",
    "colour_error",
    "edge_sfr",
    "flat_field",
    "psfs",
    "sfr",
]


def flat_field(*, side: int = _flat_field.SIDE, **settings: Any) -> xr.Dataset:
    """Measure the photon transfer curve, SNR against light level and dynamic range (EMVA 1288).

    Parameters
    ----------
    side : int
        Pixels along each side of a frame.
    **settings
        Override the fields of scenario 1, as in `run`.

    Returns
    -------
    xarray.Dataset
        Curves over (level, channel), such as `signal_dn`, `temporal_noise_dn` and `total_snr_db`,
        and the figures drawn from them over (channel). Each variable states its ``units``.
        With `exposures`, `dual_gain_ratio` or `split_pixel_ratio` they are of the merged readings:
        `response`, the SNRs with their dips, and `dynamic_range_db`.
    """
    return _flat_field.flat_field(settings, side)
