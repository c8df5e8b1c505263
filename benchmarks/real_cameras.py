"""Developing a 24-megapixel raw file against LibRaw, and calibrating from few frames and many.

python -m benchmarks.real_cameras

The memory of `develop` is the peak resident size of a process of its own, on Linux, so that
LibRaw's buffers and the imports count.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rawpy
import tifffile

import camsim
from benchmarks.timing import Verdicts, best_times, peak_bytes
from camsim.io.raw.dng import write_dng

FRAME = (1200, 1600)
BLACK, GAINS = 512, (2.2, 1, 1.5)
_RESIDENT = """
import sys, camsim
camsim.develop(sys.argv[1], "rcd")
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def photograph(path: Path) -> Path:
    """A generated scene, repeated to fill the frame, with a real camera's levels and gains."""
    result = camsim.run("scenario1", "fabric:500x750", demosaic="nearest", bits=14)
    tile = result["raw"].to_numpy() / camsim.mosaic(np.full((500, 750, 3), GAINS))
    codes = np.tile(BLACK + (tile * (1 - BLACK / 2**14)).astype(np.uint16), (8, 8))
    options = {"pattern": "RGGB", "bits": 14, "black_level": BLACK, "gains": GAINS}
    write_dng(codes, path, matrix=result["matrix"], description="", **options)
    return path


def by_libraw(path: Path) -> np.ndarray:
    with rawpy.imread(str(path)) as raw:
        return raw.postprocess()


def series(folder: Path, each: int) -> Path:
    """Dark frames and six levels, `each` frames apiece."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    for electrons in (0, 500, 2000, 4000, 6000, 9000, 13000):
        for number in range(each):
            noise = np.sqrt(electrons + 25) * rng.standard_normal(FRAME, np.float32)
            codes = (64.5 + 0.35 * (electrons + noise)).clip(0, 4095).astype(np.uint16)
            tifffile.imwrite(folder / f"{electrons or 'dark'}_{number}.tif", codes)
    return folder


def main() -> int:
    verdicts = Verdicts()
    with tempfile.TemporaryDirectory() as scratch:
        file = photograph(Path(scratch, "photo.dng"))
        times = best_times(lambda: camsim.develop(file, "rcd"), lambda: by_libraw(file), rounds=3)
        verdicts.at_most(1, "develop with rcd, 24 MP / rawpy's postprocess", *times)
        peak = 1024 * int(subprocess.check_output([sys.executable, "-c", _RESIDENT, file]))
        verdicts.at_most(1, "Its peak resident memory / 1 GB", peak, 1e9, "MB")

        few, many = series(Path(scratch, "few"), 2), series(Path(scratch, "many"), 16)
        camsim.calibrate(few)
        peaks = (
            peak_bytes(lambda: camsim.calibrate(many)),
            peak_bytes(lambda: camsim.calibrate(few)),
        )
        verdicts.at_most(1.2, "calibrate's peak allocation, 112 frames / 14", *peaks, "MB")
        frames = 4 * np.prod(FRAME)
        verdicts.at_most(12, "The same / one frame as float32", peaks[0], frames, "MB")
        times = best_times(lambda: camsim.calibrate(many), lambda: camsim.calibrate(few), rounds=1)
        verdicts.at_most(8, "calibrate's time, 112 frames / 14", *times)
    return int(verdicts.missed)


if __name__ == "__main__":
    sys.exit(main())
