"""``camsim study resolution``."""

from typing import Annotated, Any

import typer
from typer import Option

from camsim._base.errors import CamsimError
from camsim.cli import options
from camsim.cli.output import announcing_compilation, deliver

_INPUTS = "Folders of RGB images, single images, kodak, mcmaster, or spectral scenes."


@options.with_scoring_and_reading
def command(
    inputs: Annotated[list[str] | None, typer.Argument(help=_INPUTS)] = None,
    scene: Annotated[list[str] | None, Option(help="An input to treat as a scene.")] = None,
    factors: Annotated[str, Option(help="How many times to reduce each side.")] = "1,2,3,4,6,8",
    reduction: Annotated[str, Option(help="'block' means, or 'gaussian' with noise.")] = "block",
    psf_sigma: Annotated[float, Option(help="Of the Gaussian, in reduced pixels.")] = 0.6,
    noise_sigma: Annotated[float, Option(help="Of a photograph's noise, in 8-bit levels.")] = 1.0,
    seed: Annotated[int, Option(help="Seed of the noise.")] = 0,
    scenario: Annotated[int, Option(help="For scenes: 1 (raw) or 2 (rendered).")] = 1,
    sensor: Annotated[str, Option(help="For scenes: a sensor's name or path.")] = "nikon-d5100",
    illuminant: Annotated[str, Option(help="For scenes: an illuminant's name or path.")] = "D65",
    demosaic: options.Demosaic = None,
    pattern: options.Pattern = "RGGB",
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    **given: Any,
) -> None:
    """Quality against resolution (Yang, Losson and Duvieubourg)."""
    from camsim.metrics.settings import Scoring
    from camsim.report.resolution import resolution_findings
    from camsim.studies import resolution as yang
    from camsim.studies.protocol import BORDER, are_photographs, photographs

    if not all(factor.strip().isdecimal() for factor in factors.split(",")):
        raise CamsimError(f"--factors is {factors!r}. Give whole numbers, as in 1,2,4.")
    scoring = {name: given.pop(name) for name in list(given) if name in Scoring.model_fields}
    settings: dict[str, Any] = {
        "factors": [int(factor) for factor in factors.split(",")],
        "reduction": reduction.lower(),
        "scenario": scenario,
        "demosaic": demosaic or yang.YANG_METHODS,
        "metrics": yang.YANG_METRICS,
        "border": BORDER,
    }
    study = yang.Resolution(
        psf_sigma=psf_sigma,
        noise_sigma=noise_sigma,
        seed=seed,
        sensor=sensor,
        illuminant=illuminant,
        pattern=pattern,
        **(settings | scoring),
    )
    images = [name for name in inputs or [] if are_photographs(name)]
    scenes = [name for name in inputs or [] if name not in images] + (scene or [])
    with announcing_compilation():
        scores = yang.resolution(photographs(images), [*scenes], study, reading=given)
    deliver(resolution_findings(scores), out, json)
