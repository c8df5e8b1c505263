"""Measured reflectances to 1000 nm, read from the spectral library of the earthlib package.

The library (Christopher Anderson, MIT licence) gathers field spectra of soils, roofs, roads, paints
and dry plants. Its green vegetation is simulated, and is left out. It has no cloth and no skin.
"""

import csv
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array

_LAST_NM = 1000
#: Of each kind of surface, so that four thousand soils do not outweigh all the rest.
_MOST_OF_A_KIND = 12


def _folder() -> Path:
    # Importing the package would read all its libraries, and configure logging.
    spec = find_spec("earthlib")
    if spec is None or spec.origin is None:
        raise CamsimError(
            "The measured reflectances to 1000 nm need the earthlib package. Install it with "
            "pip install 'camsim[nir]', or use the modelled nir-training and nir-test."
        )
    return Path(spec.origin).parent / "data"


def measured() -> tuple[Array, dict[str, Array]]:
    """The wavelengths in nm, and all spectra (sample, band) of each kind, such as "soil"."""
    folder = _folder()
    from spectral.io import envi

    library = envi.open(folder / "spectra.sli.hdr", folder / "spectra.sli")
    nm = np.round(1000 * np.array(library.bands.centers))
    kinds = defaultdict(list)
    with (folder / "spectra.csv").open(encoding="utf-8", newline="") as table:
        rows = zip(csv.DictReader(table), library.spectra[:, nm <= _LAST_NM], strict=True)
        for row, spectrum in rows:
            if row["LEVEL_4"] == "measured" and 0 < spectrum.min() <= spectrum.max() <= 1:
                kinds[row["LEVEL_3"]].append(spectrum)
    return nm[nm <= _LAST_NM], {kind: np.array(found, float) for kind, found in kinds.items()}


def samples() -> tuple[Array, Array]:
    """The wavelengths, and spectra (sample, band) taken evenly from each kind."""
    nm, kinds = measured()
    return nm, np.vstack([each[:: -(-len(each) // _MOST_OF_A_KIND)] for each in kinds.values()])
