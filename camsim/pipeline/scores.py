"""Scoring a simulation's images against its two references."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from camsim._base.kernels import Array
from camsim.camera.cfa import mosaic
from camsim.camera.patterns import canonical_pattern, tile_of
from camsim.metrics.double_interpolation import Demosaiced
from camsim.metrics.scoring import score
from camsim.metrics.settings import Scoring
from camsim.pipeline.simulation import Simulation, image_of, mosaic_of, trained
from camsim.processing.chain import reconstruct, render
from camsim.processing.interpolation import interpolate
from camsim.processing.srgb import round_to_8_bits

REFERENCES = ["O2", "O3"]


def o2_against_o3(metric: str) -> str:
    """The name of the coordinate that holds a metric of the camera's own error."""
    return f"o2_vs_o3_{metric}"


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
    o2: Array, o3: Array, images: Iterable[Array | Demosaiced], scoring: Scoring
) -> dict[str, tuple[Array, float]]:
    """For each metric, the scores (image, reference), and that of O2 against O3."""
    scores = score(dict(zip(REFERENCES, (o2, o3), strict=True)), chain(images, [o2]), scoring)
    return {name: (values[:-1], values[-1, 1]) for name, values in scores.items()}
