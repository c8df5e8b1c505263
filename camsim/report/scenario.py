"""What a scenario command prints and writes."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import xarray as xr

from camsim._base.kernels import Array, in_parallel
from camsim._base.labelled import FILE_NAMES
from camsim._base.names import file_name
from camsim.io.images.png import write_png
from camsim.io.raw.saving import raw_suffixes, save_raw
from camsim.io.results.record import write_netcdf
from camsim.io.results.table import Cell, Number, Table
from camsim.pipeline.scores import o2_against
from camsim.report import captions, marks
from camsim.report.findings import Findings
from camsim.report.views import Gallery

_TITLES = {1: "demosaicing raw values", 2: "demosaicing rendered values", 3: "the CIE observer"}


def _stem(result: xr.Dataset) -> str:
    return f"{file_name(result.attrs['scene']) or 'scene'}_scenario{result.attrs['scenario']}"


def result_name(result: xr.Dataset) -> str:
    """The name of the netCDF file."""
    return f"{_stem(result)}.nc"


def _title(result: xr.Dataset) -> str:
    attrs = result.attrs
    origin = " (generated scene)" if attrs["scene_origin"] == "generated" else ""
    title = f"Scenario {attrs['scenario']}, {_TITLES[attrs['scenario']]}: {attrs['scene']}{origin}"
    return marks.marked(title, marks.faults_in(result))


def _methods(result: xr.Dataset) -> list[str]:
    return result["method"].to_numpy().tolist() if "method" in result.dims else []


def _scores(result: xr.Dataset) -> list[dict[str, Any]]:
    """A record for each image and reference."""
    names = [metric.name for metric in captions.metrics_of(result)]
    references = captions.references_in(result)
    rows = [
        {"reference": reference, "image": method}
        | {name: float(result[name].sel(method=method, reference=reference)) for name in names}
        for reference in references
        for method in _methods(result)
    ]
    return rows + [
        {"reference": reference, "image": "O2"}
        | {name: float(result[o2_against(reference, name)]) for name in names}
        for reference in references[1:]
    ]


def _table(result: xr.Dataset) -> Table:
    metrics = captions.metrics_of(result)
    rows: list[list[Cell]] = [
        [row["reference"], row["image"], *(Number(row[m.name], m.decimals) for m in metrics)]
        for row in _scores(result)
    ]
    note = captions.reference_advice(result)
    if "clipped_share" in result.attrs:
        note += f" {100 * result.attrs['clipped_share']:.2f} % of the raw samples clipped."
    header = ["Against", "Image", *map(captions.heading, metrics)]
    return Table(_title(result), header, rows, keys=2, note=note)


def _write_figure(result: xr.Dataset, images: dict[str, Array], path: Path) -> None:
    from camsim.report.figure import side_by_side

    figure = side_by_side(
        images,
        reference="O2" if _methods(result) else "O3",
        title=_title(result),
        subtitle=captions.camera_conditions(result),
        samples_per_degree=captions.settings_of(result)["samples_per_degree"],
    )
    write_png(figure, path, _title(result))


class _Evaluation(Findings):
    """A run writes its images, their figure, its raw frame and its netCDF file, and no tables."""

    def document(self) -> dict[str, Any]:
        shown = ("scenario", "scene", "clipped_share", "exposure_")
        facts = {key: value for key, value in self.data.attrs.items() if key.startswith(shown)}
        return {**captions.provenance(self.data), **facts, "scores": _scores(self.data)}

    @cached_property
    def _writers(self) -> dict[str, Callable[[Path], object]]:
        result, stem = self.data, self.stem
        images = {name: result[FILE_NAMES[name]].to_numpy() for name in ("O3", "O2")}
        images |= {name: result[name].to_numpy() for name in captions.references_in(result)[2:]}
        images |= {name: result["srgb"].sel(method=name).to_numpy() for name in _methods(result)}
        as_in_files = result.rename_vars({new: old for old, new in FILE_NAMES.items()})
        writers: dict[str, Callable[[Path], object]] = {
            f"{stem}_figure.png": partial(_write_figure, result, images),
            result_name(result): partial(write_netcdf, as_in_files),
            **{f"{stem}_raw.{end}": partial(save_raw, result) for end in raw_suffixes(result)},
        }
        for name, image in images.items():
            write = partial(write_png, image, title=f"{self.title}, {name}")
            writers[f"{stem}_{file_name(name)}.png"] = write
        return writers

    def write(self, folder: Path) -> None:
        in_parallel(lambda name: self._writers[name](folder / name), self.files(folder))

    def files(self, folder: Path) -> list[str]:
        return list(self._writers)


def evaluation_findings(result: xr.Dataset, gallery: Gallery | None = None) -> Findings:
    """The findings of the result of `evaluate`. Only a report, which has a gallery, has a plot."""
    figures = {}
    if gallery and _methods(result):
        from camsim.report.score_plots import scores_plot

        figures["scores"] = scores_plot(result, _title(result))
    return _Evaluation(
        stem=_stem(result),
        title=_title(result),
        data=result,
        tables={"scores": _table(result)},
        figures=figures,
        conditions=captions.conditions(result),
        gallery=gallery,
    )
