"""Running one scenario."""

import json
from typing import Any

import numpy as np
import xarray as xr

from camsim._base.kernels import Array
from camsim._base.labelled import Dataset
from camsim.camera.sensor import CHANNELS
from camsim.pipeline.setup import ScenarioLike, SceneLike, record_setup, set_up, with_scene
from camsim.pipeline.shot import Shot

IMAGE_DIMS = ("y", "x", "channel")
_KEPT_LABELS = 32

_labelled: dict[object, xr.Dataset] = {}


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
    seen_by_eye = setup.settings.scenario == 3
    return result_of(Shot(setup, cube, camera=not seen_by_eye, observer=seen_by_eye))


def scene_identity(shot: Shot) -> dict[str, str]:
    """What a result says of its scene."""
    attrs = shot.scene.attrs
    return {
        "scene": attrs["name"],
        **{f"scene_{key}": str(attrs.get(key, "")) for key in ("origin", "source", "credit")},
        "scene_fingerprint": shot.fingerprint,
    }


def _layout(shot: Shot) -> dict[str, Any]:
    """What it takes to develop the raw frame."""
    black, digital = shot.setup.sensor.black_level_dn, shot.exposure.digital_gains
    gains = digital if shot.estimated_gains is None else digital * shot.estimated_gains
    return {
        "pattern": shot.settings.pattern,
        "bits": shot.settings.bits,
        "black_level": black,
        "white_level": black + max(round((shot.full_scale - black) / digital.min()), 1),
        "gains": gains / gains.min(),
    }


def _images(shot: Shot) -> Array:
    """sRGB (method, y, x, channel)."""
    scenario, methods = shot.settings.scenario, shot.settings.demosaic
    if len(methods) == 1:
        return shot.demosaiced(scenario, methods[0])[np.newaxis]
    srgb = np.empty((len(methods), *shot.capture.electrons.shape[:2], 3), np.uint8)
    for image, method in zip(srgb, methods, strict=True):
        image[...] = shot.demosaiced(scenario, method)
    return srgb


def _labels(shot: Shot) -> tuple[dict[str, Any], xr.Coordinates]:
    """The colour correction as a variable, and the coordinates of the result.

    Their indexes are kept for later runs: making and aligning them is a twentieth of a run's time.
    """
    settings, correction = shot.settings, shot.correction
    key = settings.scenario, settings.demosaic, correction.channels, correction.degree
    if (labelled := _labelled.get(key)) is None:
        coords = {"channel": list(CHANNELS)}
        if settings.scenario == 1 and correction.channels != CHANNELS:
            coords["sensor_channel"] = list(correction.channels)
        labelled = xr.Dataset(correction.variables(), coords | {"method": list(settings.demosaic)})
        if len(_labelled) >= _KEPT_LABELS:
            _labelled.clear()
        _labelled[key] = labelled
    (name,) = labelled.data_vars
    return {str(name): (labelled.variables[name].dims, correction.matrix)}, labelled.coords


def result_of(shot: Shot) -> xr.Dataset:
    """The labelled result of the scenario that `shot` was set up for."""
    settings, setup = shot.settings, shot.setup
    used = {"scene": shot.scene.attrs.get("source"), "radiance_scale": shot.light.radiance_scale}
    used |= json.loads(shot.scene.attrs.get("read_options", "{}"))
    attrs = record_setup("run", setup, settings.model_dump() | used)
    attrs |= {"scenario": settings.scenario, **scene_identity(shot)}
    if settings.scenario == 3:
        return Dataset({"srgb": (IMAGE_DIMS, shot.o3)}, {"channel": list(CHANNELS)}, attrs)

    fit, coords = _labels(shot)
    variables: dict[str, Any] = {"srgb": (("method", *IMAGE_DIMS), _images(shot)), **fit}
    converted = shot.raw if settings.scenario == 1 else shot.full_colour
    if settings.scenario == 1:
        dims = ("y", "x", "channel" if shot.correction.channels == CHANNELS else "sensor_channel")
        variables["raw"] = (dims[: converted.codes.ndim], converted.codes, _layout(shot))
    attrs |= {"clipped_share": converted.clipped_share, **shot.exposure.describe()}
    return Dataset(variables, coords, attrs)
