"""Gradient-corrected linear interpolation (Malvar, He and Cutler, ICASSP 2004).

    missing colour = its bilinear estimate + gain x Laplacian of the colour measured at the site

The gains are 1/2 for green, 5/8 for red and blue at green sites, and 3/4 for red at blue sites and
blue at red ones. Together they make the 5 x 5 filters of the paper's figure 2.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.method import Demosaicer


@kernel
def malvar(tile: Array, rgb: Array) -> None:
    half, quarter, eighth = np.float32(1 / 2), np.float32(1 / 4), np.float32(1 / 8)
    for y in range(2, tile.shape[0] - 2):
        above, row, below = tile[y - 1], tile[y], tile[y + 1]
        # `own` is the colour that shares this row with green.
        parity = y & 1
        own, green, other = rgb[2 * parity, y], rgb[1, y], rgb[2 - 2 * parity, y]
        for left in range(row.size - 4):
            x = left + 2  # So that the compiler sees that x - 2 is not negative, and vectorises.
            centre = row[x]
            across, down = half * (row[x - 1] + row[x + 1]), half * (above[x] + below[x])
            diagonal = quarter * ((above[x - 1] + above[x + 1]) + (below[x - 1] + below[x + 1]))
            peak_x = eighth * ((centre + centre) - (row[x - 2] + row[x + 2]))
            peak_y = eighth * ((centre + centre) - (tile[y - 2, x] + tile[y + 2, x]))
            peak, peak_diagonal = peak_x + peak_y, half * (centre - diagonal)

            in_row = across + peak_diagonal + (peak_x - half * peak_y)
            in_column = down + peak_diagonal + (peak_y - half * peak_x)
            on_green = x & 1 != parity
            own[x] = in_row if on_green else centre
            green[x] = centre if on_green else half * (across + down) + peak
            other[x] = in_column if on_green else diagonal + np.float32(1.5) * peak


MALVAR = Demosaicer(
    name="malvar",
    summary="Bilinear interpolation corrected by the Laplacian of the measured channel",
    citation="Malvar, He and Cutler, ICASSP, III:485-488, 2004",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=malvar,
    reach=2,
)
