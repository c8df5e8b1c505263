"""Methods on a set of photographs, with their speed."""

from collections.abc import Callable
from functools import partial

import numba
import xarray as xr

from camsim._base.errors import notices_about
from camsim._base.kernels import Array
from camsim._base.labelled import Dataset
from camsim._base.progress import track
from camsim.io.files.definitions import errors_in
from camsim.io.results.record import stamp
from camsim.studies.protocol import Photograph, Protocol, stacked, try_methods

#: The combinations of Gasparini, Marini, Schettini and Guarnera, 2012, Table 1.
GASPARINI_METHODS = [
    interpolation + step
    for interpolation in ("bilinear", "st1-like", "st2-like")
    for step in ("", "+freeman", "+lu")
]
GASPARINI_METRICS = ["dm", "edge_spread", "zipper_dl", "zipper_dc", "zipper_area", "cpsnr"]


def benchmark(
    images: list[Photograph],
    protocol: Protocol,
    keep: Callable[[Photograph, str, Array], None] = lambda photograph, method, image: None,
) -> xr.Dataset:
    """A variable a metric, and `seconds`, over (image, method). `keep` gets every result."""
    # Reading is quick, so a bad file is met before any work is done.
    shapes = [photograph.read().shape for photograph in images]
    outcomes, warm = [], set()
    for photograph in track(images, "Demosaicing images"):
        rgb = photograph.read()
        with errors_in(photograph.path), notices_about(photograph.path):
            if rgb.dtype not in warm:  # Loading and compiling kernels is no part of their speed.
                try_methods(rgb, protocol.model_copy(update={"metrics": ()}))
                warm.add(rgb.dtype)
            outcomes.append(try_methods(rgb, protocol, partial(keep, photograph)))

    sizes = {"image": len(images), "method": len(protocol.demosaic)}
    variables = stacked([outcome.scores for outcome in outcomes], protocol, sizes)
    timing = {"units": "s", "threads": numba.get_num_threads()}
    variables["seconds"] = (tuple(sizes), [outcome.seconds for outcome in outcomes], timing)
    coords = {
        "image": [photograph.name for photograph in images],
        "method": list(protocol.demosaic),
        "group": ("image", [photograph.group for photograph in images]),
        "height": ("image", [shape[0] for shape in shapes]),
        "width": ("image", [shape[1] for shape in shapes]),
    }
    return Dataset(variables, coords, stamp("benchmark", protocol.model_dump()))
