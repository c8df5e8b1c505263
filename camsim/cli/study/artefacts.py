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
    name: options.Name = None,
    json: options.Json = False,
    **scoring: Any,
) -> None:
    """Nine demosaiced versions of each image, with DM and its parts (Gasparini et al.)."""
    from camsim._base.kernels import Array
    from camsim._base.names import file_name
    from camsim.io.images.png import write_png
    from camsim.report.benchmark import artefact_findings
    from camsim.report.findings import Findings
    from camsim.studies.benchmark import artefacts

    def study(stage: Path) -> Findings:
        def keep(photograph: str, method: str, image: Array) -> None:
            stem = "_".join(filter(None, [name, file_name(photograph), method]))
            write_png(image, stage / f"{stem}.png", f"{photograph}, {method}")

        return artefact_findings(artefacts(images, keep=keep, pattern=pattern, **scoring))

    with announcing_compilation():
        deliver(study, out, json, name=name)
