"""Scoring a shot's images against its two references."""

from collections.abc import Iterable
from itertools import chain

from camsim._base.kernels import Array
from camsim.camera.cfa import mosaic
from camsim.camera.patterns import canonical_pattern, tile_of
from camsim.metrics.double_interpolation import Demosaiced
from camsim.metrics.scoring import score
from camsim.metrics.settings import Scoring
from camsim.pipeline.shot import Shot
from camsim.processing.srgb import round_to_8_bits

REFERENCES = ["O2", "O3"]


def o2_against_o3(metric: str) -> str:
    """The name of the coordinate that holds a metric of the camera's own error."""
    return f"o2_vs_o3_{metric}"


def _moved(pattern: str) -> str:
    """Any pattern, one column along."""
    rows = "".join(f"{','.join(row[1:] + row[:1])},/" for row in tile_of(pattern).rows)
    return canonical_pattern(rows or pattern)


def demosaiced(shot: Shot, scenario: int, method: str, image: Array | None = None) -> Demosaiced:
    """A method's `image`, made here unless it is given, and its second pass on the same values.

    So in scenario 1 the second pass is on camera RGB, and is rendered as the first was.
    """
    if image is None:
        image = shot.demosaiced(scenario, method)

    def again() -> Array:
        first = shot.interpolated(scenario, method)
        first = first.clip(0, shot.full_scale) if scenario == 1 else round_to_8_bits(first)
        pattern = _moved(shot.settings.pattern)
        second = shot.demosaic(scenario, mosaic(first, pattern), pattern, method)
        return shot.finish(scenario, second)

    return Demosaiced(image, again)


def score_shot(shot: Shot, images: Iterable[Array | Demosaiced]) -> dict[str, tuple[Array, float]]:
    """For each metric, the scores (image, reference), and that of O2 against O3."""
    return score_against(shot.o2, shot.o3, images, shot.settings)


def score_against(
    o2: Array, o3: Array, images: Iterable[Array | Demosaiced], scoring: Scoring
) -> dict[str, tuple[Array, float]]:
    """As `score_shot`, when only the references are left of the shot."""
    scores = score(dict(zip(REFERENCES, (o2, o3), strict=True)), chain(images, [o2]), scoring)
    return {name: (values[:-1], values[-1, 1]) for name, values in scores.items()}
