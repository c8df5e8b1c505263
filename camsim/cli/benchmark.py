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
    name: options.Name = None,
    json: options.Json = False,
    report: Report = False,
    **scoring: Any,
) -> None:
    """Score and time methods on RGB images, as the literature does.

    By default every method, by CPSNR, with a border of 10 pixels.
    """
    from camsim.report.benchmark import benchmark_findings
    from camsim.report.views import view_photographs
    from camsim.studies.benchmark import benchmark, benchmark_protocol
    from camsim.studies.protocol import photographs

    settings, gallery = {"demosaic": demosaic or "all", "pattern": pattern, **scoring}, None
    with announcing_compilation():
        scores = benchmark(images, **settings)
        if report:
            gallery = view_photographs(photographs(images), benchmark_protocol(settings))
    deliver(benchmark_findings(scores, gallery), out, json, report, name=name)
