"""``camsim benchmark``."""

from typing import Any

from camsim.cli import options
from camsim.cli.output import Report, announcing_compilation, deliver


@options.with_scoring
def command(
    images: options.Images,
    demosaic: options.Demosaic = None,
    pattern: options.Pattern = "RGGB",
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    report: Report = False,
    **scoring: Any,
) -> None:
    """Score and time methods on RGB images, as the literature does.

    By default every method, by CPSNR, with a border of 10 pixels.
    """
    from camsim.report.benchmark import benchmark_findings
    from camsim.report.views import view_photographs
    from camsim.studies.benchmark import benchmark
    from camsim.studies.protocol import BORDER, Protocol, photographs

    settings: dict[str, Any] = {
        "metrics": "cpsnr",
        "border": BORDER,
        "demosaic": demosaic or "all",
        **scoring,
    }
    protocol = Protocol(pattern=pattern, **settings)
    found = photographs(images)
    with announcing_compilation():
        scores = benchmark(found, protocol)
        gallery = view_photographs(found, protocol) if report else None
    deliver(benchmark_findings(scores, gallery), out, json, report)
