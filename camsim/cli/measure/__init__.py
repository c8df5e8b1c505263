"""``camsim measure``: a camera on test charts."""

import typer

from camsim.cli.measure import colour, flat, psf, sfr
from camsim.cli.options import GroupedHelp

app = typer.Typer(help="Measure a camera on test charts.", no_args_is_help=True)
app.command("sfr", cls=GroupedHelp)(sfr.command)
app.command("psf", cls=GroupedHelp)(psf.command)
app.command("colour", cls=GroupedHelp)(colour.command)
app.command("flat", cls=GroupedHelp)(flat.command)
