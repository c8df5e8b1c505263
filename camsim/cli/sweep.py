"""``camsim sweep``."""

from typing import Annotated, Any

import typer

from camsim.cli import options, sweeping
from camsim.cli.output import Report

_FILE = "A TOML file of scenario settings, any of them lists; or the example, low-light."
_SCENE = "A scene's name or path, in place of the file's. Repeat it for several."


@options.with_settings
def command(
    file: Annotated[str, typer.Argument(help=_FILE)],
    scene: Annotated[list[str] | None, typer.Option(help=_SCENE)] = None,
    dry_run: sweeping.DryRun = False,
    workers: sweeping.Workers = None,
    scheduler: sweeping.Scheduler = None,
    out: options.Out = options.DEFAULT_OUT,
    json: options.Json = False,
    report: Report = False,
    **settings: Any,
) -> None:
    """Score every combination of settings, and resume where it stopped.

    Finished runs are kept in the folder of --out. The exit status is 1 if some runs failed.
    """
    from camsim.report.sweep import sweep_findings
    from camsim.sweeps.definition import define
    from camsim.sweeps.plan import make_plan

    plan = make_plan(define(file, settings | ({"scene": scene} if scene else {})))
    where: dict[str, Any] = {"out": out, "workers": workers, "scheduler": scheduler}
    sweeping.carry_out(plan, sweep_findings, dry_run=dry_run, json=json, report=report, **where)
