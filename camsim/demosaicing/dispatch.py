"""The door to every method: checks, and the scale."""

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.checks import as_image, for_kernel, not_finite, positive
from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim.camera.patterns import Tile, tile_of
from camsim.demosaicing.method import WHITE, Demosaicer, Frame
from camsim.demosaicing.registry import DEMOSAICERS, require_fit
from camsim.demosaicing.tiles import run_tiled

_USUAL_RANGES = (1, 255, 1023, 4095, 16383, 65535)
#: Noise and highlights can take float values somewhat past white.
_HEADROOM = 1.5


def _assumed_range(mosaic: Array, method: str) -> float:
    if mosaic.dtype == np.uint8:
        return 255
    peak = float(mosaic.max())
    if not np.isfinite(peak):
        raise not_finite("The mosaic")
    white = next((usual for usual in _USUAL_RANGES if peak <= _HEADROOM * usual), peak)
    notice(f"{method} depends on the value of white, taken to be {white:g}. Pass data_range.")
    return white


def _checked(raw: ArrayLike, tile: Tile) -> Array:
    mosaic = as_image(raw, "The mosaic")
    if tile.rows:
        down, across = len(tile.rows), len(tile.rows[0])
        if mosaic.ndim != 2 or mosaic.shape[0] < down or mosaic.shape[1] < across:
            raise CamsimError(
                f"The mosaic has shape {mosaic.shape}. It needs (y, x), at least {down} x {across}."
            )
    elif mosaic.ndim != 3:
        raise CamsimError(
            f"The image has shape {mosaic.shape}. The pattern 'none' needs (y, x, channel)."
        )
    elif not np.isfinite(mosaic).all():
        raise not_finite("The image")
    return for_kernel(mosaic, np.uint8, np.uint16)


def demosaic(
    raw: ArrayLike,
    pattern: str = "RGGB",
    method: str | Demosaicer = "bilinear",
    *,
    data_range: float | None = None,
    psf_sigma: float | None = None,
    noise_sigma: float | None = None,
) -> Array:
    """Reconstruct every channel from a mosaic.

    Borders are mirrored without repeating the edge pixel, and keep the phase of the tile.

    Parameters
    ----------
    raw : array_like, shape (y, x)
        The mosaic, at least one tile, of any real type. It is not modified.
    pattern : str
        The tile, as for `mosaic`. With "none", `raw` is (y, x, channel) and nothing is missing.
    method : str
        A name from ``camsim list methods``, or ``module:function``. Post-processing steps follow
        after a plus sign, as in ``"bilinear+lu"``. On a tile other than Bayer's there are
        "bilinear", "lmmse" and your own methods.
    data_range : float, optional
        The value of white, such as 1, 255 or 4095. Where a method needs it, it is 255 for uint8,
        and is otherwise inferred from the largest value, with a notice.
    psf_sigma, noise_sigma : float, optional
        For methods that model the camera: its Gaussian blur in pixels, and the standard deviation
        of its noise on the scale of `raw`.

    Returns
    -------
    numpy.ndarray, shape (y, x, channel)
        float32 on the scale of `raw`, neither rounded nor clipped, in the order of `mosaic`.

    Examples
    --------
    >>> demosaic([[10, 20], [20, 30]], "RGGB", "bilinear")[0, 0].tolist()
    [10.0, 20.0, 30.0]
    """
    entry = method if isinstance(method, Demosaicer) else DEMOSAICERS[method]
    tile = tile_of(pattern)
    require_fit(entry, tile)
    mosaic = _checked(raw, tile)
    scaled = any(work.scaled for work in (entry, *entry.steps))
    if data_range is not None:
        data_range = positive("data_range", data_range)
    elif scaled or (noise_sigma and entry.weighs_noise):
        data_range = _assumed_range(mosaic, entry.name)
    for name, sigma in (("psf_sigma", psf_sigma), ("noise_sigma", noise_sigma)):
        positive(name, sigma or 0, or_zero=True)
    frame = Frame(
        raw=mosaic,
        pattern=tile.name,
        data_range=data_range,
        psf_sigma=psf_sigma,
        noise_sigma=noise_sigma,
        gain=WHITE / data_range if scaled and data_range else 1,
    )
    if entry.any_tile and not tile.is_bayer:
        return entry.any_tile(frame)
    if entry.whole and not entry.steps:
        return entry.whole(frame)
    return run_tiled(entry, frame, scaled=scaled)
