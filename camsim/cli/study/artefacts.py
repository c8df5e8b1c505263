"""``camsim study artefacts``."""

from pathlib import Path
from typing import Any

from camsim.cli import options
from camsim.cli.output import announcing_compilation, deliver


@options.with_scoring
def command(
    images: options.Images,
    pattern: options.Pattern = "RGGB",
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    **scoring: Any,
) -> None:
    """Nine demosaiced versions of each image, with DM and its parts (Gasparini et al.)."""
    from camsim._base.kernels import Array
    from camsim._base.names import file_name
    from camsim.io.images.png import write_png
    from camsim.report.benchmark import artefact_findings
    from camsim.report.findings import Findings
    from camsim.studies.benchmark import GASPARINI_METHODS, GASPARINI_METRICS, benchmark
    from camsim.studies.protocol import BORDER, Photograph, Protocol, photographs

    scoring = {"metrics": GASPARINI_METRICS, "border": BORDER, **scoring}
    protocol = Protocol(demosaic=tuple(GASPARINI_METHODS), pattern=pattern, **scoring)
    found = photographs(images)

    def study(stage: Path) -> Findings:
        def keep(photograph: Photograph, method: str, image: Array) -> None:
            path = stage / f"{file_name(photograph.name)}_{method}.png"
            write_png(image, path, f"{photograph.name}, {method}")

        return artefact_findings(benchmark(found, protocol, keep))

    with announcing_compilation():
        deliver(study, out, json)
