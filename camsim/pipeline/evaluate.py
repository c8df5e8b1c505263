"""One run with its references and scores, as the scenario commands save it."""

import xarray as xr

from camsim.metrics.metric import SecondPass
from camsim.metrics.settings import metric_attrs, metrics_of
from camsim.pipeline.run import IMAGE_DIMS, result_of
from camsim.pipeline.scores import REFERENCES, demosaiced, o2_against_o3, score_against
from camsim.pipeline.setup import SceneLike, Setup, with_scene
from camsim.pipeline.shot import Shot


def evaluate(setup: Setup, scene: SceneLike | None) -> xr.Dataset:
    """The result of `camsim.run`, with the images O2 and O3 and the scores against them."""
    shot = Shot(*with_scene(setup, scene))
    settings, result, o2, o3 = shot.settings, result_of(shot), shot.o2, shot.o3
    result = result.assign(O2=(IMAGE_DIMS, o2), O3=(IMAGE_DIMS, o3))
    methods = settings.demosaic if "method" in result.dims else ()
    images = list(result["srgb"].to_numpy()) if methods else []
    if any(isinstance(metric, SecondPass) for metric in metrics_of(settings)):
        pairs = zip(methods, images, strict=True)
        images = [demosaiced(shot, settings.scenario, *pair) for pair in pairs]
    del shot  # Its linear images, and a cube that it loaded, make room for the metrics.
    for name, (values, own_error) in score_against(o2, o3, images, settings).items():
        attrs = metric_attrs(name, settings)
        result.coords[o2_against_o3(name)] = ((), own_error, attrs)
        if methods:
            result[name] = xr.DataArray(
                values, {"method": result["method"].data, "reference": REFERENCES}, attrs=attrs
            )
    return result
