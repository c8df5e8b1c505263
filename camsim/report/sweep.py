"""The tables and plots of ``camsim sweep``."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from camsim.io.results.table import Cell, Table, numbers
from camsim.metrics.settings import Scoring, caption, scoring_in
from camsim.pipeline.scenario import Scenario
from camsim.report import captions, marks, plots
from camsim.report.findings import Findings
from camsim.studies.statistics import average
from camsim.sweeps.cameras import label
from camsim.sweeps.files import dims_of, stem_of, write_tidy
from camsim.sweeps.table import by_origin, failures_in

#: A terminal gets no more of a table than this.
_MOST_ROWS = 120
#: Settings that span this ratio are plotted on a logarithmic axis.
_LOG_SPAN = 20
_LINES = ("-", "--", ":")
#: Named in the conditions even at their defaults.
_ALWAYS_STATED = ("sensor", "illuminant", "psf_sigma", "noise", "bits", "pattern")


class SweepFindings(Findings):
    """Findings that add the tidy CSV, and spare a terminal their longest tables."""

    def for_terminal(self) -> list[Table]:
        more = f"These are the first {_MOST_ROWS} rows; the files hold all."
        return [
            replace(table, rows=table.rows[:_MOST_ROWS]).with_note(more)
            if len(table.rows) > _MOST_ROWS
            else table
            for table in super().for_terminal()
        ]

    def write(self, folder: Path) -> None:
        super().write(folder)
        write_tidy(self.data, folder / f"{self.stem}.csv")


def scenes_text(origin: str, scenes: xr.Dataset) -> str:
    count = scenes.sizes["scene"]
    noun = "scene" if count == 1 else "scenes"
    return (
        f"{count} {noun} of unknown origin" if origin == "unknown" else f"{count} {origin} {noun}"
    )


def conditions(scores: xr.Dataset) -> str:
    """The settings that all runs share."""
    swept, fields = dims_of(scores), Scenario.model_fields
    shared = fields.keys() - {*swept, "demosaic"}
    fixed = {key: value for key, value in captions.settings_of(scores).items() if key in shared}
    stated = ", ".join(
        f"{key} {label(value)}"
        for key, value in fixed.items()
        if key not in Scoring.model_fields
        and (key in _ALWAYS_STATED or value != fields[key].default)
    )
    if varied := [key for key in swept if key in Scoring.model_fields]:
        scoring = f"Scored on 8-bit sRGB, with {' and '.join(varied)} as shown."
    else:
        scoring = caption(scoring_in(fixed))
    return f"In every run: {stated}. {scoring} camsim {scores.attrs['camsim_version']}."


def failure_tables(scores: xr.Dataset) -> dict[str, Table]:
    """A table of the runs that failed, if any did."""
    rows = [[scene, cause, *numbers([runs], 0)] for scene, cause, runs in failures_in(scores)]
    table = Table("Runs that failed", ["Scene", "Cause", "Runs"], rows, keys=2)
    return {"failures": table} if rows else {}


def _means(origin: str, scenes: xr.Dataset) -> Table:
    dims, metrics = dims_of(scenes)[1:-1], captions.metrics_of(scenes)
    places = product(*(map(label, scenes[dim].to_numpy().tolist()) for dim in dims))
    columns: dict[str, list[Cell]] = {}
    for index, reference in enumerate(captions.references_in(scenes)):
        for metric in metrics:
            means = average(scenes[metric.name].to_numpy()[..., index]).ravel()
            columns[f"{captions.heading(metric)} vs {reference}"] = numbers(means, metric.decimals)
    note = f"Scenes: {', '.join(scenes['scene'].to_numpy())}."
    if not (finished := scenes["failure"].to_numpy() == "").all():
        columns["Scenes"] = numbers(finished.sum(axis=0).ravel(), 0)
    if (faults := marks.faults_in(scenes)).any():
        runs = faults.broadcast_like(scenes["failure"]).transpose(*scenes["failure"].dims)
        columns["Exposure"] = [*map(marks.of_all, runs.to_numpy().reshape(len(runs), -1).T)]
        note += f" {marks.WARNING}"
    if len(captions.references_in(scenes)) > 2:
        note += f" {captions.reference_advice(scenes)}"
    rows = [[*place, *cells] for place, *cells in zip(places, *columns.values(), strict=True)]
    title = f"Means over {scenes_text(origin, scenes)}"
    return Table(title, [*dims, *columns], rows, keys=len(dims), note=note)


def _effect(origin: str, scenes: xr.Dataset, setting: str) -> Figure:
    """The first metric along one setting, a line a method."""
    metric, values = captions.metrics_of(scenes)[0], scenes[setting].to_numpy()
    others = [dim for dim in dims_of(scenes)[1:-3] if dim != setting]
    scores = scenes[metric.name].reset_coords(drop=True)
    means = scores.where(np.isfinite(scores)).mean(["scene", *others]).to_numpy()
    over = ", ".join([scenes_text(origin, scenes), *others])
    scenarios, methods = scenes["scenario"].to_numpy(), scenes["method"].to_numpy()
    REFERENCES = captions.references_in(scenes)
    figure, axes = plots.panels(f"Means over {over}", len(REFERENCES), len(scenarios), (5.5, 3.6))
    is_number = values.dtype.kind in "fiu"
    order = values.argsort() if is_number else np.arange(len(values))
    xs = values[order] if is_number else [plots.plain(str(value)) for value in values]
    for (row, column), ax in np.ndenumerate(axes):
        for index, method in enumerate(methods):
            style = plots.line_style(index) | {"linestyle": _LINES[index // 10 % len(_LINES)]}
            ax.plot(xs, means[order, column, index, row], label=plots.plain(method), **style)
        ax.set(title=f"Scenario {scenarios[column]} against {REFERENCES[row]}", xlabel=setting)
        ax.set(ylabel=plots.plain(captions.heading(metric)))
        if is_number and 0 < _LOG_SPAN * values.min() <= values.max():
            ax.set_xscale("log")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center", fontsize=8)
    return figure


def sweep_findings(scores: xr.Dataset) -> Findings:
    groups = by_origin(scores)
    swept = [dim for dim in dims_of(scores)[1:-3] if scores.sizes[dim] > 1]
    means = {f"means_{origin}": _means(origin, scenes) for origin, scenes in groups.items()}
    return SweepFindings(
        stem=stem_of(scores),
        title=f"Sweep {scores.attrs['study']}".strip(),
        data=scores,
        tables=failure_tables(scores) | means,
        figures={
            f"{setting}_{origin}": _effect(origin, scenes, setting)
            for origin, scenes in groups.items()
            for setting in swept
        },
        conditions=conditions(scores),
    )
