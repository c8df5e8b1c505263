"""Linear interpolation of each channel on its own, on any tile.

A channel whose sites are the crossings of some rows and columns is interpolated along each in turn,
which is bilinear. Any other is interpolated within the Delaunay triangles of its sites. Both keep
the samples and reproduce a ramp, and on a Bayer tile they are the usual bilinear filters.
"""

from functools import lru_cache

import numpy as np

from camsim._base.kernels import Array
from camsim.camera.patterns import Tile, tile_of
from camsim.demosaicing.method import Frame
from camsim.demosaicing.periodic import apply_filters

#: Sites on one circle have several triangulations. Stretching the plane a little along each of
#: these angles picks one, and their mean is as symmetric as the sites are.
_STRETCH, _ANGLES = 1e-3, np.radians([22.5, 67.5, 112.5, 157.5])


def _along(present: Array, radius: int) -> Array:
    """The weights (site, tap) of linear interpolation between the `present` places of a period."""
    taps = np.arange(-radius, radius + 1)
    weights = np.zeros((len(present), len(taps)))
    for site, row in enumerate(weights):
        known = present[(site + taps) % len(present)]
        row[known] = [np.interp(0, taps[known], unit) for unit in np.eye(known.sum())]
    return weights


def _in_triangles(present: Array, radius: int) -> Array:
    from scipy.spatial import Delaunay

    points = np.argwhere(np.pad(present, 2 * radius, mode="wrap")) - 2 * radius
    sites = np.argwhere(np.ones_like(present))
    weights = np.zeros((*present.shape, 2 * radius + 1, 2 * radius + 1))
    for direction in np.transpose([np.sin(_ANGLES), np.cos(_ANGLES)]):
        stretch = np.eye(2) + _STRETCH * np.outer(direction, direction)
        mesh = Delaunay(points @ stretch)
        triangles = mesh.simplices[mesh.find_simplex(sites @ stretch, tol=1e-9)]
        for site, corners in zip(sites, points[triangles], strict=True):
            shares = np.linalg.solve(np.vstack([(corners - site).T, np.ones(3)]), [0, 0, 1])
            for corner, share in zip(corners - site + radius, shares, strict=True):
                if share > 1e-9:
                    weights[(*site, *corner)] += share / len(_ANGLES)
    return weights


@lru_cache(maxsize=32)
def interpolating_filters(tile: Tile) -> Array:
    """The filters (row, column, channel, v, u)."""
    sites, filters = tile.sites, []
    radius = sum(sites.shape)
    for channel in range(len(tile.channels)):
        present = sites == channel
        rows, columns = present.any(axis=1), present.any(axis=0)
        if np.array_equal(present, np.outer(rows, columns)):
            filters.append(np.einsum("yv,xu->yxvu", _along(rows, radius), _along(columns, radius)))
        else:
            filters.append(_in_triangles(present, radius))
    stacked = np.stack(filters, axis=2)
    unused = radius - np.abs(np.argwhere(stacked.any(axis=(0, 1, 2))) - radius).max()
    kept = slice(unused, 2 * radius + 1 - unused)
    return stacked[..., kept, kept]


def per_channel(frame: Frame) -> Array:
    tile = tile_of(frame.pattern)
    if not tile.rows:
        return frame.raw.astype(np.float32)
    return apply_filters(frame.raw, interpolating_filters(tile))
