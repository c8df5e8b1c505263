"""``camsim measure``: a camera on test charts."""

import typer

from camsim.cli.measure import colour, flat, psf, sfr

app = typer.Typer(help="Measure a camera on test charts.", no_args_is_help=True)
app.command("sfr")(sfr.command)
app.command("psf")(psf.command)
app.command("colour")(colour.command)
app.command("flat")(flat.command)
