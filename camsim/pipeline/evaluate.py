"""One run with its references and scores, as the scenario commands compute it."""

from dataclasses import replace
from typing import Any

import xarray as xr

from camsim.metrics.metric import SecondPass
from camsim.metrics.settings import metric_attrs, metrics_of
from camsim.pipeline.capture import scores_light
from camsim.pipeline.results import IMAGE_DIMS, result_of
from camsim.pipeline.scores import advise, demosaiced, score_against, scored_references
from camsim.pipeline.setup import ScenarioLike, SceneLike, set_up, with_scene
from camsim.pipeline.simulation import Simulation, simulate


def evaluate(
    scenario: ScenarioLike = "scenario1", scene: SceneLike | None = None, **settings: Any
) -> xr.Dataset:
    """Run a scenario and score its images, as ``camsim scenario1`` does.

    The parameters are those of `run`.

    Returns
    -------
    xarray.Dataset
        The result of `run`, and:

        o2, o3
            The references, uint8 (y, x, channel). O2 is the same camera without a mosaic, and O3
            is the scene as the CIE 1931 observer sees it.
        clean
            With ``clean_reference=True``: O2 without the noise, and a third reference.
        cpsnr, ...
            A variable a metric, over (method, reference). The score of O2 against O3 is a
            coordinate, as in ``o2_vs_o3_cpsnr``, and so is ``o2_vs_clean_cpsnr``.

    Examples
    --------
    >>> evaluate("scenario1", "flower:48x64", metrics="cpsnr")["cpsnr"].dims
    ('method', 'reference')
    """
    return scored(simulate(*with_scene(set_up(scenario, settings), scene)))


def scored(simulation: Simulation) -> xr.Dataset:
    """The result of `evaluate`, from a simulation that has its references."""
    settings, references = simulation.settings, simulation.references
    if not scores_light(settings):  # O2's codes make room for the methods.
        simulation = replace(simulation, unmosaiced=None)
    named = {name.lower(): (IMAGE_DIMS, image) for name, image in references.items()}
    result = result_of(simulation).assign(named)
    methods = settings.demosaic if "method" in result.dims else ()
    images = list(result["srgb"].to_numpy()) if methods else []
    if methods:
        advise(simulation)
    scoring = scored_references(simulation)
    if scores_light(settings) or any(isinstance(m, SecondPass) for m in metrics_of(settings)):
        pairs = zip(methods, images, strict=True)
        images = [demosaiced(simulation, settings.scenario, *pair) for pair in pairs]
    del simulation  # Its linear images, and a cube that it loaded, make room for the metrics.
    for name, (values, own) in score_against(scoring, images, settings).items():
        attrs = metric_attrs(name, settings)
        result.coords.update({key: ((), value, attrs) for key, value in own.items()})
        if methods:
            coords = {"method": result["method"].data, "reference": list(references)}
            result[name] = xr.DataArray(values, coords, attrs=attrs)
    return result
