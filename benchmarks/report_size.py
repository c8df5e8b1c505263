"""The size of a noisy sweep's report, against 15 MB.

python -m benchmarks.report_size

Noise does not compress, so light this dim is the worst case. The scenes are generated ones.
"""

import contextlib
import io
import tempfile
from pathlib import Path

from benchmarks.timing import Verdicts
from camsim.cli import main as camsim

MOST_BYTES = 15e6
STUDY = """
scene = ["flower:510x670", "fabric:510x670"]
sensor = ["phone-model", "nikon-d5100"]
illuminance_lux = [0.2, 1, 5]
frame_rate_hz = 30
demosaic = ["bilinear", "malvar", "dubois", "gbtf"]
metrics = "cpsnr"
clean_reference = true
"""


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        (study := Path(folder, "noisy.toml")).write_text(STUDY, encoding="utf-8")
        assert camsim(["sweep", str(study), "--report", "--out", folder]) == 0
        size = Path(folder, "noisy_sweep.html").stat().st_size
    verdicts = Verdicts()
    verdicts.at_most(1, "A noisy sweep's report / its limit", size, MOST_BYTES, "MB")
    return int(verdicts.missed)


if __name__ == "__main__":
    raise SystemExit(main())
