"""Fit the default pristine model of the `niqe` metric.

    python scripts/fit_niqe.py        # rewrites camsim/metrics/no_reference/niqe_pristine.json

The images are the sharp photographs that scikit-image ships without loss, so Kodak and McMaster
stay clean test sets. They are few, so each is also mirrored and transposed, and its grid of blocks
is moved in steps of a third of a block.
"""

from collections.abc import Iterator
from itertools import product

from skimage import data

from camsim._base.kernels import Array
from camsim.metrics.no_reference import fit_niqe
from camsim.metrics.no_reference.niqe_model import DEFAULT_MODEL

PHOTOGRAPHS = ("astronaut", "brick", "camera", "chelsea", "coffee", "coins", "grass", "gravel")
OFFSETS = (0, 32, 64)


def views() -> Iterator[Array]:
    for image in [*(getattr(data, name)() for name in PHOTOGRAPHS), data.stereo_motorcycle()[0]]:
        for top, left in product(OFFSETS, OFFSETS):
            for view in image, image.swapaxes(0, 1):
                yield view[top:, left:]
                yield view[top:, left:][:, ::-1]


if __name__ == "__main__":
    print(f"Wrote {fit_niqe(views(), DEFAULT_MODEL)}")
