"""camsim: a hyperspectral camera-pipeline simulator.

The names in ``__all__``, here and in the modules among them, are the public interface.
They load on first use, so that ``import camsim`` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from camsim._base.display import FrontEnd
from camsim._base.errors import CamsimError, CamsimWarning
from camsim._version import __version__

if TYPE_CHECKING:
    from camsim import experiment, measurements, metrics, stages, study
    from camsim.camera.cfa import mosaic
    from camsim.camera.sensor import Sensor
    from camsim.demosaicing.dispatch import demosaic
    from camsim.demosaicing.registry import register_demosaicer
    from camsim.io.curves.illuminants import load_illuminant
    from camsim.io.raw.saving import save_raw
    from camsim.io.results.loading import load_result
    from camsim.io.scenes.loading import load_scene
    from camsim.io.scenes.writing import save_scene
    from camsim.io.sensors.loading import load_sensor
    from camsim.learning.pairs import Pairs
    from camsim.learning.training import train
    from camsim.measuring.calibration.calibrate import calibrate
    from camsim.metrics.registry import register_metric
    from camsim.pipeline.develop import develop
    from camsim.pipeline.evaluate import evaluate
    from camsim.pipeline.run import run
    from camsim.pipeline.scenario import Scenario
    from camsim.report.explorer.opening import explore
    from camsim.scenes.generated import generate_scene
    from camsim.studies.benchmark import benchmark
    from camsim.studies.compare import compare
    from camsim.studies.image_files import score
    from camsim.studies.sensors import rank_sensors
    from camsim.sweeps import sweep

__all__ = [
    "CamsimError",
    "CamsimWarning",
    "Pairs",
    "Scenario",
    "Sensor",
    "__version__",
    "benchmark",
    "calibrate",
    "compare",
    "demosaic",
    "develop",
    "evaluate",
    "experiment",
    "explore",
    "generate_scene",
    "load_illuminant",
    "load_result",
    "load_scene",
    "load_sensor",
    "measurements",
    "metrics",
    "mosaic",
    "rank_sensors",
    "register_demosaicer",
    "register_metric",
    "run",
    "save_raw",
    "save_scene",
    "score",
    "stages",
    "study",
    "sweep",
    "train",
]

_MODULES = ("experiment", "measurements", "metrics", "stages", "study")
_HOMES = {
    "Pairs": "learning.pairs",
    "Scenario": "pipeline.scenario",
    "Sensor": "camera.sensor",
    "benchmark": "studies.benchmark",
    "calibrate": "measuring.calibration.calibrate",
    "compare": "studies.compare",
    "demosaic": "demosaicing.dispatch",
    "develop": "pipeline.develop",
    "evaluate": "pipeline.evaluate",
    "explore": "report.explorer.opening",
    "generate_scene": "scenes.generated",
    "load_illuminant": "io.curves.illuminants",
    "load_result": "io.results.loading",
    "load_scene": "io.scenes.loading",
    "load_sensor": "io.sensors.loading",
    "mosaic": "camera.cfa",
    "rank_sensors": "studies.sensors",
    "register_demosaicer": "demosaicing.registry",
    "register_metric": "metrics.registry",
    "run": "pipeline.run",
    "save_raw": "io.raw.saving",
    "save_scene": "io.scenes.writing",
    "score": "studies.image_files",
    "sweep": "sweeps",
    "train": "learning.training",
}

FrontEnd.accessor = lambda value: import_module("camsim.report.accessor").Accessor(value)
FrontEnd.html = lambda value: import_module("camsim.report.notebook").html_of(value)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"camsim.{name}")
    if name in _HOMES:
        return getattr(import_module(f"camsim.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'camsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
