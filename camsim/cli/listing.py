"""``camsim list``."""

from collections.abc import Callable
from typing import Annotated

import typer

from camsim._base.errors import unknown_name
from camsim.cli import options
from camsim.cli.output import print_json, print_rows

Rows = list[dict[str, str]]


def _scenes() -> Rows:
    from camsim.io.scenes.loading import list_scenes

    return list_scenes()


def _sets() -> Rows:
    from camsim.io.scenes.sets import list_sets

    return list_sets()


def _sensors() -> Rows:
    from camsim.io.sensors.loading import list_sensors

    return list_sensors()


def _illuminants() -> Rows:
    from camsim.io.curves.illuminants import list_illuminants

    return list_illuminants()


def _methods() -> Rows:
    from camsim.demosaicing.registry import DEMOSAICERS

    return [{"name": method.name, **method.provenance()} for method in DEMOSAICERS]


def _patterns() -> Rows:
    from camsim.camera.patterns import NAMED_PATTERNS

    return [{"name": entry.name, "description": entry.summary} for entry in NAMED_PATTERNS]


def _steps() -> Rows:
    from camsim.demosaicing.registry import STEPS

    return [{"name": f"METHOD+{step.name}", **step.provenance()} for step in STEPS]


def _metrics() -> Rows:
    from camsim.metrics.registry import METRICS

    return [
        {"name": metric.name, "better": metric.better, **metric.provenance()} for metric in METRICS
    ]


_KINDS: dict[str, Callable[[], Rows]] = {
    "scenes": _scenes,
    "sets": _sets,
    "sensors": _sensors,
    "illuminants": _illuminants,
    "patterns": _patterns,
    "methods": _methods,
    "steps": _steps,
    "metrics": _metrics,
}


def command(
    kind: Annotated[str | None, typer.Argument(help=f"Only one of: {', '.join(_KINDS)}.")] = None,
    json: options.Json = False,
) -> None:
    """Show scenes, sensors, illuminants, methods and metrics."""
    if kind and kind.lower() not in _KINDS:
        raise unknown_name("list", kind, _KINDS)
    lists = {name: _KINDS[name]() for name in ([kind.lower()] if kind else _KINDS)}
    if json:
        print_json(lists)
        return
    for name, rows in lists.items():
        header = [column.capitalize() if column.isalpha() else column for column in rows[0]]
        print_rows(name.capitalize(), header, [list(row.values()) for row in rows])
