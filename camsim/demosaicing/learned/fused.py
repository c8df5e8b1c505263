"""The shipped networks as numba kernels, which run them over twice as fast as ONNX Runtime.

They follow `design`, for three channels and cells of 2 x 2, and take their weights from the same
ONNX files. A cell's stem, skip and local colour are one product with its 10 x 10 window.
"""

# ruff: noqa: B023 (as in blocks.py)

from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array
from camsim._base.vectors import Memory, Value, aligned, fused, scratch, steps, vector_kernel
from camsim.demosaicing.learned import blocks
from camsim.demosaicing.learned.blocks import COLUMNS, PATCH, shaped, times
from camsim.demosaicing.learned.design import CHANNELS, FLOOR, MARGIN, TOE, square_sites
from camsim.demosaicing.learned.model import Model, contract_of, read_weights

_SIDE = 2 + 2 * MARGIN
#: A cell's 2 x 2 x 3 results. Its local colour follows them in a vector of `COLUMNS`.
_RESULTS = 12
#: Local colour, contrast and noise.
_CONTEXT = 5

f32 = np.float32


class _Weights(NamedTuple):
    #: For each row and column of cells in the tile: (y and x in the window, output).
    front: Array
    context: Array
    blocks: list[tuple[Array, Array, Array]]
    #: For each row and column of cells in the tile: (feature, output).
    head: Array
    sites: Array


def _cells(features: Memory) -> Memory:
    """The inside of the features' rim, `COLUMNS` channels at a time."""
    return shaped(features, *features.shape[1:3], CHANNELS).at(1, 1).by(COLUMNS)


