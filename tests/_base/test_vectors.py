import numpy as np
import pytest

from camsim._base.vectors import (
    LANES,
    aligned,
    mirrored,
    steps,
    summed,
    transposed,
    vector_kernel,
    when,
    where,
)
from tests.support.processes import python

PLANE = np.random.default_rng(0).normal(100, 100, (LANES, 4 * LANES)).astype(np.float32)


@vector_kernel
def arithmetic(plane, gain, out):
    for y in steps(0, plane.shape[0]):
        for x in steps(0, plane.shape[1], LANES):
            v = plane[y, x]
            out[y, x] = where(v > 50, 1 / (3 - gain * v), abs(-v).sqrt() + 0.1 * v.rint())


def test_arithmetic_is_numpys_to_the_last_bit():
    out = np.empty_like(PLANE)
    arithmetic(PLANE, np.float32(0.3), out)
    expected = np.where(PLANE > 50, 1 / (3 - 0.3 * PLANE), abs(PLANE) ** 0.5 + 0.1 * PLANE.round())
    np.testing.assert_array_equal(out, expected)


@vector_kernel
def rearrange(plane, turned, pixels):
    for k, column in enumerate(transposed([plane[y, 0] for y in range(LANES)])):
        turned[k, 0] = column
    even, odd = plane.pairs(1, 3)
    pixels[0, 0] = odd, even, plane[2, 0]


def test_lanes_move_as_said_and_integers_are_rounded_and_clipped():
    turned, pixels = aligned(LANES, LANES), np.empty((LANES, 3), np.uint8)
    rearrange(PLANE, turned, pixels)
    np.testing.assert_array_equal(turned, PLANE[:, :LANES].T)
    floats = np.stack([PLANE[1, 4:20:2], PLANE[1, 3:19:2], PLANE[2, :LANES]], axis=1)
    assert floats.min() < 0
    np.testing.assert_array_equal(pixels, np.floor(floats + 0.5).clip(0, 255))
    assert turned.ctypes.data % 64 == 0


@vector_kernel
def sum_mirrored(row, count, out):
    with when(count >= 0):
        row, size = row.singly, row.shape[0]
        (out.singly[0],) = summed([row[0]], count, lambda i: [row[mirrored(-1 - i, size)]])


@pytest.mark.parametrize("count", [-1, 0, 1, 11])
def test_loops_and_branches_at_run_time(count):
    row, out = np.array([1, 10, 100]), np.zeros(1, int)
    sum_mirrored(row, count, out)
    assert out[0] == (np.pad(row, (count, 0), "reflect")[: count + 1].sum() if count >= 0 else 0)


def test_a_kernel_is_cached_until_a_helper_or_a_constant_changes(tmp_path):
    (tmp_path / "main.py").write_text(
        "import numpy as np, helper\nfrom numba.core import event\n"
        "from camsim._base.vectors import vector_kernel\n"
        "@vector_kernel\ndef fill(out, *, gain):\n    out[0] = out[0] + gain * helper.LEVEL\n"
        "out = np.zeros(8)\nwith event.install_recorder('numba:compile') as compiles:\n"
        "    fill(out, gain=1), fill(out, gain=10)\nprint(out[7], len(compiles.buffer) // 2)\n"
    )
    for level, expected in [(1, "11.0 2"), (1, "11.0 0"), (20, "220.0 2")]:
        (tmp_path / "helper.py").write_text(f"LEVEL = {level}\n")
        assert python(tmp_path / "main.py").stdout.strip() == expected


def test_no_demosaicer_leaves_its_arrays():
    code = """
import numpy as np, pytest, camsim
from tests._base.test_vectors import LANES, arithmetic
pytest.raises(IndexError, arithmetic, np.ones((2, LANES + 1)), 1.0, np.ones((2, LANES + 1)))
for method in ("bilinear+lu", "ahd", "rcd", "ri", "ari"):
    for shape in [(2, 2), (3, 9), (10, 21), (37, 4), (33, 548), (549, 35)]:
        for pattern in ("RGGB", "BGGR"):
            camsim.demosaic(np.ones(shape, np.uint8), pattern, method)
"""
    python("-c", code, NUMBA_BOUNDSCHECK=1)
