"""Each combination of a sweep's settings, set up and given its keys."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim._base.labelled import distinct
from camsim.demosaicing.registry import DEMOSAICERS, methods_for
from camsim.io.files.definitions import path_and_choice
from camsim.io.scenes.formats.options import ReadOptions
from camsim.metrics.settings import Scoring, names_in
from camsim.pipeline.capture import capture_key, keeps_light
from camsim.pipeline.scenario import require_rgb_tile
from camsim.pipeline.setup import Setup, set_up
from camsim.processing.quad_bayer import demosaiced_pattern
from camsim.sweeps.definition import NAME_LISTS, Definition
from camsim.sweeps.digests import digest, file_digest, is_place
from camsim.sweeps.outcome import Outcome

#: The settings that are a part of other keys: a scene's, or a cell's.
_ELSEWHERE = {"scene", "scenario", *NAME_LISTS, *ReadOptions.model_fields}


@dataclass(frozen=True, kw_only=True, eq=False)
class Camera:
    """A setup. Where one of its keys equals another camera's, they share that work on a scene."""

    setup: Setup
    #: The scenarios and methods that its pattern allows, and why it does not allow the others.
    scenarios: tuple[int, ...]
    methods: tuple[str, ...]
    refusals: dict[int | str, str]
    o3_key: str
    capture_key: str
    shot_key: str
    scoring_key: str


def cameras_of(definition: Definition, log: Outcome) -> dict[tuple[int, ...], Camera | str]:
    """For each place along the axes, the camera, or why its settings do not go together.

    A value that goes with no others is bad input. The notices go to `log`.
    """
    axes = definition.axes
    fixed = dict(definition.fixed)
    named = _named(fixed.pop("demosaic")) if fixed.get("demosaic") is not None else None
    # Every camera of a study reads the same few files.
    content = cache(_content)
    found: dict[tuple[int, ...], Camera | str] = {}
    for place in product(*(range(len(values)) for values in axes.values())):
        chosen = {key: axes[key][index] for key, index in zip(axes, place, strict=True)}
        tried = Outcome()
        with tried.attempt():
            found[place] = _camera(fixed | chosen, definition.scenarios, named, content)
        log.notices += tried.notices
        found.setdefault(place, tried.error)

    working = [place for place, camera in found.items() if isinstance(camera, Camera)]
    used = {pair for place in working for pair in enumerate(place)}
    for place, camera in found.items():
        if isinstance(camera, str) and not (working and used.issuperset(enumerate(place))):
            raise CamsimError(camera)
    _check_refusals([each for each in found.values() if isinstance(each, Camera)], log)
    return found


def _check_refusals(cameras: list[Camera], log: Outcome) -> None:
    """Runs that a pattern rules out are no failure. A method that all rule out is bad input."""
    for camera in cameras:
        for wish, reason in camera.refusals.items():
            everywhere = all(wish in other.refusals for other in cameras)
            if everywhere and (isinstance(wish, str) or not camera.scenarios):
                raise CamsimError(reason)
            log.notices.append(f"Some runs do not apply, and are NaN. {reason}")


def _named(given: Any) -> list[str]:
    """The methods' names, checked. What ``all`` means is left to each pattern."""
    parts = given if isinstance(given, list) else [given]
    names = [name.strip() for part in parts for name in str(part).split(",") if name.strip()]
    names_in(names, DEMOSAICERS)
    return names


def _content(value: str) -> tuple[str, str]:
    path, choice = path_and_choice(value)
    return "" if path.is_dir() else file_digest(path), choice


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, Mapping) and not value)


def _camera(
    values: Mapping[str, Any],
    scenarios: list[int],
    named: list[str] | None,
    content: Callable[[str], object],
) -> Camera:
    setup = set_up("scenario1", values)
    pattern, refusals = setup.settings.pattern, {}
    methods = list(setup.settings.demosaic) if named is None else []
    for wish in [*scenarios, *(named or ())]:
        try:
            if isinstance(wish, str):
                methods += methods_for(demosaiced_pattern(pattern, setup.settings.quad_bayer), wish)
            elif wish == 2:
                require_rgb_tile(pattern)
        except CamsimError as error:
            refusals[wish] = str(error)

    # A file that is loaded counts by its spectra. One that is still a path counts by its bytes.
    # Defaults are left out, so that a release that adds a setting still finds the stored cells.
    given = setup.settings.model_dump(exclude=_ELSEWHERE, exclude_defaults=True)
    settings = {key: content(value) if is_place(value) else value for key, value in given.items()}
    scoring = {key: settings.pop(key) for key in Scoring.model_fields if key in settings}
    light = digest(setup.illuminant.drop_attrs())
    sensor = replace(setup.sensor, qe=setup.sensor.qe.drop_attrs(), description="", source="")
    loaded = vars(setup) | {"settings": settings, "sensor": sensor, "illuminant": light}
    bent = [settings[key] for key in ("distortion_percent",) if key in settings]
    if keeps_light(setup.settings):  # O3 then goes by the processing and the light level too.
        bent.append(settings)
    return Camera(
        setup=setup,
        scenarios=tuple(number for number in scenarios if number not in refusals),
        methods=tuple(dict.fromkeys(methods)),
        refusals=refusals,
        o3_key=digest(light, setup.settings.radiance_scale, setup.settings.oversample, *bent),
        capture_key=digest(capture_key(setup)),
        shot_key=digest({key: item for key, item in loaded.items() if not _is_unset(item)}),
        scoring_key=digest(scoring),
    )


def axis_labels(
    definition: Definition, cameras: Mapping[tuple[int, ...], Camera | str]
) -> dict[str, Array]:
    """The coordinates of the axes: numbers where all values are, and otherwise names."""
    labels = {}
    for axis, (key, given) in enumerate(definition.axes.items()):
        used = {
            place[axis]: getattr(camera.setup.settings, key)
            for place, camera in cameras.items()
            if isinstance(camera, Camera)
        }
        values = [used[index] for index in range(len(given))]
        if not all(isinstance(value, int | float) for value in values):
            values = distinct(map(label, values))
        elif len(set(values)) < len(values):
            raise CamsimError(f"The setting {key!r} comes to {values}. Give each value once.")
        labels[key] = np.array(values)
    return labels


def label(value: Any) -> str:
    """A setting's value as text."""
    if isinstance(value, tuple):
        return ",".join(map(label, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return Path(value).name if is_place(value) else str(value)
