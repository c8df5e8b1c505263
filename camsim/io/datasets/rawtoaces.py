"""The 52 measured cameras of the rawtoaces project."""

from pathlib import Path

from camsim._base.registry import fold
from camsim.io.datasets.pinned import PinnedSet

CAMERAS = PinnedSet(
    name="rawtoaces",
    collection="rawtoaces",
    summary="Spectral sensitivities of 52 cameras",
    credit="Weta Digital, AMPAS and NPL",
    terms="Apache-2.0",
)
#: Every file's name ends with its wavelengths: first, last and step, in nm.
_ENDING = "_380_780_5.json"


def _camera(file_name: str) -> str:
    return fold(file_name.removesuffix(_ENDING))


def camera_names() -> list[str]:
    """The name of every camera, such as "canon-eos-r5", whether fetched or not."""
    return sorted(_camera(pin.name) for pin in CAMERAS.pins)


def camera_files() -> dict[str, Path]:
    """The JSON file of each camera that is in the data folder, by name."""
    return dict(sorted((_camera(file.name), file) for file in CAMERAS.files()))
