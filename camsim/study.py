"""The studies of the papers, as ``camsim study`` runs them."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

from camsim.io.scenes.formats.options import ReadOptions
from camsim.pipeline.setup import SceneLike
from camsim.studies import resolution as _yang
from camsim.studies.benchmark import artefacts
from camsim.studies.gap import gap
from camsim.studies.protocol import BORDER, are_photographs, photographs
from camsim.studies.raw_vs_rendered import raw_vs_rendered

__all__ = ["artefacts", "gap", "raw_vs_rendered", "resolution"]


def resolution(
    inputs: SceneLike | Iterable[SceneLike] = (),
    *,
    scenes: Iterable[SceneLike] = (),
    factors: Sequence[int] = (1, 2, 3, 4, 6, 8),
    **settings: Any,
) -> xr.Dataset:
    """Quality against resolution (Yang, Losson and Duvieubourg, 2007).

    Parameters
    ----------
    inputs : str, path or xarray.DataArray, or an iterable of them
        Photographs as for `camsim.benchmark`, or spectral scenes.
    scenes : iterable
        Further inputs, which are taken for scenes whatever they look like.
    factors : sequence of int
        How many times to reduce each side.
    **settings
        `reduction` is ``"block"`` for means, or ``"gaussian"`` for a blur of `psf_sigma` reduced
        pixels and noise (on photographs, of `noise_sigma` 8-bit levels). `scenario`, `sensor`,
        `illuminant`, `pattern`, `demosaic`, `seed` and those that bear on scoring and on reading
        files are as in `Scenario`. The methods and metrics are by default the paper's.

    Returns
    -------
    xarray.Dataset
        A variable a metric over (image, factor, method), each against the reduced original.
    """
    given = [inputs] if isinstance(inputs, str | os.PathLike | xr.DataArray) else list(inputs)
    keys = [*ReadOptions.model_fields, "sensor_quantity"]
    reading = {key: settings.pop(key) for key in keys if key in settings}
    paper: dict[str, Any] = {
        "demosaic": _yang.YANG_METHODS,
        "metrics": _yang.YANG_METRICS,
        "border": BORDER,
    }
    study = _yang.Resolution(factors=tuple(factors), **paper | settings)
    images, others = [], []
    for each in given:
        if not isinstance(each, xr.DataArray) and are_photographs(os.fspath(each)):
            images.append(each)
        else:
            others.append(each)
    return _yang.resolution(photographs(images), [*others, *scenes], study, reading)
