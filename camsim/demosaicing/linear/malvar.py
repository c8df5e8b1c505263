"""Gradient-corrected linear interpolation (Malvar, He and Cutler, ICASSP 2004).

    missing colour = its bilinear estimate + gain x Laplacian of the colour measured at the site

The gains are 1/2 for green, 5/8 for red and blue at green sites, and 3/4 for red at blue sites and
blue at red ones. Together they make the 5 x 5 filters of the paper's figure 2.
"""

from functools import partial

from camsim._base.registry import Fidelity
from camsim._base.vectors import Value, where
from camsim.demosaicing.linear.stencil import Sample, on_tile, straight
from camsim.demosaicing.method import Demosaicer

_REACH = 2


def _malvar(at: Sample, on_green: Value) -> tuple[Value, Value, Value]:
    centre = at(0, 0)
    across, down = 0.5 * (at(0, -1) + at(0, 1)), 0.5 * (at(-1, 0) + at(1, 0))
    diagonal = 0.25 * ((at(-1, -1) + at(-1, 1)) + (at(1, -1) + at(1, 1)))
    peak_x = 0.125 * ((centre + centre) - (at(0, -2) + at(0, 2)))
    peak_y = 0.125 * ((centre + centre) - (at(-2, 0) + at(2, 0)))
    peak, peak_diagonal = peak_x + peak_y, 0.5 * (centre - diagonal)

    in_row = across + peak_diagonal + (peak_x - 0.5 * peak_y)
    in_column = down + peak_diagonal + (peak_y - 0.5 * peak_x)
    return (
        where(on_green, in_row, centre),
        where(on_green, centre, 0.5 * (across + down) + peak),
        where(on_green, in_column, diagonal + 1.5 * peak),
    )


MALVAR = Demosaicer(
    name="malvar",
    summary="Bilinear interpolation corrected by the Laplacian of the measured channel",
    citation="Malvar, He and Cutler, ICASSP, III:485-488, 2004",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=partial(on_tile, pixel=_malvar, reach=_REACH),
    straight=partial(straight, pixel=_malvar, reach=_REACH),
    reach=_REACH,
)
