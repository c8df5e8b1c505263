"""DIPSNR: how little an image changes when its demosaicing method is applied a second time.

    I2 = demosaic(I1 sampled by the Bayer pattern moved one column),   DIPSNR = CPSNR(I1, I2)

The moved pattern holds only values that the first pass interpolated; a diagonal move would sample
the measured greens again. The idea is that of Liu, Lin and Chien, ICCE (2010). The move and the
comparison over all three channels are camsim's own choices.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from camsim._base.checks import as_rgb
from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.camera.cfa import bayer_tile, mosaic
from camsim.demosaicing.dispatch import demosaic
from camsim.metrics.inputs import as_image, checked_image
from camsim.metrics.metric import Conditions, SecondPass, Undefined, in_8_bits
from camsim.metrics.squared_error import CPSNR


def dipsnr(
    image: ArrayLike,
    method: str,
    pattern: str = "RGGB",
    *,
    data_range: float | None = None,
    border: int = 0,
) -> float:
    """Double-interpolation PSNR of a demosaiced image, in dB. Higher is better.

    It needs no original, but it needs the method: the image is mosaiced again, with the pattern
    moved one column, and demosaiced again. The score is the CPSNR between the two results.

    Parameters
    ----------
    image : array or DataArray
        RGB (y, x, 3), as `method` made it from a mosaic of `pattern`.
    method, pattern : str
        As for `camsim.demosaic`.
    data_range, border
        As for `cpsnr`.

    References
    ----------
    After Liu, Lin and Chien, ICCE (2010). Values need not equal those of the authors' program.
    """
    return DIPSNR.between(*second_pass_pair(image, method, pattern, data_range, border))


def moved(pattern: str) -> str:
    """The Bayer phase one column along."""
    bayer_tile(pattern)
    return "".join(pattern.upper()[index] for index in (1, 0, 3, 2))


class Demosaiced(NamedTuple):
    """A test image, with the function that gives its second pass on the same scale."""

    image: Array
    again: Callable[[], Array]

    @classmethod
    def by(
        cls, image: Array, method: str, pattern: str, data_range: float = 255, **camera: Any
    ) -> "Demosaiced":
        """An `image` that `method` made from a mosaic of `pattern`, with no rendering after it.

        `camera` holds any further keywords that `demosaic` was given.
        """

        def again() -> Array:
            if image.shape[2:] != (3,):
                raise Undefined("a grey image was not demosaiced")
            phase = moved(pattern)
            second = demosaic(mosaic(image, phase), phase, method, data_range=data_range, **camera)
            if image.dtype == "uint8" and data_range == 255:
                return in_8_bits(second, data_range)
            return second.clip(0, data_range)

        return cls(image, again)


def second_pass_pair(
    image: ArrayLike, method: str, pattern: str, data_range: float | None, border: int
) -> tuple[Array, Array, Conditions]:
    """The arguments of `dipsnr`, as `FullReference.between` takes them."""
    first, conditions = checked_image(image, data_range, border)
    second = Demosaiced.by(as_rgb(first), method, pattern, conditions.data_range).again()
    return first, as_image(second, "The image demosaiced again"), conditions


DIPSNR = SecondPass(
    name="dipsnr",
    summary="CPSNR between a demosaiced image and its second demosaicing",
    citation="Liu, Lin and Chien, International Conference on Consumer Electronics (2010)",
    fidelity=Fidelity.APPROXIMATION,
    label="DIPSNR",
    unit="dB",
    higher_is_better=True,
    decimals=2,
    variant="pattern moved one column, over all three channels",
    perfect=None,
    smallest_side=2,
    compare=CPSNR.compare,
    finish=CPSNR.finish,
    spatial_map=CPSNR.spatial_map,
    map_label=CPSNR.map_label,
)
