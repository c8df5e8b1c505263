"""What a result records about how it was made, and reading that back from netCDF."""

import dataclasses
import json
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from camsim._base.errors import CamsimError
from camsim._base.settings import check_format_version
from camsim._version import __version__
from camsim.camera.sensor import Sensor
from camsim.io.curves.reflectances import recorded_reflectances
from camsim.io.files.definitions import errors_in
from camsim.io.files.netcdf import making, open_netcdf
from camsim.io.lenses.psf import recorded_psf
from camsim.spectra.reflectances import Reflectances
from camsim.spectra.spectrum import new_spectrum

FORMAT_VERSION = 1
_NETCDF_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


class Recorded(NamedTuple):
    """All that a saved run needs in order to be repeated, but for the scene's values."""

    settings: dict[str, Any]
    sensor: Sensor
    illuminant: xr.DataArray
    scene_fingerprint: str
    psf: xr.DataArray | None
    training: Reflectances | None
    filter: xr.DataArray | None


def stamp(kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    """The attributes that every stored result has."""
    return {
        "camsim_format": kind,
        "format_version": FORMAT_VERSION,
        "camsim_version": __version__,
        "settings": json.dumps(settings),
    }


def record(
    kind: str, settings: dict[str, Any], sensor: Sensor, illuminant: xr.DataArray
) -> dict[str, Any]:
    """The attributes of a camera's result, with the spectra, which so outlive their own files."""
    figures = {field.name: getattr(sensor, field.name) for field in dataclasses.fields(sensor)}
    del figures["qe"]
    return {
        **stamp(kind, settings),
        "sensor": sensor.name,
        "sensor_figures": json.dumps(figures),
        "sensor_channels": json.dumps(sensor.qe["channel"].to_numpy().tolist()),
        "sensor_wavelength_nm": sensor.qe["wavelength"].to_numpy().copy(),
        "sensor_qe": sensor.qe.to_numpy().flatten(),
        "illuminant": illuminant.attrs["name"],
        "illuminant_wavelength_nm": illuminant["wavelength"].to_numpy().copy(),
        "illuminant_power": illuminant.to_numpy().copy(),
    }


def filter_record(
    unfiltered_qe: xr.DataArray | None, filter: xr.DataArray | None
) -> dict[str, Any]:
    """What lets a run behind filters be repeated, with the same ones or with others."""
    attrs = {}
    for name, spectrum in {"unfiltered_qe": unfiltered_qe, "filter": filter}.items():
        if spectrum is not None:
            attrs[f"{name}_wavelength_nm"] = spectrum["wavelength"].to_numpy().copy()
            attrs[f"{name}_values"] = spectrum.to_numpy().flatten()
    return attrs


def is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in _NETCDF_MARKS
    except OSError:
        return False


def read_recorded(path: Path) -> Recorded:
    """Read back the `record` of a saved run."""
    with errors_in(path):
        try:
            with open_netcdf(path) as result:
                attrs = dict(result.attrs)
            if attrs.get("camsim_format") != "run":
                raise CamsimError("This is not the result of a scenario. Give one, or a TOML file.")
            check_format_version(attrs["format_version"], FORMAT_VERSION)
            channels = json.loads(attrs["sensor_channels"])
            nm = attrs.get("unfiltered_qe_wavelength_nm", attrs["sensor_wavelength_nm"])
            qe = attrs.get("unfiltered_qe_values", attrs["sensor_qe"]).reshape(-1, len(channels))
            sensor = Sensor(
                qe=new_spectrum(nm, qe, channels),
                **json.loads(attrs["sensor_figures"]),
            )
            illuminant = new_spectrum(
                attrs["illuminant_wavelength_nm"],
                attrs["illuminant_power"],
                name=attrs["illuminant"],
            )
            settings = json.loads(attrs["settings"])
            fingerprint = attrs["scene_fingerprint"]
            own = recorded_psf(attrs), recorded_reflectances(attrs)
            filter = None
            if "filter_values" in attrs:
                filter = new_spectrum(attrs["filter_wavelength_nm"], attrs["filter_values"])
            return Recorded(settings, sensor, illuminant, fingerprint, *own, filter)
        except (OSError, KeyError, ValueError) as error:
            raise CamsimError(f"The file is damaged or cut short ({error}).") from error


def write_netcdf(result: xr.Dataset, path: Path) -> None:
    with making(path) as name:
        result.to_netcdf(name, engine="netcdf4")
