"""Scoring a simulation's images against its references."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from camsim._base.errors import notice
from camsim._base.kernels import Array
from camsim.camera.cfa import mosaic
from camsim.camera.patterns import canonical_pattern, tile_of
from camsim.metrics.double_interpolation import Demosaiced
from camsim.metrics.scoring import WithLight, score
from camsim.metrics.settings import Scoring
from camsim.pipeline.capture import scores_light
from camsim.pipeline.scenario import CLEAN
from camsim.pipeline.simulation import (
    Simulation,
    image_of,
    mosaic_of,
    observed,
    reconstructed,
    trained,
    without_noise,
)
from camsim.processing.chain import reconstruct, render
from camsim.processing.interpolation import interpolate
from camsim.processing.rendering import linear_srgb
from camsim.processing.sensor_quality import grey_snr_db
from camsim.processing.srgb import round_to_8_bits

#: At this SNR of a rendered grey, noise alone leaves about 34 dB of CPSNR, as demosaicing does.
_NOISY_SNR_DB = 20
#: The code of 0.4 % of white; and the share of an image, below it or clipped, that is most of it.
_CRUSHED_BELOW, _MOSTLY = 13, 0.6
_SAMPLE_SIDE = 64
#: The luminance of white where nothing sets it: that of a standard display.
_PLAIN_WHITE_CD_M2 = 100


def o2_against(reference: str, metric: str) -> str:
    """The name of the coordinate that holds O2's score: the camera's own error, or its noise."""
    return f"o2_vs_{reference.lower()}_{metric}"


def advise(simulation: Simulation) -> None:
    """Say so if the scores of `simulation` would mislead."""
    _suggest_clean(simulation)
    if simulation.camera.exposure.fault or scores_light(simulation.settings):
        return
    down, across = (size // _SAMPLE_SIDE | 1 for size in simulation.o2.shape[:2])
    sample = simulation.o2[::down, ::across]
    if np.mean((sample.max(axis=2) < _CRUSHED_BELOW) | (sample.min(axis=2) == 255)) > _MOSTLY:
        notice(
            f"Most of {simulation.scene.attrs['name']} is crushed to black or clipped in 8 bits, "
            "where these scores see no errors. Add the metric pu21_psnr or pu21_ssim, or set tone."
        )


def _suggest_clean(simulation: Simulation) -> None:
    """Say so if there is too much noise for O2 to be a fair reference."""
    noise, correction = simulation.raw.frame.noise, simulation.camera.correction
    if noise is None or simulation.settings.clean_reference:
        return
    if grey_snr_db(correction, noise) < _NOISY_SNR_DB:
        notice(
            f"Noise dominates: mid grey has an SNR below {_NOISY_SNR_DB} dB. O2 holds the same "
            "noise, and so rewards methods that keep it. Set clean_reference (--clean-reference) "
            "to score against the camera without noise."
        )


def _moved(pattern: str) -> str:
    """Any pattern, one column along."""
    rows = "".join(f"{','.join(row[1:] + row[:1])},/" for row in tile_of(pattern).rows)
    return canonical_pattern(rows or pattern)


def demosaiced(
    simulation: Simulation, scenario: int, method: str, image: Array | None = None
) -> Demosaiced | WithLight:
    """A method's `image`, made here unless it is given, and its second pass on the same values.

    So in scenario 1 the second pass is on camera RGB, and is rendered as the first was.
    """
    if image is None:
        image = image_of(simulation, scenario, method)

    def again() -> Array:
        settings, entry = simulation.settings, trained(simulation, scenario, method)
        first = interpolate(mosaic_of(simulation, scenario), settings, entry)
        frame = replace(first.frame, pattern=_moved(first.frame.pattern))
        held = first.values.clip(0, frame.data_range * frame.headroom)
        values = mosaic(held if first.is_linear else round_to_8_bits(held), frame.pattern)
        second = replace(first, frame=frame, values=values)
        return render(reconstruct(second, settings, entry), settings)

    made = Demosaiced(image, cache(again))
    # A toned image no longer tells the scene's light.
    if not scores_light(simulation.settings) or (scenario == 2 and simulation.settings.tone):
        return made
    return _with_light(simulation, made, lambda: reconstructed(simulation, scenario, method))


def _with_light(
    simulation: Simulation,
    image: Array | Demosaiced,
    signal: Callable[[], Any],
    *,
    exposed: bool = True,
) -> WithLight:
    """`image` with the scene's luminances, as its `signal` before rendering tells them."""
    exposure = simulation.camera.exposure
    scale = exposure.white_cd_m2 or _PLAIN_WHITE_CD_M2
    if exposed:
        scale *= float(exposure.saturation_e.max() / exposure.white_e.max())
    return WithLight(image, lambda: linear_srgb(signal()) * np.float32(scale))


def scored_references(simulation: Simulation) -> Mapping[str, Array | WithLight]:
    """The references, each with its light if a metric needs it."""
    if not scores_light(simulation.settings):
        return simulation.references
    signals: dict[str, Callable[[], Any]] = {
        "O2": lambda: simulation.unmosaiced,
        "O3": lambda: observed(simulation.capture, simulation.settings),
        CLEAN: lambda: without_noise(simulation.camera, simulation.capture, simulation.raw),
    }
    return {
        name: _with_light(simulation, image, signals[name], exposed=name != "O3")
        for name, image in simulation.references.items()
    }


def score_against(
    references: Mapping[str, Array | WithLight],
    images: Iterable[Array | Demosaiced | WithLight],
    scoring: Scoring,
) -> dict[str, tuple[Array, dict[str, float]]]:
    """For each metric, the scores (image, reference), and O2's own by the names of `o2_against`."""
    scores = score(references, chain(images, [references["O2"]]), scoring)
    return {
        name: (values[:-1], own_scores(name, references, values[-1]))
        for name, values in scores.items()
    }


def own_scores(metric: str, references: Iterable[str], row: Iterable[float]) -> dict[str, float]:
    """From the `row` of O2's scores, those against the other references."""
    pairs = zip(references, row, strict=True)
    return {o2_against(name, metric): value for name, value in pairs if name != "O2"}
