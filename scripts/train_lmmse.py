"""Measure the statistics that the `lmmse` demosaicer uses when it has no camera to train for.

    python scripts/train_lmmse.py            # rewrites camsim/demosaicing/lmmse_statistics.json

The photographs are those of train_dubois.py, so Kodak and McMaster stay clean test sets. Each is
also used at half size and transposed. Each is weighted by the inverse of its error on a Bayer
mosaic, so that the hardest does not decide the fit.
"""

import json
from pathlib import Path

import numpy as np
from train_dubois import REWEIGHTINGS, halved, photographs

import camsim
from camsim._base.kernels import Array
from camsim.camera.patterns import tile_of
from camsim.demosaicing.periodic import apply_filters
from camsim.demosaicing.statistical.lmmse import RADIUS, Statistics, covariance_of, solve_filters

TARGET = Path(__file__).parents[1] / "camsim" / "demosaicing/statistical" / "lmmse_statistics.json"


def error(rgb: Array, covariance: Array) -> float:
    filters = solve_filters(Statistics(covariance, np.zeros(3)), tile_of("RGGB"))
    difference = apply_filters(camsim.mosaic(rgb), filters) - rgb
    return float(np.mean(difference[RADIUS:-RADIUS, RADIUS:-RADIUS] ** 2))


def train(images: list[Array]) -> Array:
    views = [view / 255 for rgb in images for view in (rgb, halved(rgb))]
    each = np.array([covariance_of(view) for view in views])
    each = (each + each.swapaxes(3, 4)) / 2
    weights = np.ones(len(views))
    for _ in range(REWEIGHTINGS):
        covariance = np.average(each, axis=0, weights=weights)
        weights = np.array([1 / error(view, covariance) for view in views])
    return covariance


def main() -> None:
    images = photographs()
    covariance = train(list(images.values())).round(12)
    names = json.dumps([f"skimage.data.{name}" for name in images])
    rows = ",\n".join(f"    {json.dumps(row)}" for row in covariance.tolist())
    TARGET.write_text(f'{{\n  "trained_on": {names},\n  "covariance": [\n{rows}\n  ]\n}}\n')
    print(f"Wrote {TARGET}")


if __name__ == "__main__":
    main()
