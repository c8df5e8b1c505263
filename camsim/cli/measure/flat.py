"""``camsim measure flat``."""

from typing import Annotated, Any

from typer import Option

from camsim.cli import options
from camsim.cli.output import announcing_compilation, deliver


@options.with_sensor
def command(
    side: Annotated[int, Option(help="Pixels along each side of a frame.")] = 256,
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    **settings: Any,
) -> None:
    """Photon transfer curve, SNR against light level and dynamic range, from flat fields."""
    from camsim.measuring.flat_field import flat_field
    from camsim.report.flat_field import flat_field_findings

    with announcing_compilation():
        measured = flat_field(settings, side)
    deliver(flat_field_findings(measured), out, json)
