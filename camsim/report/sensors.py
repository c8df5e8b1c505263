"""The tables and plots of ``camsim sensors``."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from camsim._base.kernels import Array
from camsim._base.labelled import distinct
from camsim._base.names import file_name
from camsim.camera.sensor import Sensor
from camsim.io.results.table import Cell, Table, numbers
from camsim.report import captions, plots
from camsim.report.findings import Findings
from camsim.studies.sensors import MEASURES

#: The coordinates that qualify a sensor's figures: their mark, and what it says.
_CAVEATS = {
    "typical_electronics": ("E", "typical electronics"),
    "balance_normalised": ("B", "curves whose channel balance was normalised away"),
}
_CHANNEL_COLOURS = {"R": "tab:red", "G": "tab:green", "B": "tab:blue"}
_OTHER_COLOURS = ("0.2", "tab:orange", "tab:cyan", "tab:purple", "tab:olive", "tab:brown")
#: With more sensors than this, a point is labelled by its rank and named in a key.
_MOST_NAMED = 12
_KEY_ROWS = 30


def _names(table: xr.Dataset, dim: str) -> list[str]:
    return table[dim].to_numpy().tolist()


def _caveats(table: xr.Dataset) -> str:
    """What the marks mean, for those that some sensor has."""
    marks = [f"{text} ({mark})" for key, (mark, text) in _CAVEATS.items() if table[key].any()]
    if not marks:
        return ""
    affected = [m.summary for m in MEASURES if m.needs_electrons and m.name in table]
    if captions.settings_of(table)["colour_fit"] == "noise-regularised":
        affected = ["DE2000", "Noise gain", *affected]
    return f"Marked sensors have {'; '.join(marks)}. This affects {', '.join(affected)}."


def _ranking(table: xr.Dataset, title: str, note: str) -> Table:
    """Of a `table` without the dimension `illuminant`."""
    columns: dict[str, list[Cell]] = {
        "Rank": [str(rank) for rank in table["rank"].to_numpy()],
        "Sensor": list(_names(table, "sensor")),
    }
    for measure in MEASURES:
        if measure.name in table:
            columns[measure.summary] = numbers(table[measure.name].to_numpy(), measure.decimals)
    flags = np.transpose([table[key].to_numpy() for key in _CAVEATS])
    marks = np.array([mark for mark, _ in _CAVEATS.values()])
    columns["Rests on"] = [" ".join(marks[row]) for row in flags]
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)), keys=2, note=note)


def _tables(table: xr.Dataset) -> dict[str, Table]:
    lights, note = _names(table, "illuminant"), _caveats(table)
    by = MEASURES[captions.settings_of(table)["rank_by"]].summary
    tables = {}
    if len(lights) > 1:
        keys = distinct(f"under_{file_name(light)}" for light in lights)
        for key, light in zip(keys, lights, strict=True):
            tables[key] = _ranking(table.sel(illuminant=light), f"Under {light}", note)
    under = f"means over {', '.join(lights)}" if len(lights) > 1 else f"under {lights[0]}"
    title = f"Sensors ranked by {by}, {under}"
    return tables | {"ranking": _ranking(table.mean("illuminant"), title, note)}


def _conditions(table: xr.Dataset) -> str:
    settings = captions.settings_of(table)
    fit = settings["colour_fit"]
    fit += f" (degree {settings['colour_degree']})" * (fit == "root-polynomial")
    text = (
        f"DE2000 is on {settings['colour_test']}, after a {fit} fit on "
        f"{settings['colour_training']} that saw no sample that it is scored on. SMI approximates "
        "the metamerism index of ISO 17321-1: on eight patches under D55, and on the chart's 18 "
        "colours. SNR is of an 18 % grey in linear sRGB, with every channel at every pixel and "
        f"white at {100 * settings['exposure']:g} % of the full well. "
    )
    if "gap_db" in table:
        origin = table.attrs["scene_origin"]
        text += (
            f"Raw-rendered is the CPSNR of scenario 1 less that of scenario 2, against O2, with "
            f"{settings['demosaic']} on {settings['scene']}{f' ({origin})' * bool(origin)}. "
        )
    return f"{text}camsim {table.attrs['camsim_version']}."


def _curves(table: xr.Dataset, sensors: Mapping[str, Sensor]) -> Figure:
    count = table.sizes["sensor"]
    across = min(count, max(3, math.ceil(math.sqrt(count))))
    size = (4.2, 3.0) if across <= 3 else (2.5, 1.8)
    title = "Quantum efficiency, over each sensor's peak"
    figure, axes = plots.panels(title, -(-count // across), across, size)
    ends = np.array([sensor.qe["wavelength"].to_numpy()[[0, -1]] for sensor in sensors.values()])
    for index, (ax, name) in enumerate(zip(axes.flat, _names(table, "sensor"), strict=False)):
        qe = sensors[name].qe / sensors[name].qe.max()
        channels = qe["channel"].to_numpy().tolist()
        others = iter(_OTHER_COLOURS * len(channels))
        for channel, curve in zip(channels, qe.to_numpy().T, strict=True):
            shade = _CHANNEL_COLOURS.get(channel) or next(others)
            ax.plot(qe["wavelength"].to_numpy(), curve, color=shade, label=plots.plain(channel))
        if set(channels) != set(_CHANNEL_COLOURS) and len(channels) <= len(_OTHER_COLOURS):
            ax.legend(fontsize=7)
        normalised = "\n(channel balance normalised away)" * bool(
            table["balance_normalised"][index]
        )
        ax.set_title(plots.plain(f"{index + 1}. {name}{normalised}"), size=9)
        ax.set(xlim=(ends.min(), ends.max()), ylim=(0, 1.05), yticks=(0, 0.5, 1))
        ax.locator_params("x", nbins=5)
        ax.tick_params(
            labelsize=8, labelleft=index % across == 0, labelbottom=index + across >= count
        )
    figure.supxlabel("wavelength (nm)", size=10)
    for ax in axes.flat[count:]:
        ax.remove()
    return figure


def _unbeaten(noise: Array, error: Array) -> Array:
    """The sensors that no other betters in both, by rising `noise`."""
    order = np.lexsort((error, noise))
    return order[error[order] <= np.minimum.accumulate(error[order])]


def _scatter(ax: Axes, noise: Array, error: Array, *, more_is_better: bool, hollow: Array) -> None:
    front = _unbeaten(-noise if more_is_better else noise, error)
    ax.plot(noise[front], error[front], "o-C1", lw=1, ms=9, mfc="none", label="unbeaten in both")
    ax.plot(noise[~hollow], error[~hollow], "o", color="C0", markersize=5)
    if hollow.any():
        label = "rests on typical electronics or normalised curves"
        ax.plot(noise[hollow], error[hollow], "o", color="C0", ms=5, mfc="white", label=label)
    ax.margins(0.1)
    ax.legend(fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _accuracy_against_noise(table: xr.Dataset) -> Figure:
    lights, names = _names(table, "illuminant"), _names(table, "sensor")
    crowded = len(names) > _MOST_NAMED
    size = (8.5, 7.0) if crowded else (5.5, 4.2)
    figure, axes = plots.panels("Colour accuracy against noise", len(lights), 2, size)
    assumed = np.any([table[key].to_numpy() for key in _CAVEATS], axis=0)
    regularised = captions.settings_of(table)["colour_fit"] == "noise-regularised"
    points = []
    for row, light in zip(axes, lights, strict=True):
        error = table["delta_e"].sel(illuminant=light).to_numpy()
        for ax, measure in zip(row, (MEASURES["noise_gain"], MEASURES["snr_db"]), strict=True):
            noise = table[measure.name].sel(illuminant=light).to_numpy()
            hollow = assumed & (measure.needs_electrons or regularised)
            _scatter(ax, noise, error, more_is_better=not measure.lower_is_better, hollow=hollow)
            better = "lower" if measure.lower_is_better else "higher"
            ax.set_xlabel(f"{measure.summary}; {better} is better")
            ax.set_ylabel(plots.plain(f"Mean DE2000 under {light}"))
            points.append((ax, noise, error))
    ranks = [str(rank) for rank in table["rank"].to_numpy()]
    if crowded:
        key = [plots.plain(f"{rank}. {name}") for rank, name in zip(ranks, names, strict=True)]
        blanks = [axes[0, 0].plot([], [], " ")[0] for _ in key]
        style = {"fontsize": 8, "handlelength": 0, "ncols": -(-len(key) // _KEY_ROWS)}
        figure.legend(blanks, key, loc="outside right upper", **style)
    for ax, noise, error in points:
        plots.label_points(ax, noise, error, [f" {r} " for r in ranks] if crowded else names)
    return figure


def sensor_findings(table: xr.Dataset, sensors: Mapping[str, Sensor]) -> Findings:
    """`table` is the ranking of `sensors`, which are keyed by their labels in it."""
    return Findings(
        stem="sensors",
        data=table,
        tables=_tables(table),
        figures={"curves": _curves(table, sensors), "noise": _accuracy_against_noise(table)},
        conditions=_conditions(table),
    )
