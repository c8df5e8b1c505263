"""Ranking cameras by colour accuracy and noise."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim._base.labelled import distinct
from camsim._base.progress import progress
from camsim._base.registry import Entry, Fidelity, Registry
from camsim._base.settings import Real
from camsim.camera.light import Light
from camsim.camera.sensor import CHANNELS, Sensor, response_to_power
from camsim.demosaicing.registry import DEMOSAICERS
from camsim.io.curves.illuminants import IlluminantLike, load_illuminant
from camsim.io.curves.reflectances import ReflectancesLike, load_reflectances
from camsim.io.files.definitions import built_in_names
from camsim.io.results.record import stamp
from camsim.io.scenes.loading import load_scene
from camsim.io.sensors.loading import SensorLike, load_sensor, sensors_in
from camsim.pipeline.setup import SceneLike
from camsim.processing.colour_settings import Colour
from camsim.processing.correction import Target
from camsim.processing.sensor_quality import metamerism_indices, vora_value
from camsim.spectra.reflectances import SCENE, named_reflectances, scene_samples
from camsim.studies.colour_accuracy import accuracy_and_noise
from camsim.studies.compare import compare
from camsim.studies.statistics import average

GAP_SCENE = "flower:192x256"
_SMI_ILLUMINANT = "D55"
#: The ColorChecker's first three rows. The fourth is grey.
_CHROMATIC_PATCHES = 18
#: Those of `Sensor.typical` that noise depends on here.
_ELECTRONICS = {"full_well_e", "read_noise_e"}


@dataclass(frozen=True, kw_only=True)
class Measure(Entry):
    """A variable of the ranking. Its `summary` is its heading."""

    decimals: int
    lower_is_better: bool = False
    #: Whether it rests on the electronics and on the balance of the channels, whatever the fit.
    needs_electrons: bool = False
    fidelity: Fidelity | None = None


MEASURES = Registry(
    "measure",
    [
        Measure(name="delta_e", summary="Mean DE2000", decimals=2, lower_is_better=True),
        Measure(name="delta_e_max", summary="Largest DE2000", decimals=2, lower_is_better=True),
        Measure(name="vora", summary="Vora value", decimals=4, fidelity=Fidelity.DESCRIPTION),
        Measure(name="smi", summary="SMI (D55)", decimals=1, fidelity=Fidelity.APPROXIMATION),
        Measure(
            name="smi_chart", summary="SMI (chart)", decimals=1, fidelity=Fidelity.APPROXIMATION
        ),
        Measure(name="noise_gain", summary="Noise gain", decimals=2, lower_is_better=True),
        Measure(name="snr_db", summary="Grey SNR (dB)", decimals=1, needs_electrons=True),
        Measure(name="gap_db", summary="Raw-rendered (dB)", decimals=2, needs_electrons=True),
    ],
)


class _Fitting(Colour):
    exposure: Annotated[Real, Field(gt=0, le=1)]


def _several(given: Any) -> list[Any]:
    is_one = isinstance(given, str | os.PathLike | xr.DataArray) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def _is_rgb(sensor: Sensor) -> bool:
    return tuple(sensor.qe["channel"].to_numpy()) == CHANNELS


def gather_sensors(
    sources: SensorLike | Iterable[SensorLike] | None, quantity: str | None = None
) -> dict[str, Sensor]:
    """Every camera in `sources`, or else the built-in RGB ones, each under a label of its own."""
    if sources is None:
        sources = [s for s in map(load_sensor, built_in_names("sensor")) if _is_rgb(s)]
    sensors = [
        s
        for source in _several(sources)
        for s in sensors_in(source, quantity=quantity, one_chip=True)
    ]
    if not sensors:
        raise CamsimError("There is no sensor to rank. Give at least one name, file or folder.")
    return dict(zip(distinct(sensor.name for sensor in sensors), sensors, strict=True))


def rank_sensors(
    sensors: SensorLike | Iterable[SensorLike] | None = None,
    illuminants: IlluminantLike | Iterable[IlluminantLike] = "D65",
    *,
    rank_by: str = "delta_e",
    colour_fit: str = "least-squares",
    colour_degree: int = 2,
    colour_training: str | os.PathLike[str] = "cie2017",
    colour_test: str | os.PathLike[str] = "colorchecker",
    exposure: float = 1,
    scene: SceneLike | None = GAP_SCENE,
    demosaic: str = "bilinear",
    sensor_quantity: str | None = None,
) -> xr.Dataset:
    """Rank cameras by their colour accuracy and its cost in noise.

    Parameters
    ----------
    sensors : str, path or Sensor, or several, optional
        Names, files, folders of files, or ``"rawtoaces"``. By default the built-in RGB sensors.
    illuminants : str, path or xarray.DataArray, or several
        As for `load_illuminant`. The correction is fitted anew under each.
    rank_by : str
        The variable whose mean over the illuminants orders the sensors, best first.
    colour_fit, colour_degree, colour_training
        The colour correction, as in `Scenario`.
    colour_test : str or path
        The reflectances that Delta E is measured on. Any that are in the training set too are
        cross-validated, so that no sample is scored by a fit that saw it.
    exposure : float
        The share of the full well, up to 1, that white fills in the most sensitive channel.
    scene : str, path, xarray.DataArray or None
        The scene for `gap_db`, by default a small generated one. None leaves the gap out.
    demosaic : str
        The method for `gap_db`.
    sensor_quantity : {"qe", "percent", "relative", "A/W"}, optional
        What the sensors' files hold, if they do not say.

    Returns
    -------
    xarray.Dataset
        Over (sensor, illuminant), or over (sensor) for `vora` and `smi`:

        delta_e, delta_e_max
            Mean and largest CIEDE2000 on `colour_test`, without noise.
        vora
            The Vora value: 1 if the curves meet the Luther condition.
        smi, smi_chart
            Approximations of the sensitivity metamerism index of ISO 17321-1, 100 at best: on
            eight patches under D55, and on the ColorChecker's 18 colours under each illuminant.
        noise_gain
            Of the correction, from white-balanced camera values to linear sRGB.
        snr_db
            Of an 18 % grey in linear sRGB, with shot and read noise.
        gap_db
            CPSNR against O2 of demosaicing raw values, less that of demosaicing rendered ones.
            NaN unless the channels are R, G and B.

        Along `sensor` are the coordinates `rank`, `typical_electronics` and `balance_normalised`.
        Where one of the last two is true, `snr_db` and `gap_db` are not the real camera's, and
        nor is anything that follows from a noise-regularised fit.

    Examples
    --------
    >>> table = rank_sensors(["sigma-sd-merrill", "nikon-d5100"], ["D65", "A"], scene=None)
    >>> table["sensor"].to_numpy().tolist(), table["delta_e"].dims
    (['nikon-d5100', 'sigma-sd-merrill'], ('sensor', 'illuminant'))
    """
    unchecked: dict[str, Any] = {"colour_fit": colour_fit, "colour_training": colour_training}
    fitting = _Fitting(colour_degree=colour_degree, exposure=exposure, **unchecked)
    if fitting.colour_degree != 2 and fitting.colour_fit != "root-polynomial":
        notice("colour_degree does nothing unless colour_fit is 'root-polynomial'.")
    measure, method = MEASURES[rank_by], DEMOSAICERS[demosaic].name
    if scene is None and (measure.name == "gap_db" or fitting.colour_training == SCENE):
        raise CamsimError("Ranking by the gap, or training on the scene, needs a scene. Give one.")
    lights = [load_illuminant(light) for light in _several(illuminants)]
    if not lights:
        raise CamsimError("There is no illuminant to rank under. Give at least one.")
    cameras = gather_sensors(sensors, sensor_quantity)
    cube = None if scene is None else load_scene(scene)

    chosen = list(cameras.values())
    values = _colour_measures(chosen, lights, fitting, colour_test, cube)
    if cube is not None:
        values["gap_db"] = _gaps(chosen, lights, fitting, cube, method)
    settings = fitting.model_dump(exclude={"white_balance"}) | {
        "colour_test": os.fspath(colour_test),
        "rank_by": measure.name,
        "scene": None if cube is None else cube.attrs["name"],
        "demosaic": method,
        "sensor_quantity": sensor_quantity,
    }
    table = _labelled(values, cameras, lights).assign_attrs(stamp("sensors", settings))
    if cube is not None:
        table.attrs["scene_origin"] = str(cube.attrs.get("origin", ""))
    means = average(np.atleast_2d(values[measure.name].T))
    order = np.argsort(means if measure.lower_is_better else -means, kind="stable")
    return table.isel(sensor=order).assign_coords(rank=("sensor", np.arange(order.size) + 1))


def _colour_measures(
    sensors: Sequence[Sensor],
    lights: Sequence[xr.DataArray],
    fitting: _Fitting,
    colour_test: ReflectancesLike,
    scene: xr.DataArray | None,
) -> dict[str, Array]:
    curves = [response_to_power(sensor) for sensor in sensors]
    cameras = list(zip(sensors, curves, strict=True))
    test, chart = load_reflectances(colour_test), named_reflectances("colorchecker")
    chart = replace(chart, values=chart.values[:_CHROMATIC_PATCHES])
    if scene is not None and fitting.colour_training == SCENE:
        sets = [scene_samples(scene, Light(scene, light, None).radiance_scale) for light in lights]
    else:
        sets = [load_reflectances(fitting.colour_training)] * len(lights)
    columns = [
        accuracy_and_noise(cameras, training, test, light, fitting, fitting.exposure)
        | {"smi_chart": metamerism_indices(curves, Target(chart, light))}
        for training, light in zip(sets, lights, strict=True)
    ]
    standard = Target(named_reflectances("cri8"), load_illuminant(_SMI_ILLUMINANT))
    return {
        **{name: np.column_stack([column[name] for column in columns]) for name in columns[0]},
        "vora": np.array([vora_value(camera) for camera in curves]),
        "smi": metamerism_indices(curves, standard),
    }


def _gaps(
    sensors: Sequence[Sensor],
    lights: Sequence[xr.DataArray],
    fitting: _Fitting,
    scene: xr.DataArray,
    method: str,
) -> Array:
    gaps = np.full((len(sensors), len(lights)), np.nan)
    bayer = [_is_rgb(sensor) for sensor in sensors]
    if not all(bayer):
        names = ", ".join(s.name for s, has_rgb in zip(sensors, bayer, strict=True) if not has_rgb)
        notice(f"The raw-against-rendered gap is for RGB sensors, so there is none for {names}.")
    settings = fitting.model_dump(exclude_defaults=True) | {"demosaic": method, "metrics": "cpsnr"}
    cells = list(product(np.flatnonzero(bayer).tolist(), range(len(lights))))
    with progress("Demosaicing raw and rendered", len(cells)) as advance:
        for row, column in cells:
            table = compare(scene, sensor=sensors[row], illuminant=lights[column], **settings)
            raw, rendered = table["cpsnr"].sel(reference="O2").to_numpy().ravel().tolist()
            gaps[row, column] = raw - rendered
            advance(1)
    return gaps


def _labelled(
    values: dict[str, Array], cameras: dict[str, Sensor], lights: Sequence[xr.DataArray]
) -> xr.Dataset:
    variables = {}
    for measure in MEASURES:
        if (found := values.get(measure.name)) is not None:
            attrs = {"long_name": measure.summary}
            attrs |= {"fidelity": measure.fidelity.value} if measure.fidelity else {}
            variables[measure.name] = (("sensor", "illuminant")[: found.ndim], found, attrs)
    typical = [set(sensor.typical) for sensor in cameras.values()]
    coords = {
        "sensor": list(cameras),
        "illuminant": distinct(light.attrs["name"] for light in lights),
        "typical_electronics": ("sensor", [bool(names & _ELECTRONICS) for names in typical]),
        "balance_normalised": ("sensor", ["channel_balance" in names for names in typical]),
    }
    return xr.Dataset(variables, coords)
