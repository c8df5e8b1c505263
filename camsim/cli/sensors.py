"""``camsim sensors``."""

from typing import Annotated

from typer import Argument, Option

from camsim._base.errors import CamsimError
from camsim.cli import options
from camsim.cli.output import Report, announcing_compilation, deliver

_SENSORS = "Names, files, folders of files, or rawtoaces. By default the built-in RGB sensors."
_RANK_BY = "delta_e, delta_e_max, vora, smi, smi_chart, noise_gain, snr_db or gap_db."
_FIT = "least-squares, white-preserving, root-polynomial or noise-regularised."
_SETS = "cie2017, colorchecker, aces190, pmc, cri8, or a file"
_QUANTITY = "What the sensors' files hold: qe, percent, relative or A/W."


def command(
    sensors: Annotated[list[str] | None, Argument(help=_SENSORS)] = None,
    illuminant: Annotated[
        list[str] | None, Option(help="Names or paths, separated by commas. By default D65.")
    ] = None,
    rank_by: Annotated[str, Option(help=_RANK_BY)] = "delta_e",
    colour_fit: Annotated[str, Option(help=_FIT)] = "least-squares",
    colour_degree: Annotated[int, Option(help="Of the root polynomial, 2 to 4.")] = 2,
    colour_training: Annotated[str, Option(help=f"To fit on: scene, {_SETS}.")] = "cie2017",
    colour_test: Annotated[str, Option(help=f"To measure Delta E on: {_SETS}.")] = "colorchecker",
    exposure: Annotated[float, Option(help="Share of the full well that white fills.")] = 1.0,
    gap: Annotated[bool, Option(help="Measure the raw-against-rendered gap.")] = True,
    scene: Annotated[str | None, Option(help="For the gap. By default a small flower.")] = None,
    demosaic: Annotated[str, Option(help="The method for the gap.")] = "bilinear",
    sensor_quantity: Annotated[str | None, Option(help=_QUANTITY)] = None,
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    report: Report = False,
) -> None:
    """Rank cameras by Delta E and noise, and plot their curves."""
    from camsim.report.sensors import sensor_findings
    from camsim.studies.sensors import GAP_SCENE, gather_sensors, rank_sensors

    if scene and not gap:
        raise CamsimError("--scene is for the gap, which --no-gap leaves out. Give one of the two.")
    cameras = gather_sensors(sensors or None, sensor_quantity)
    with announcing_compilation():
        table = rank_sensors(
            cameras.values(),
            options.split_at_commas(illuminant or ["D65"]),
            rank_by=rank_by,
            colour_fit=colour_fit,
            colour_degree=colour_degree,
            colour_training=colour_training,
            colour_test=colour_test,
            exposure=exposure,
            scene=(scene or GAP_SCENE) if gap else None,
            demosaic=demosaic,
            sensor_quantity=sensor_quantity,
        )
    deliver(sensor_findings(table, cameras), out, json, report)
