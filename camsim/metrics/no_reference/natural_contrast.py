"""The quality of contrast, from how usual an image's histogram is among photographs.

    x = the probability densities of its mean, deviation, entropy, kurtosis and skewness
    score = a support-vector regression of x, trained on the ratings of CID2013

Fang, Ma, Wang, Lin, Fang and Zhai, IEEE Signal Processing Letters 22(7), 2015.
"""

import math

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions
from camsim.metrics.no_reference.planes import entropy, histogram, normal_density, textured_grey
from camsim.metrics.no_reference.support_vectors import Regression
from camsim.metrics.no_reference.trained import Files, Trained, model_of

#: The centre and the spread of three normal distributions, and of one of extreme values.
_MEAN, _DEVIATION, _SKEWNESS = (118.5585, 26.0625), (57.2743, 12.8584), (0.1799, 0.6319)
_ENTROPY = 7.5404, 0.2578
#: The mean and the shape of an inverse Gaussian distribution.
_KURTOSIS = 2.7292, 19.3174


def _read(files: Files) -> Regression:
    """The file is in Octave's text format, which lists a sparse matrix by row, column and value."""
    fields = {}
    for section in files["CID2013model.mat"].decode().split("# name: ")[1:]:
        name, *lines = section.splitlines()
        rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
        fields[name] = np.array(rows, float)
    places = fields["SVs"][:, :2].astype(int)
    vectors = np.zeros(places.max(axis=0))
    vectors[*(places.T - 1)] = fields["SVs"][:, 2]
    gamma, rho = fields["Parameters"][3].item(), fields["rho"].item()
    return Regression(gamma, rho, fields["sv_coef"].ravel(), vectors)


def _densities(counts: Array) -> Array:
    levels, pixels = np.arange(counts.size), counts.sum()
    mean = counts @ levels / pixels
    second, third, fourth = (counts @ (levels - mean) ** power / pixels for power in (2, 3, 4))
    deviation, kurtosis = math.sqrt(second * pixels / (pixels - 1)), fourth / second**2
    excess = (entropy(counts) - _ENTROPY[0]) / _ENTROPY[1]
    usual, shape = _KURTOSIS
    return np.array(
        [
            normal_density(math.floor(mean + 0.5), *_MEAN),
            normal_density(math.floor(deviation + 0.5), *_DEVIATION),
            math.exp(excess - math.exp(excess)) / _ENTROPY[1],
            normal_density(kurtosis, usual, usual * math.sqrt(kurtosis / shape)) * usual / kurtosis,
            normal_density(third / second**1.5, *_SKEWNESS),
        ]
    )


def _natural_contrast(plane: Array, conditions: Conditions) -> float:
    return model_of(NATURAL_CONTRAST, _read).predict(_densities(histogram(plane)))


NATURAL_CONTRAST = Trained(
    name="contrastnoreference",
    aliases=("contrast_no_reference",),
    label="ContrastNoReference",
    summary="Quality of contrast, from the histogram alone",
    citation="Fang, Ma, Wang, Lin, Fang and Zhai, IEEE Signal Processing Letters 22 (2015)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="trained on CID2013, on luma",
    smallest_side=2,
    prepare=textured_grey,
    measure=_natural_contrast,
)
