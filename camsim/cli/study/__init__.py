"""``camsim study``: the experiments of the papers."""

import typer

from camsim.cli.study import artefacts, gap, raw_vs_rendered, resolution

app = typer.Typer(help="Repeat a published experiment.", no_args_is_help=True)
app.command("resolution")(resolution.command)
app.command("artefacts")(artefacts.command)
app.command("raw-vs-rendered")(raw_vs_rendered.command)
app.command("gap")(gap.command)
