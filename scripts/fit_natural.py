"""Fit the recipes of the `natural` scenes, each to the statistics of one measured scene.

    python scripts/fit_natural.py FOLDER

FOLDER holds CAVE's scenes as NAME_ms. No mosaic is made and no method is run, so the ranking of
methods plays no part. scripts/check_natural.py measures that.

The fit goes on from the stored recipes, or without their file from the middle of each range. The
shipped ones took 13 steps from the middle, without `sheen` and `shot_noise`, and then 4 with them.
"""

import argparse
import json
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scene_statistics import statistics
from scipy.optimize import least_squares

from camsim import load_illuminant, load_scene
from camsim._base.kernels import Array
from camsim.scenes.generated import NATURAL, NATURAL_SHAPE, Natural, natural
from camsim.scenes.generated.natural import Capture, Surfaces
from camsim.scenes.generated.painting.materials import WAVELENGTH_NM
from camsim.spectra.colour_science import colour
from camsim.spectra.weights import Integral, observer

#: The measured scene behind each of `NATURAL`.
MEASURED = (
    *("beads", "chart_and_stuffed_toy", "cloth", "face", "fake_and_real_peppers", "feathers"),
    *("flowers", "thread_spools", "watercolors"),
)
#: Both kinds of scene are seen through every third band from 420 to 660 nm, which is quicker.
BANDS = slice(2, 27, 3)
#: The least and the greatest of each number. Those that cannot be 0 are fitted as logarithms.
LIMITS = {
    "backdrop": (0.002, 0.1),
    "heap": (0.15, 1.2),
    "size": (6, 60),
    "light": (0.05, 0.9),
    "light_spread": (0, 1.2),
    "purity": (0.2, 3.5),
    "red": (-0.6, 1.2),
    "green": (-1, 1),
    "grain": (0.02, 0.5),
    "mottle": (0, 0.4),
    "weave": (0.01, 0.4),
    "sheen": (0.003, 0.2),
    "creases": (0.1, 25),
    "flecks": (0.03, 25),
    "labels": (0.01, 2),
    "highlights": (0.01, 6),
    "mark_size": (2, 14),
    "upright": (0, 1),
    "blur": (0.35, 1.3),
    "blue_blur": (0.75, 1.8),
    "red_blur": (0.75, 1.8),
    "shift": (0, 0.5),
    "noise": (0.0001, 0.006),
    "shot_noise": (0.001, 0.04),
}
#: Demosaicing fails on fine detail. Other groups have a weight of 1.
WEIGHTS = {
    "fine spectra": 2.5,
    "fine spectra in linear light": 1.5,
    "correlation at edges": 2.5,
    "colour lines": 3.5,
    "colour in shading": 3.5,
}
#: As shares of each number's range: the step of the derivatives, and the pull to the middle.
STEP, PULL = 0.04, 0.25
RECIPES = Path(natural.__file__).with_name(natural.RECIPES_FILE)


def shares_of(recipe: dict[str, Any]) -> Array:
    """Where a stored recipe's numbers lie in their ranges. One that it lacks is in the middle."""
    values = recipe.get("surfaces", {}) | recipe.get("capture", {})
    shares = np.full(len(LIMITS), 0.5)
    for index, (name, (low, high)) in enumerate(LIMITS.items()):
        if (at := values.get(name)) is not None:
            shares[index] = (
                np.log(at / low) / np.log(high / low) if low > 0 else (at - low) / (high - low)
            )
    return shares.clip(0.001, 0.999)


def recipe_at(shares: Array) -> tuple[Surfaces, Capture]:
    values = {
        name: float(f"{low * (high / low) ** at if low > 0 else low + (high - low) * at:.4g}")
        for (name, (low, high)), at in zip(LIMITS.items(), shares, strict=True)
    }
    surfaces = Surfaces(*(values[name] for name in Surfaces._fields))
    return surfaces, Capture(*(values[name] for name in Capture._fields))


def to_linear_srgb() -> Array:
    weights = Integral(WAVELENGTH_NM[BANDS], observer(), load_illuminant("D65")).weights()
    weights = weights @ colour().RGB_COLOURSPACES["sRGB"].matrix_XYZ_to_RGB.T
    return (weights / weights.sum(axis=0)).astype(np.float32)


def fit(entry: Natural, measured: Array, start: Array, steps: int) -> dict[str, object]:
    to_rgb = to_linear_srgb()
    target = statistics(measured[..., BANDS] @ to_rgb)

    @lru_cache(maxsize=len(LIMITS))
    def painted(surfaces: Surfaces) -> Array:
        return natural.surfaces(surfaces, entry.canvas(NATURAL_SHAPE, seed=0), BANDS)

    def misses(shares: Array) -> dict[str, Array]:
        surfaces, capture = recipe_at(shares)
        rng = np.random.default_rng(0)
        cube = natural.captured(painted(surfaces).copy(), WAVELENGTH_NM[BANDS], capture, rng)
        return {name: found - target[name] for name, found in statistics(cube @ to_rgb).items()}

    def residuals(shares: Array) -> Array:
        weighted = [WEIGHTS.get(name, 1) * miss for name, miss in misses(shares).items()]
        return np.concatenate([*weighted, PULL * (shares - 0.5)])

    def derivatives(shares: Array) -> Array:
        here, moves = residuals(shares), np.diag(np.where(shares > 0.5, -STEP, STEP))
        return np.transpose([(residuals(shares + move) - here) / move.sum() for move in moves])

    best = least_squares(
        residuals, start, derivatives, (0, 1), x_scale=0.3, ftol=0.01, max_nfev=steps + 1
    ).x
    surfaces, capture = recipe_at(best)
    left = {name: round(np.sqrt(np.mean(miss**2)), 2) for name, miss in misses(best).items()}
    print(
        entry.name, "misses its statistics by", *(f"{k}: {v};" for k, v in left.items()), flush=True
    )
    return {"surfaces": surfaces._asdict(), "capture": capture._asdict()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=13, help="the most to try for each scene")
    given = parser.parse_args()
    scenes = json.loads(RECIPES.read_text())["scenes"] if RECIPES.exists() else {}
    for entry, name in zip(NATURAL, MEASURED, strict=True):
        measured = load_scene(given.folder / f"{name}_ms").to_numpy()
        start = shares_of(scenes.get(entry.name, {}))
        scenes[entry.name] = {"fitted_to": name, **fit(entry, measured, start, given.steps)}
        RECIPES.write_text(json.dumps({"format_version": 1, "scenes": scenes}, indent=1) + "\n")


if __name__ == "__main__":
    main()
