"""``camsim measure colour``."""

from typing import Any

from camsim.cli import options
from camsim.cli.measure.sfr import Scenario
from camsim.cli.output import Report, announcing_compilation, deliver


@options.with_camera
def command(
    scenario: Scenario = None,
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    report: Report = False,
    **settings: Any,
) -> None:
    """Colour error on the ColorChecker."""
    from camsim.measuring.colour_error import colour_error
    from camsim.report.colour_error import colour_findings

    with announcing_compilation():
        found = colour_error(scenario or "scenario1", **settings)
    deliver(colour_findings(found), out, json, report)
