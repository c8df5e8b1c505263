"""Bilinear interpolation.

green at red and blue sites = mean of the four axial neighbours
red or blue elsewhere = mean of the two or four nearest samples of that colour
"""

from functools import partial

from camsim._base.registry import Fidelity
from camsim._base.vectors import Value, where
from camsim.demosaicing.linear.per_channel import per_channel
from camsim.demosaicing.linear.stencil import Sample, on_tile, straight
from camsim.demosaicing.method import Demosaicer


def _bilinear(at: Sample, on_green: Value) -> tuple[Value, Value, Value]:
    centre, across, down = at(0, 0), at(0, -1) + at(0, 1), at(-1, 0) + at(1, 0)
    diagonal = (at(-1, -1) + at(-1, 1)) + (at(1, -1) + at(1, 1))
    return (
        where(on_green, 0.5 * across, centre),
        where(on_green, centre, 0.25 * (across + down)),
        where(on_green, 0.5 * down, 0.25 * diagonal),
    )


bilinear = partial(on_tile, pixel=_bilinear, reach=1)

BILINEAR = Demosaicer(
    name="bilinear",
    summary="Each channel interpolated on its own",
    citation="Larabi and Süsstrunk, Proc. SPIE Digital Photography VII, 2011, section 4.1",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=bilinear,
    straight=partial(straight, pixel=_bilinear, reach=1),
    any_tile=per_channel,
    reach=1,
    # On smaller tiles the kernels end so soon that the threads queue for the GIL.
    tile=(96, 3072),
)
