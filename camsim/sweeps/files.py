"""Every score of a sweep, as netCDF and as tidy CSV."""

from pathlib import Path

import xarray as xr

from camsim._base.names import file_name
from camsim.camera.exposure.faults import FAULT
from camsim.io.results.record import write_netcdf
from camsim.io.results.table import Cell, Number, Table, to_csv


def stem_of(scores: xr.Dataset) -> str:
    """What the files' names begin with. It is never the study's own name, which may be taken."""
    return "_".join(filter(None, [file_name(scores.attrs["study"]), "sweep"]))


def dims_of(scores: xr.Dataset) -> list[str]:
    """The dimensions in their order: scene, the swept settings, scenario, method and reference."""
    return list(map(str, scores[scores_of(scores)[0]].dims))


def scores_of(scores: xr.Dataset) -> list[str]:
    return [str(name) for name, values in scores.data_vars.items() if "scene" in values.dims]


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return Number(value, 0)
    return Number(value, 0) if type(value) is int and value < 0 else str(value)


def write_tidy(scores: xr.Dataset, path: Path) -> None:
    """A row for each run and reference, and a column for each dimension and metric."""
    dims, metrics = dims_of(scores), scores_of(scores)
    header = [dims[0], "scene_origin", *dims[1:], *metrics, "clipped_share", "failure"]
    header += [FAULT] if FAULT in scores.coords else []
    frame = scores[metrics].to_dataframe(dim_order=dims).reset_index()
    columns = [map(_cell, frame[name].tolist()) for name in header]
    table = Table("", header, list(zip(*columns, strict=True)))
    path.write_text(to_csv(table), encoding="utf-8")


def write_scores(scores: xr.Dataset, folder: Path) -> None:
    """Write both files into `folder`, which the caller stages."""
    write_netcdf(scores, folder / f"{stem_of(scores)}.nc")
    write_tidy(scores, folder / f"{stem_of(scores)}.csv")
