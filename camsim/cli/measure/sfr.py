"""``camsim measure sfr``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from camsim._base.errors import CamsimError
from camsim.cli import options
from camsim.cli.output import Report, announcing_compilation, deliver

_IMAGE = "Your own image of an edge, to measure in place of the simulated camera."
_REGION = "The part of IMAGE that holds the edge, in pixels."
_FIELD = "Measure in the centre, at the edge and in the corner, sagittal and tangential."

Scenario = Annotated[
    str | None, Option(help="The camera: scenario1 (the default), scenario2 or a TOML file.")
]


@options.with_camera
def command(
    image: Annotated[Path | None, Argument(help=_IMAGE)] = None,
    region: Annotated[str | None, Option(metavar="TOP,LEFT,HEIGHT,WIDTH", help=_REGION)] = None,
    encoding: Annotated[str | None, Option(help="Of IMAGE: srgb or linear.")] = None,
    scenario: Scenario = None,
    field: Annotated[bool, Option("--field", help=_FIELD)] = False,
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    report: Report = False,
    **settings: Any,
) -> None:
    """Sharpness: the slanted-edge SFR of ISO 12233, with MTF50."""
    from camsim.measuring.edge_sfr import edge_sfr
    from camsim.measuring.sfr import sfr
    from camsim.report.sfr import sfr_findings

    if image is None:
        _refuse({"region": region, "encoding": encoding}, "is for an image of your own")
        with announcing_compilation():
            found = sfr(scenario or "scenario1", field=field, **settings)
    else:
        pitch_um = settings.pop("pitch_um", None)
        given = {"scenario": scenario, "field": field or None, **settings}
        _refuse(given, "is for the simulated camera, not an image")
        found = edge_sfr(image, region=_numbers(region), encoding=encoding, pitch_um=pitch_um)
    deliver(sfr_findings(found), out, json, report)


def _refuse(given: dict[str, Any], reason: str) -> None:
    for name, value in given.items():
        if value is not None:
            raise CamsimError(f"--{name.replace('_', '-')} {reason}. Leave it out.")


def _numbers(region: str | None) -> list[int] | None:
    try:
        return None if region is None else [int(part) for part in region.split(",")]
    except ValueError:
        raise CamsimError(
            f"The region is {region!r}. Give top, left, height and width, as in 40,100,80,60."
        ) from None
