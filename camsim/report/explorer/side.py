"""One of the explorer's two cameras. It computes again only what a change bears on."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from camsim._base.errors import CamsimError, CamsimWarning
from camsim._base.kernels import Array
from camsim.camera.sensor import Sensor
from camsim.metrics.scoring import score
from camsim.pipeline.capture import Capture, capture_key, capture_scene
from camsim.pipeline.setup import Setup, set_up
from camsim.pipeline.simulation import image_of, simulate, without_noise
from camsim.processing.chain import render
from camsim.studies.sensors import rank_sensors

_PLAIN = (str, int, float, list, tuple, dict)
#: The settings that `rank_sensors` takes as `Scenario` does.
_RANKED = (
    *("illuminance_lux", "exposure_time_s", "max_exposure_time_s", "frame_rate_hz", "f_number"),
    *("lens_transmittance", "pattern", "colour_fit", "colour_degree", "colour_training"),
)


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What a camera gives under some settings, or else the `error` that says why it cannot."""

    image: Array | None = None
    sensor: Sensor | None = None
    #: Each one's heading and value.
    figures: Mapping[str, float] = field(default_factory=dict)
    #: Against the clean reference, by the metric's name.
    scores: Mapping[str, float] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    error: str = ""


class Side:
    """Keeps the last capture of `scene`, and reads the cube only for other spectra or optics."""

    def __init__(self, scene: xr.DataArray) -> None:
        self._scene = scene
        self._capture: Capture | None = None
        self._asked: Mapping[str, Any] | None = None
        self._last = Outlook()

    def look(self, settings: Mapping[str, Any]) -> Outlook:
        """The outlook under these overrides of scenario 1, which name one method."""
        asked = {k: v if isinstance(v, _PLAIN) else id(v) for k, v in settings.items()}
        if asked != self._asked:
            with warnings.catch_warnings(record=True) as told:
                warnings.simplefilter("always", CamsimWarning)
                try:
                    found = self._computed(settings)
                except CamsimError as error:
                    found = {"error": str(error)}
            notices = (str(each.message) for each in told if each.category is CamsimWarning)
            self._asked, self._last = asked, Outlook(**found, notices=(*dict.fromkeys(notices),))
        return self._last

    def _captured(self, setup: Setup) -> Capture:
        if self._capture is None or self._capture.key != capture_key(setup):
            self._capture = capture_scene(setup, self._scene)
        return self._capture

    def _computed(self, given: Mapping[str, Any]) -> dict[str, Any]:
        setup = set_up("scenario1", given)
        settings, capture = setup.settings, self._captured(setup)
        shot = simulate(setup, self._scene, o2=False, capture=capture)
        image = image_of(shot, 1, settings.demosaic[0])
        clean = render(without_noise(shot.camera, capture, shot.raw), settings)
        scores = score({"clean": clean}, [image], settings)
        ranked = {key: given[key] for key in _RANKED if key in given}
        rank = rank_sensors(setup.sensor, setup.illuminant, scene=None, **ranked)
        exposure = shot.camera.exposure
        figures = {
            "Exposure time (ms)": 1000 * (exposure.time_s or 0),
            "ISO": exposure.iso or 0,
            "SNR of 18 % grey (dB)": rank["snr_db"].item(),
            "Colour error (mean Delta E 2000)": rank["delta_e"].item(),
        }
        found = {name: values.item() for name, values in scores.items()}
        return {"image": image, "sensor": setup.sensor, "figures": figures, "scores": found}


def as_python(scene: str | None, settings: Mapping[str, Any]) -> str:
    """The call that gives the same image and scores."""
    words = [repr("scenario1"), "scene" if scene is None else repr(scene)]
    for key, value in settings.items():
        plain = isinstance(value, _PLAIN)
        words.append(f"{key}={value!r}" if plain else f"{key}={key}")
    return f"camsim.evaluate({', '.join(words)})"


def as_toml(scene: str | None, settings: Mapping[str, Any]) -> str:
    """The same as a scenario's file. What was given as an object has to be saved and named."""
    lines = []
    for key, value in {"format_version": 1, "scenario": 1, "scene": scene, **settings}.items():
        if isinstance(value, str | int | float | list | tuple):
            lines.append(f"{key} = {json.dumps(value, ensure_ascii=False)}")
        else:
            lines.append(f"# {key}: save it, and give its path here")
    return "\n".join(lines)
