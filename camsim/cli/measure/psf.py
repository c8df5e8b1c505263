"""``camsim measure psf``."""

from typing import Any

from camsim.cli import options
from camsim.cli.measure.sfr import Scenario
from camsim.cli.output import Report, deliver


@options.with_lens
def command(
    scenario: Scenario = None,
    out: options.Out = options.DEFAULT_OUT,
    name: options.Name = None,
    json: options.Json = False,
    report: Report = False,
    **settings: Any,
) -> None:
    """The lens: a picture of its PSFs across the field, with their sizes and Strehl ratios."""
    from camsim.measuring.psfs import psfs
    from camsim.report.psfs import psf_findings

    deliver(psf_findings(psfs(scenario or "scenario1", **settings)), out, json, report, name=name)
