"""A mosaic as a chessboard, for methods whose steps are each needed on one colour of square.

A plane holds the red and blue sites apart from the green ones: (y, x) at (y pitch + x) / 2. The
pitch is odd, which puts each neighbour at a fixed offset.
"""

from collections.abc import Callable, Iterator, Sequence

from camsim._base.kernels import Array
from camsim._base.vectors import LANES, Memory, Value, aligned, steps

#: A plane about a pixel, as ``plane(dy, dx)``.
Around = Callable[[int, int], Value]


def half_planes(count: int, tile: Array) -> Array:
    """Room for this many halves of a plane."""
    return aligned(count, (tile.size + len(tile)) // 2 + LANES)


class Chessboard:
    """In a vector kernel, deals a `tile` into the first two of some `half_planes`."""

    def __init__(self, tile: Memory, planes: Memory) -> None:
        self._height, self._half = tile.shape[0], tile.shape[1] // 2
        self._pitch = 2 * self._half + 1
        #: The mosaic, at the red and blue sites and at the green ones.
        self.raw = [planes[0], planes[1]]
        for y in steps(0, self._height):
            even, odd = (planes[(y + x) & 1].at((y * self._pitch + x) // 2) for x in range(2))
            for j in steps(0, self._half, LANES):
                even[j], odd[j] = tile.pairs(y, 2 * j)

    def around(self, plane: Sequence[Memory], i: Value, on_green: int = 0) -> Around:
        """`plane` about site `i`, or about the green to its right. It may lack its green half."""

        def at(dy: int, dx: int) -> Value:
            further, colour = divmod(on_green + dy + dx, 2)
            return plane[colour][i + dy * self._half + further]

        return at

    def sites(self, margin: int) -> Iterator[Value]:
        start = (margin * self._pitch + margin) // 2
        return steps(start, self._height * self._pitch // 2 - start, LANES)

    def by_rows(self, margin: int) -> Iterator[tuple[Value, Value, Value]]:
        """The sites with their y and x."""
        for y in steps(margin, self._height - margin):
            for j in steps(0, self._half, LANES):
                yield (y * self._pitch + 1) // 2 + j, y, 2 * j + (y & 1)
