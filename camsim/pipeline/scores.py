"""Scoring a simulation's images against its references."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain

from camsim._base.errors import notice
from camsim._base.kernels import Array
from camsim.camera.cfa import mosaic
from camsim.camera.patterns import canonical_pattern, tile_of
from camsim.metrics.double_interpolation import Demosaiced
from camsim.metrics.scoring import score
from camsim.metrics.settings import Scoring
from camsim.pipeline.simulation import Simulation, image_of, mosaic_of, trained
from camsim.processing.chain import reconstruct, render
from camsim.processing.interpolation import interpolate
from camsim.processing.sensor_quality import grey_snr_db
from camsim.processing.srgb import round_to_8_bits

#: At this SNR of a rendered grey, noise alone leaves about 34 dB of CPSNR, as demosaicing does.
_NOISY_SNR_DB = 20


def o2_against(reference: str, metric: str) -> str:
    """The name of the coordinate that holds O2's score: the camera's own error, or its noise."""
    return f"o2_vs_{reference.lower()}_{metric}"


def suggest_clean(simulation: Simulation) -> None:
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
) -> Demosaiced:
    """A method's `image`, made here unless it is given, and its second pass on the same values.

    So in scenario 1 the second pass is on camera RGB, and is rendered as the first was.
    """
    if image is None:
        image = image_of(simulation, scenario, method)

    def again() -> Array:
        settings, entry = simulation.settings, trained(simulation, scenario, method)
        first = interpolate(mosaic_of(simulation, scenario), settings, entry)
        frame = replace(first.frame, pattern=_moved(settings.pattern))
        held = first.values.clip(0, frame.data_range)
        values = mosaic(held if first.is_linear else round_to_8_bits(held), frame.pattern)
        second = replace(first, frame=frame, values=values)
        return render(reconstruct(second, settings, entry), settings)

    return Demosaiced(image, again)


def score_against(
    references: Mapping[str, Array], images: Iterable[Array | Demosaiced], scoring: Scoring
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