@vector_kernel
def _front(
    padded: Memory, filters: Memory, features: Memory, direct: Memory, energy: Memory, *, cells: int
) -> None:
    """Fill the stem's `features`, their summed size `energy`, and `direct`: skip and colour."""
    filters = shaped(filters, cells, cells, _SIDE**2, CHANNELS + COLUMNS)
    features, (height, width, _) = _cells(features), direct.shape
    sums = scratch(PATCH, CHANNELS + COLUMNS).by(COLUMNS)
    for top in steps(0, height, cells):
        for row in steps(0, cells):
            for phase in steps(0, cells):
                for x in steps(phase, width, PATCH * cells):
                    y = top + row
                    window = padded.singly.at(2 * y, 2 * x)

                    def sample(cell: int, tap: int) -> Value:
                        return window[tap // _SIDE, 2 * cells * cell + tap % _SIDE]

                    for c in steps(0, CHANNELS + COLUMNS, COLUMNS):
                        for cell, total in enumerate(
                            times(sample, filters[row, phase], c, [0.0] * PATCH)
                        ):
                            sums[cell, c] = total
                    for cell in range(PATCH):
                        at, size = x + cells * cell, 0.0
                        for lane in range(0, CHANNELS, COLUMNS):
                            features[y, at, lane] = sums[cell, lane]
                            size = abs(sums[cell, lane]) + size
                        direct.by(COLUMNS)[y, at, 0] = sums[cell, CHANNELS]
                        sums[cell, 0] = size
                    for cell in range(PATCH):
                        sizes = [sums.singly[cell, c] for c in range(COLUMNS)]
                        energy.singly[y + 1, x + cells * cell + 1] = sum(sizes[1:], sizes[0])


@vector_kernel
def _normalise(
    features: Memory, direct: Memory, contrast: Memory, noise: Memory, weights: Memory
) -> None:
    features, weights = _cells(features), shaped(weights, _CONTEXT + 1, CHANNELS)
    for y in steps(0, contrast.shape[0]):
        for x in steps(0, contrast.shape[1]):
            gain = 1 / (contrast.singly[y, x] + FLOOR)
            context = [direct.singly[y, x, _RESULTS + c] for c in range(3)]
            context += [gain * FLOOR, gain * noise.singly[y, x]]
            for c in range(0, CHANNELS, COLUMNS):
                scaled = fused(features[y, x, c], gain, weights.by(COLUMNS)[_CONTEXT, c])
                known = shaped(weights, _CONTEXT, CHANNELS)
                (features[y, x, c],) = times(lambda _, k: context[k], known, c, [scaled])


@vector_kernel
def _back(
    features: Memory, direct: Memory, contrast: Memory, head: Memory, out: Memory, *, cells: int
) -> None:
    features, head = _cells(features).singly, shaped(head, cells, cells, CHANNELS, COLUMNS)
    results, (height, width) = scratch(COLUMNS), contrast.shape
    for top in steps(0, height, cells):
        for row in steps(0, cells):
            for phase in steps(0, cells):
                for x in steps(phase, width, PATCH * cells):
                    y = top + row
                    details = times(
                        lambda cell, k: features[y, x + cells * cell, k],
                        head[row, phase],
                        0,
                        [0.0] * PATCH,
                    )
                    for cell, detail in enumerate(details):
                        at = x + cells * cell
                        results.by(COLUMNS)[0] = fused(
                            detail, contrast.singly[y, at], direct.by(COLUMNS)[y, at, 0]
                        )
                        for i in range(0, _RESULTS, 2):
                            out.by(2)[2 * y + i // 6, 2 * at, i % 6] = results.by(2)[i]


def _rimmed(height: int, width: int) -> Array:
    features = aligned(1, height + 2, width + 2, CHANNELS)
    features[:, 0] = features[:, -1] = features[:, :, 0] = features[:, :, -1] = 0
    return features


def _run(weights: _Weights, linear: bool, mosaic: Array, noise: Array | None) -> Array:
    height, width = mosaic.shape[0] // 2, mosaic.shape[1] // 2
    cells = len(weights.head)
    values, noisiness = mosaic, np.zeros((height, width), f32)
    if linear:
        root = np.sqrt(np.abs(mosaic) + f32(TOE))
        values, noise = mosaic / (root + f32(TOE**0.5)), None if noise is None else noise / root
    if noise is not None:
        noisiness = (noise[::2, ::2] + noise[::2, 1::2] + noise[1::2, ::2] + noise[1::2, 1::2]) / 4
    features, spare = _rimmed(height, width), _rimmed(height, width)
    direct, energy = aligned(height, width, COLUMNS), np.zeros((height + 2, width + 2), f32)
    _front(np.pad(values, MARGIN), weights.front, features, direct, energy, cells=cells)
    energy = energy[:-2] + energy[1:-1] + energy[2:]
    contrast = (energy[:, :-2] + energy[:, 1:-1] + energy[:, 2:]) / (9 * CHANNELS)
    _normalise(features, direct, contrast, noisiness, weights.context)
    for block in weights.blocks:
        blocks.forward(features, *block, spare)
        features, spare = spare, features
    image = np.empty((*mosaic.shape, 3), f32)
    _back(features, direct, contrast, weights.head, image, cells=cells)
    if linear:
        image *= np.abs(image) + f32(2 * TOE**0.5)
    for (y, x), channel in np.ndenumerate(weights.sites):
        at = slice(y, None, len(weights.sites)), slice(x, None, len(weights.sites))
        np.copyto(image[*at, channel], mosaic[at], where=True if noise is None else noise[at] == 0)
    return image


def _stored(array: Array) -> Array:
    copy = aligned(*array.shape)
    copy[...] = array
    return copy


def _arranged(named: dict[str, Array], sites: Array) -> _Weights:
    """The convolutions' weights, in the order that the kernels read them."""
    period, cells = len(sites), len(sites) // 2
    front = np.zeros((cells, cells, _SIDE, _SIDE, CHANNELS + COLUMNS), f32)
    head = np.zeros((cells, cells, CHANNELS, COLUMNS), f32)
    for y, x in np.ndindex(cells, cells):
        pixels = slice(2 * y, 2 * y + 2), slice(2 * x, 2 * x + 2)
        stem, means = (named[key][y * cells + x :: cells**2, 0] for key in ("stem", "means"))
        skip, last = (
            np.moveaxis(
                named[key].reshape(3, period, period, *named[key].shape[1:])[:, *pixels], 0, 2
            )
            for key in ("skip", "head")
        )
        filters = np.concatenate([stem, skip.reshape(_RESULTS, *stem.shape[1:]), means])
        front[y, x, ..., : len(filters)] = np.moveaxis(filters, 0, 2)[2 * y :, 2 * x :][
            :_SIDE, :_SIDE
        ]
        head[y, x, :, :_RESULTS] = last[..., y, x].reshape(_RESULTS, CHANNELS).T
    layers: list[tuple[Array, Array, Array]] = []
    while f"{(name := f'blocks.{len(layers)}')}.mix.weight" in named:
        taps = named[f"{name}.wide.weight"].reshape(2 * CHANNELS, CHANNELS, -1).T
        wide = np.tensordot(blocks.FILTER_TRANSFORM, taps, 1)
        mix = named[f"{name}.mix.weight"][..., 0, 0].T
        layers.append((_stored(wide), _stored(named[f"{name}.wide.bias"]), _stored(mix)))
    context = np.vstack([named["context.weight"][..., 0, 0].T, named["context.bias"]])
    return _Weights(_stored(front), _stored(context), layers, _stored(head), sites)


@cache
def fused_model(path: Path) -> Model:
    """A model that camsim wrote for a tile of R, G and B with an even period."""
    named, metadata = read_weights(path)
    contract = contract_of(metadata, path.name)
    run = partial(_run, _arranged(named, square_sites(contract.pattern)), contract.linear)
    return Model(contract=contract, denoises="own_noise" in named, run=run)
