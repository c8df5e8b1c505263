"""DM's three weights, fitted to observers by exhaustive search and tested on held-out scenes.

    w = argmax Pearson(-DM(w), quality),  both less their mean in each scene

Gasparini et al., EURASIP Journal on Advances in Signal Processing 2012:123, give neither their grid
nor their criterion, and fit the methods' means. Here every image counts: a few means would not
settle three weights.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.metrics.no_reference import dm
from camsim.observers.analysis.prediction import Statistics, statistics
from camsim.observers.analysis.summaries import ratio

#: The metrics that `dm_from_parts` takes, in its order.
PARTS = tuple(m.name for m in (dm.EDGE_SPREAD, dm.ZIPPER_DL, dm.ZIPPER_DC, dm.ZIPPER_AREA))
#: A correlation fixes only the weights' ratios, so the largest is 5, as in the paper's Table 3.
LARGEST, STEP = 5.0, 0.05
HELD_OUT = "refitted, held out"


def _grid() -> Array:
    count = round(LARGEST / STEP)
    steps = np.indices((count + 1,) * 3, np.int16).reshape(3, -1).T
    return (steps[steps.max(axis=1) == count] * STEP).round(6)


def _search(grid: Array, scatter: Array) -> Array:
    """`scatter` holds the sums of products of DM's three terms and the loss of quality."""
    power = ((grid @ scatter[:3, :3]) * grid).sum(axis=1)
    fit = ratio(grid @ scatter[:3, 3], np.sqrt(np.maximum(power, 0)))
    return grid[np.nan_to_num(fit, nan=-np.inf).argmax()]


def refit_dm(parts: Mapping[str, Array], quality: xr.DataArray) -> xr.Dataset:
    """Each of `parts`, and `quality`, in which higher is better, is (scene, condition)."""
    spread, dl, dc, area = (parts[name] for name in PARTS)
    terms = [dm.dm_from_parts(spread, dl, dc, area, dm.Weights(*unit)) for unit in np.eye(3)]
    points = np.stack([*terms, -quality.to_numpy()], axis=-1)
    known = np.isfinite(points).all(axis=-1)
    usable = np.flatnonzero(known.sum(axis=1) > 2)
    if len(usable) < 2:
        raise CamsimError(
            "To test refitted weights on a held-out scene, DM needs two scenes with three scored "
            f"conditions each, and has {len(usable)}. Add scenes, or leave out --refit-dm."
        )
    centred = [points[s, known[s]] - points[s, known[s]].mean(axis=0) for s in usable]
    scatters, grid = np.array([each.T @ each for each in centred]), _grid()
    weights = _search(grid, scatters.sum(axis=0))
    without = np.array([_search(grid, scatters.sum(axis=0) - own) for own in scatters])
    candidates: dict[str, Any] = {
        HELD_OUT: without,
        "refitted, not held out": [weights] * len(usable),
        "published 1S": [dm.SINGLE_STIMULUS] * len(usable),
        "published 2S": [dm.DOUBLE_STIMULUS] * len(usable),
    }
    tested = np.full((len(candidates), len(points), len(Statistics._fields)), np.nan)
    for row, chosen in zip(tested, candidates.values(), strict=True):
        for scene, each in zip(usable, chosen, strict=True):
            row[scene] = statistics(points[scene, :, :3] @ np.array(each), points[scene, :, 3])
    held_out = np.full((len(points), 3), np.nan)
    held_out[usable] = without
    variables = {
        "dm_weights": ("weight", weights),
        "dm_held_out_weights": (("scene", "weight"), held_out),
        "dm_statistics": (("weighting", "scene", "statistic"), tested),
    }
    return xr.Dataset(
        variables, {"weight": list(dm.Weights._fields), "weighting": list(candidates)}
    )
