"""Every built-in metric against scikit-image's SSIM, and Delta E 2000 against colour-science.

python -m benchmarks.metrics
"""

import sys
from functools import partial

import numpy as np
from skimage.metrics import structural_similarity

import camsim
from benchmarks.timing import Verdicts, best_times
from camsim import metrics
from camsim.metrics.no_reference.trained import lacks_files
from camsim.metrics.registry import METRICS
from camsim.spectra.colour_science import colour

METHOD = "bilinear"
#: Their definitions are costly: a model fitted at each pixel, and 24 filters applied by FFT.
EXEMPT = ("arism_l", "arism_c", "lpc_si")
#: Each may take 10 times as long as SSIM, where the others may take 3. Some need trained files.
HEAVY = (
    *("gif", "jpeg2000", "nr_jpeg2000", "qcce", "jnddct", "biqi", "blinds2"),
    *("contrastnoreference", "sparish", "hosa", "eniqa", "ilnique", "nferm"),
)


def their_ssim(reference: np.ndarray, test: np.ndarray) -> float:
    wang = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    return structural_similarity(reference, test, data_range=255, channel_axis=-1, **wang)


def their_delta_e(reference: np.ndarray, test: np.ndarray) -> float:
    science = colour()
    pair = (science.XYZ_to_Lab(science.sRGB_to_XYZ(image / 255)) for image in (reference, test))
    return science.delta_E(*pair, method="CIE 2000").mean()


def main() -> int:
    result = camsim.run("scenario2", "S4-standin", demosaic=METHOD)
    test = result["srgb"].to_numpy()[0]
    pair = camsim.run("scenario3", "S4-standin")["srgb"].to_numpy(), test
    # The races are fair only if both sides compute the same number.
    np.testing.assert_allclose(metrics.ssim(*pair), their_ssim(*pair), rtol=1e-5)
    np.testing.assert_allclose(metrics.delta_e_2000(*pair), their_delta_e(*pair), rtol=1e-3)

    print(f"RGB images of {test.shape[0] * test.shape[1] / 1e6:.2f} megapixels")
    verdicts = Verdicts()
    times = best_times(partial(their_delta_e, *pair), partial(metrics.delta_e_2000, *pair))
    verdicts.at_least(10, "Delta E 2000: colour-science / camsim", *times)

    rivals = {}
    for metric in METRICS:
        if not METRICS.is_built_in(metric.name):
            continue
        if lacks_files(metric):
            print(f"Not timed until 'camsim data fetch {metric.name}'", file=sys.stderr)
            continue
        rivals[metric.name] = partial(metrics.score, metric.name, test, pair[0], method=METHOD)
        try:
            rivals[metric.name]()
        except camsim.CamsimError:
            if metric.name != "brisque":
                raise
            # Without a trained model, its features are all of the work that can be timed.
            del rivals[metric.name]
            rivals["brisque, features alone"] = partial(metrics.brisque_features, test)
    theirs, *ours = best_times(partial(their_ssim, *pair), *rivals.values(), rounds=3)
    seconds = dict(zip(rivals, ours, strict=True))
    verdicts.at_least(5, "SSIM: scikit-image / camsim", theirs, seconds["ssim"])
    for name, taken in seconds.items():
        limit = float("inf") if name in EXEMPT else 10 if name in HEAVY else 3
        verdicts.at_most(limit, f"`{name}` / scikit-image's SSIM", taken, theirs)
    return int(verdicts.missed)


if __name__ == "__main__":
    sys.exit(main())
