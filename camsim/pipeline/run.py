"""Running one scenario."""

from typing import Any

import xarray as xr

from camsim.pipeline.capture import capture_scene
from camsim.pipeline.results import observed_result, result_of
from camsim.pipeline.setup import ScenarioLike, SceneLike, set_up, with_scene
from camsim.pipeline.simulation import simulate


def run(scenario: ScenarioLike, scene: SceneLike | None = None, **settings: Any) -> xr.Dataset:
    """Run a scenario on a scene.

    Parameters
    ----------
    scenario : str, path or Scenario
        ``"scenario1"``, ``"scenario2"``, ``"scenario3"``, a TOML file, a model, or the netCDF file
        of an earlier result, which is then repeated exactly.
    scene : str, path or xarray.DataArray, optional
        As for `load_scene`. By default the scenario's own.
    **settings
        Override the fields of `Scenario`. `sensor` and `illuminant` may also be objects, and `psf`
        and `colour_training` arrays.

    Returns
    -------
    xarray.Dataset
        srgb
            uint8 (method, y, x, channel); without `method` in scenario 3.
        linear
            With ``linear=True``: as `srgb`, but float32 linear light with white at 1, unclipped.
        raw
            uint16 (y, x), in scenario 1. Its attributes hold `pattern`, `bits`, `black_level`,
            `white_level` and each channel's white-balance `gains` that are still to be applied.
            With the pattern "none" it has a channel dimension too.
        matrix
            (xyz, channel), from camera values with white at 1 to XYZ, in scenarios 1 and 2.
            Channels other than R, G and B lie along `sensor_channel`. With that fit,
            `root_polynomial` (xyz, term) stands in its place.

        The attributes hold the settings as JSON, the sensor, the illuminant, the scene's identity,
        camsim's version and `clipped_share`, the share of samples that the converter or the well
        clipped. Those that begin ``exposure_`` give the electrons, time and ISO that were used.

    Raises
    ------
    CamsimError
        On an unknown name or keyword, a value out of range, or a scene that holds NaN.

    Examples
    --------
    >>> result = run("scenario1", "flower:48x64", demosaic=["bilinear", "dubois"], noise="none")
    >>> result["srgb"].shape
    (2, 48, 64, 3)
    """
    setup, cube = with_scene(set_up(scenario, settings), scene)
    number = setup.settings.scenario
    if number == 3:
        return observed_result(setup, cube, capture_scene(setup, cube, camera=False))
    return result_of(simulate(setup, cube, o2=number == 2, o3=False))
