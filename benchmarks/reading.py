"""Peak memory and time in reading a Foster-size cube from each kind of file.

python -m benchmarks.reading

Memory is the rise of a fresh process's peak resident size, so that the buffers of C libraries
count. It is set against the size of the stored values without compression, or for integers, which
take less room, against the float32 scene. Linux only.
"""

import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.timing import Verdicts

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.cubes import WRITERS, load, write_as

SHAPE = (1019, 1337, 33)
CASES = [("v7.mat", "float64"), *((name, "float32") for name in WRITERS)]
CASES += [(name, "uint16") for name in WRITERS if name not in ("classic.nc", "spectral.exr")]


def resident_bytes(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(small: Path, large: Path) -> tuple[int, float]:
    """Bytes and processor seconds to read `large`, once `small` has loaded the libraries."""
    load(small)
    before, start = resident_bytes("VmRSS"), time.process_time()
    load(large)
    return resident_bytes("VmHWM") - before, time.process_time() - start


def main() -> int:
    verdicts = Verdicts()
    # A tile of noise, repeated, is quick to compress. It takes no less memory to read.
    tile = np.random.default_rng(0).random((16, 16, SHAPE[2]))
    cube = np.tile(tile, (64, 84, 1))[: SHAPE[0], : SHAPE[1]]
    for name, dtype in CASES:
        values = (cube * 65535 if dtype == "uint16" else cube).astype(dtype)
        with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
            small = write_as(name, Path(first), values[:8, :8])
            large = write_as(name, Path(second), values)
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                peak, seconds = process.submit(measure, small, large).result()
        most, against = (1.25, "float32 scene") if dtype == "uint16" else (2, "stored values")
        what = f"Peak memory / {against}: {name}, {dtype} (read in {seconds:.1f} s)"
        verdicts.at_most(most, what, peak, max(values.nbytes, 4 * values.size), "MB")
    return verdicts.missed


if __name__ == "__main__":
    raise SystemExit(main())
