"""Developing a real camera's raw frame, as scenario 1 develops a simulated one.

balanced = clip((code - black) / (white - black) * gain, 0, 1) -> demosaic -> matrix -> sRGB

The smallest gain is 1, so a saturated pixel reaches 1 in every channel and stays white.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.atomic import staged
from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array, strips
from camsim.camera.cfa import bayer_tile
from camsim.demosaicing.dispatch import demosaic
from camsim.io.images.png import write_png
from camsim.io.images.srgb_tiff import write_srgb_tiff
from camsim.io.raw.libraw import CameraRaw
from camsim.processing.srgb import to_srgb
from camsim.spectra.colour_science import colour

MOST_STOPS = 10
#: References have a folder of their own, because a benchmark takes every image in a folder.
REFERENCE_FOLDER = "reference"
#: As in LibRaw, saturation is looked for only in the top quarter of the declared range.
_LOWEST_SATURATION = 0.75
#: Noise leaves a few samples at a frame's largest code. Only clipping leaves this many.
_CLIPPED_SAMPLES = 100
#: A grey patch is averaged this many pixels to each side.
_PATCH_RADIUS = 8


def check_rendering(ev: float, bits: int) -> None:
    if not abs(ev) <= MOST_STOPS:
        raise CamsimError(f"ev is {ev!r}. Give a number of stops within {MOST_STOPS} of 0.")
    if bits not in (8, 16):
        raise CamsimError(f"bits is {bits!r}. Give 8 or 16.")


class Development:
    """The upright sRGB images of one raw frame, `ev` stops brighter, at 8 or 16 `bits`.

    White balance is as shot, unless `grey` is the row and column of a patch to make neutral.
    """

    def __init__(
        self, raw: CameraRaw, *, ev: float = 0, bits: int = 8, grey: tuple[int, int] | None = None
    ) -> None:
        check_rendering(ev, bits)
        self.raw = replace(raw, gains=_gains_for_grey(raw, *grey)) if grey else raw
        self._ev, self._bits = ev, bits

    @cached_property
    def white(self) -> int:
        """The file's white level, or the lower one at which its samples are seen to clip.

        Green that stops short of white while the gains lift red and blue makes highlights pink.
        """
        raw, black = self.raw, self.raw.black.max()
        peak = int(raw.codes.max())
        suspect = _LOWEST_SATURATION < (peak - black) / (raw.white - black) < 1
        if suspect and raw.gains.max() > 1 and (raw.codes == peak).sum() >= _CLIPPED_SAMPLES:
            notice(f"{raw.path} states white as {raw.white} but clips at {peak}, which is used.")
            return peak
        return raw.white

    @cached_property
    def balanced(self) -> Array:
        """The mosaic with black at 0, white at 1 and grey neutral."""
        mosaic = self.raw.codes.astype(np.float32)
        for (y, x), channel in np.ndenumerate(bayer_tile(self.raw.pattern)):
            plane, black = mosaic[y::2, x::2], float(self.raw.black[y, x])
            plane -= black
            plane *= float(self.raw.gains[channel]) / (self.white - black)
        return np.clip(mosaic, 0, 1, out=mosaic)

    def demosaiced(self, method: str) -> Array:
        return self._render(demosaic(self.balanced, self.raw.pattern, method, data_range=1))

    def reference(self) -> Array:
        """A full-colour image of half the size, in which no plane has borrowed from another.

        Each plane is subsampled by two with bilinear interpolation (Longère, Zhang, Delahunt and
        Brainard, 2002). All are read at the centres of the 2 x 2 tiles, to stay in register.
        """
        planes = demosaic(self.balanced, self.raw.pattern, "bilinear", data_range=1)
        rows = planes[:-1:2] + planes[1::2]
        return self._render((rows[:, :-1:2] + rows[:, 1::2]) / 4)

    def write(self, out: Path, methods: Sequence[str], *, reference: bool) -> list[dict[str, Any]]:
        """Write each method's image and the reference, all or none, and say what was written."""
        source, suffix = self.raw.path, ".png" if self._bits == 8 else ".tif"
        save = write_png if self._bits == 8 else write_srgb_tiff
        # The colon of module:function cannot be in a file's name on Windows.
        places: dict[str | None, Path] = {
            method: out / f"{source.stem}_{method.replace(':', '-')}{suffix}" for method in methods
        }
        if reference:
            places[None] = out / REFERENCE_FOLDER / f"{source.stem}{suffix}"
        written = []
        with ExitStack() as stack:
            for method, file in places.items():
                image = self.demosaiced(method) if method else self.reference()
                name, stage = method or "reference", stack.enter_context(staged(file.parent))
                save(image, stage / file.name, f"{source.name}, {name}")
                height, width, _ = image.shape
                written.append({"image": name, "height": height, "width": width, "file": str(file)})
        return written

    def describe(self) -> dict[str, Any]:
        """What was read from the file, and how it is rendered."""
        return {
            "source": str(self.raw.path),
            "pattern": self.raw.pattern,
            "black_level": self.raw.black.tolist(),
            "white_level": self.white,
            "gains": self.raw.gains.tolist(),
            "matrix": self.raw.matrix.tolist(),
            "clipped_share": float(np.mean(self.balanced == 1)),
            "ev": self._ev,
            "bits": self._bits,
        }

    def _render(self, camera_rgb: Array) -> Array:
        # A method's overshoot beside a highlight would tint it.
        np.minimum(camera_rgb, 1, out=camera_rgb)
        matrix = self.raw.matrix * 2.0**self._ev
        srgb = to_srgb(camera_rgb, matrix) if self._bits == 8 else _to_srgb_16(camera_rgb, matrix)
        return np.ascontiguousarray(_upright(srgb, self.raw.flip))


def _gains_for_grey(raw: CameraRaw, row: int, column: int) -> Array:
    """The gains that make a patch of the upright image neutral."""
    codes = _upright(raw.codes, raw.flip)
    height, width = codes.shape
    if not (0 <= row < height and 0 <= column < width):
        raise CamsimError(
            f"Row {row}, column {column} is outside {raw.path}, which is {height} x {width}. "
            "Give a pixel of the developed image."
        )
    patch = tuple(slice(max(at - _PATCH_RADIUS, 0), at + _PATCH_RADIUS) for at in (row, column))
    indices = np.broadcast_arrays(*np.indices(raw.codes.shape, sparse=True))
    y, x = (_upright(index, raw.flip)[patch] % 2 for index in indices)
    signal, channels = codes[patch] - raw.black[y, x], bayer_tile(raw.pattern)[y, x]
    means = np.array([signal[channels == channel].mean() for channel in range(3)])
    if means.min() < 1 or codes[patch].max() >= raw.white:
        raise CamsimError(
            f"{raw.path} is black or clipped at row {row}, column {column}. Choose a mid grey."
        )
    return means.max() / means


def _to_srgb_16(camera_rgb: Array, matrix: Array) -> Array:
    to_linear = colour().RGB_COLOURSPACES["sRGB"].matrix_XYZ_to_RGB @ matrix
    out = np.empty(camera_rgb.shape, np.uint16)
    with colour().domain_range_scale("reference"):
        for rows in strips(len(out), 64):
            linear = np.clip(camera_rgb[rows] @ to_linear.T, 0, 1)
            out[rows] = 65535 * colour().models.eotf_inverse_sRGB(linear) + 0.5
    return out


def _upright(image: Array, flip: int) -> Array:
    image = image[:: -1 if flip & 2 else 1, :: -1 if flip & 1 else 1]
    return image.swapaxes(0, 1) if flip & 4 else image
