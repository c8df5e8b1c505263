"""The settings of scoring, which every command shares, and how they are recorded."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator, model_serializer, model_validator

from camsim._base.errors import CamsimError, notice
from camsim._base.registry import Registry, fold
from camsim._base.settings import Real, Settings, Whole
from camsim.metrics.inputs import SAMPLES_PER_DEGREE_LIMITS, viewing_condition
from camsim.metrics.metric import (
    EDGE_THRESHOLD,
    FALSE_COLOUR_THRESHOLD,
    SAMPLES_PER_DEGREE,
    Conditions,
    Metric,
)
from camsim.metrics.no_reference.trained import lacks_files
from camsim.metrics.registry import METRICS
from camsim.metrics.spatial_cielab import SCIELAB, is_rescaled

_FEWEST_SAMPLES, _MOST_SAMPLES = SAMPLES_PER_DEGREE_LIMITS
_ALWAYS_RECORDED = ("metrics", "border", "samples_per_degree")
#: How a caption words the settings that only some metrics read.
_PHRASES = {
    "false_colour_threshold": "false colours above {:g} levels",
    "edge_threshold": "edges above {:g} levels a pixel",
    "niqe_model": "NIQE model {}",
    "brisque_model": "BRISQUE model {}",
}


def _spelled(given: Any) -> list[str]:
    parts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [name for part in parts for name in str(part).split(",") if name.strip()]


def names_in(given: Any, registry: Registry[Any]) -> tuple[str, ...]:
    """One name, several, several with commas between, or ``all``, as the registry spells them."""
    if not (names := _spelled(given)):
        raise CamsimError(f"No {registry.kind} is named. Give at least one.")
    groups = (list(registry) if fold(name) == "all" else [registry[name]] for name in names)
    return tuple(dict.fromkeys(entry.name for group in groups for entry in group))


def _metric_names(given: Any) -> tuple[str, ...]:
    """``all`` passes over the metrics that lack their trained files, unless they are named."""
    spelled = _spelled(given)
    names = names_in(spelled, METRICS)
    named = {METRICS[name].name for name in spelled if fold(name) != "all"}
    if lacking := [name for name in names if name not in named and lacks_files(METRICS[name])]:
        notice(
            "'all' leaves out the metrics whose trained files are not in the data folder. To get "
            f"them, run 'camsim data fetch {' '.join(lacking)}'."
        )
    return tuple(name for name in names if name not in lacking)


def _path_text(given: Any) -> Any:
    return os.fspath(given) if isinstance(given, os.PathLike) else given


_Positive = Annotated[Real, Field(gt=0)]
_Threshold = Annotated[Real, Field(ge=0, le=255)]
_File = Annotated[str, Field(min_length=1), BeforeValidator(_path_text)]


class Scoring(Settings):
    """Which metrics are computed, and under what conditions. `Scenario` describes the fields."""

    metrics: tuple[str, ...] = ("cmse", "cpsnr", "scielab", "ms_ssim")
    border: Annotated[Whole, Field(ge=0)] = 0
    samples_per_degree: Annotated[Real, Field(ge=_FEWEST_SAMPLES, le=_MOST_SAMPLES)] = float(
        SAMPLES_PER_DEGREE
    )
    viewing_distance_cm: _Positive | None = None
    pixels_per_inch: _Positive | None = None
    false_colour_threshold: _Threshold = float(FALSE_COLOUR_THRESHOLD)
    edge_threshold: _Threshold = float(EDGE_THRESHOLD)
    niqe_model: _File | None = None
    brisque_model: _File | None = None

    @field_validator("metrics", mode="before")
    @classmethod
    def _known_metrics(cls, given: Any) -> tuple[str, ...]:
        return _metric_names(given)

    @model_validator(mode="after")
    def _seen_from_a_distance(self) -> Any:
        viewing = self.samples_per_degree, self.viewing_distance_cm, self.pixels_per_inch
        # The model is frozen for its users, and this is still part of making it.
        self.__dict__["samples_per_degree"] = viewing_condition(*viewing)
        return self

    @model_serializer(mode="wrap")
    def _record(self, dump: Callable[[Any], dict[str, Any]]):  # type: ignore[no-untyped-def]
        """Scoring's keys come last, without the defaults that no chosen metric reads."""
        values = dump(self)
        read = {*_ALWAYS_RECORDED, *_settings_read(self, metrics_of(self))}
        for key, field in Scoring.model_fields.items():
            if key in values:
                value = values.pop(key)
                if key in read or value != field.default:
                    values[key] = value
        return values


def scoring_in(settings: Mapping[str, Any]) -> Scoring:
    """The scoring part of any command's recorded settings."""
    return Scoring(**{key: settings[key] for key in Scoring.model_fields if key in settings})


def metrics_of(scoring: Scoring) -> list[Metric]:
    return [METRICS[name] for name in scoring.metrics]


def conditions_of(scoring: Scoring, data_range: float = 255.0) -> Conditions:
    niqe, brisque = scoring.niqe_model, scoring.brisque_model
    return Conditions(
        data_range=data_range,
        border=scoring.border,
        samples_per_degree=scoring.samples_per_degree,
        false_colour_threshold=scoring.false_colour_threshold,
        edge_threshold=scoring.edge_threshold,
        niqe_model=Path(niqe).expanduser() if niqe else None,
        brisque_model=Path(brisque).expanduser() if brisque else None,
    )


def _settings_read(scoring: Scoring, metrics: Iterable[Metric]) -> dict[str, Any]:
    values = {key: getattr(scoring, key) for metric in metrics for key in metric.settings}
    return {key: value for key, value in values.items() if value is not None}


def _variant(metric: Metric, scoring: Scoring) -> str:
    if metric is SCIELAB and is_rescaled(scoring.samples_per_degree):
        return f"{metric.variant}, with its filters scaled to sum to 1"
    return metric.variant


def metric_attrs(name: str, scoring: Scoring) -> dict[str, Any]:
    """What is recorded beside a metric's values."""
    metric = METRICS[name]
    return {
        "long_name": metric.label,
        "units": metric.unit,
        "better": metric.better,
        "variant": _variant(metric, scoring),
        "border": scoring.border,
        "samples_per_degree": scoring.samples_per_degree,
        **_settings_read(scoring, [metric]),
    }


def caption(scoring: Scoring, images: str = "8-bit sRGB") -> str:
    """The sentences that tell a table's reader how its `images` were scored."""
    viewing = f"{scoring.samples_per_degree:g} samples per degree"
    if scoring.viewing_distance_cm:
        viewing += (
            f" ({scoring.pixels_per_inch:g} pixels an inch at {scoring.viewing_distance_cm:g} cm)"
        )
    metrics = metrics_of(scoring)
    read = _settings_read(scoring, metrics)
    phrases = [text.format(read[key]) for key, text in _PHRASES.items() if key in read]
    conditions = ", ".join([images, f"border {scoring.border} px", viewing, *phrases])
    variants = "".join(f" {metric.label}: {_variant(metric, scoring)}." for metric in metrics)
    alone = [metric.label for metric in metrics if not metric.needs_reference]
    unreferenced = f" No reference is used by {', '.join(alone)}." if alone else ""
    return f"Scored on {conditions}.{variants}{unreferenced}"
