"""Gains that vary over the frame, which a DNG brings to undo its lens's shading."""

from dataclasses import dataclass

import numpy as np

from camsim._base.kernels import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class GainMap:
    """A grid of gains, interpolated bilinearly and held beyond its edges."""

    #: (row, column, plane). The last plane serves any further ones.
    gains: Array
    #: The row and the column of the frame at which the first gain lies, and the pixels between two.
    origin: tuple[float, float]
    spacing: tuple[float, float]
    #: The samples that it applies to.
    rows: range
    columns: range
    #: Those of a frame with several. In a mosaic they are channels, and None is every one.
    planes: range | None

    def _along(self, grid: Array, axis: int, pixels: Array) -> Array:
        last = grid.shape[axis] - 1
        places = ((pixels - self.origin[axis]) / self.spacing[axis]).clip(0, last)
        before = places.astype(int)
        share = (places - before).astype(np.float32).reshape((-1, 1) if axis == 0 else -1)
        low, high = grid.take(before, axis), grid.take(np.minimum(before + 1, last), axis)
        return low + share * (high - low)

    def apply(self, values: Array, rows: slice, sites: Array) -> None:
        """Multiply `rows` of `values` in place. `sites` is the channel at each place of a tile."""
        y, x = np.array(self.rows), np.array(self.columns)
        y, x = y[(rows.start <= y) & (y < rows.stop)], x[(x >= 0) & (x < values.shape[1])]
        if not (y.size and x.size):
            return
        part = values[y[0] : y[-1] + 1 : self.rows.step, x[0] : x[-1] + 1 : self.columns.step]
        for index, plane in enumerate(self.planes or [-1]):
            grid = self.gains[..., min(index, self.gains.shape[2] - 1)]
            gains = self._along(self._along(grid, 0, y), 1, x)
            if self.planes is None:
                part *= gains
            elif values.ndim == 2:
                channels = sites[np.ix_(y % sites.shape[0], x % sites.shape[1])]
                np.multiply(part, gains, out=part, where=channels == plane)
            elif plane < values.shape[2]:
                part[..., plane] *= gains
