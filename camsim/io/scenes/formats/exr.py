"""Spectral OpenEXR, with a channel a band.

Channels are named as by Fichet, Pacanowski and Wilkie (JCGT 10(3), 2021): S0.550,5nm for emitted
light and T.550,5nm for reflectance. Bare wavelengths or ranges, and numbered channels such as
Radiance.C01, are taken too. A file with only R, G and B is a photograph in linear sRGB.
"""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.images.reading import natural_order
from camsim.io.scenes.formats.checks import check_holds, next_number
from camsim.io.scenes.formats.format import SceneFormat, StoredCube, Where, has_suffix, starts_with
from camsim.io.scenes.formats.options import ReadOptions
from camsim.io.scenes.formats.photograph import upsampled
from camsim.io.scenes.formats.variables import choose

_SIGNATURE = b"v/1\x01"
_NUMBER = r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_BAND = re.compile(
    rf"(?i)(?:(?P<layer>.*?[a-z]\w*)\.)?"
    rf"(?:(?P<low>{_NUMBER})(?:-(?P<high>{_NUMBER}))? ?(?P<unit>nm|um|m)?|C\d+)"
)
_NANOMETRES_PER = {"nm": 1.0, "um": 1e3, "m": 1e9}
#: Layers that hold polarisation, or the light that one band re-emits in another.
_NOT_A_SCENE = re.compile(r"(?i)(.*\.)?S[123]|.*\d[nu]?m")
_QUANTITIES = {"t": "reflectance", "s0": "radiance", "radiance": "radiance"}
_TILED_FLAG, _DEEP_OR_MULTIPART_FLAGS = 0x200, 0x1800
#: Scan lines that the usual compressions pack together.
_BLOCK_ROWS = 32


def _check_length(path: Path) -> None:
    """Follow the table of offsets to the end of the last block."""
    with path.open("rb") as file:
        number = partial(next_number, file)

        def text() -> bytes:
            return bytes(iter(lambda: number("B"), 0))

        if file.read(4) != _SIGNATURE:
            raise ValueError("it does not start as OpenEXR does")
        if (flags := number("<I")) & _DEEP_OR_MULTIPART_FLAGS:
            return
        while text():
            text()
            file.seek(number("<I"), 1)
        first = last = number("<Q")
        while file.tell() < first:
            offset = number("<Q")
            first, last = min(first, offset), max(last, offset)
        check_holds(path, last, at_least=True)
        file.seek(last + (16 if flags & _TILED_FLAG else 4))
        size = number("<I")
        check_holds(path, file.tell() + size)


def _layers(channels: list[str]) -> dict[str, dict[str, float | None]]:
    """For each spectral layer, its channels and their wavelengths in nm."""
    layers: dict[str, dict[str, float | None]] = {}
    for name in sorted(channels, key=natural_order):
        band = _BAND.fullmatch(name)
        if band and not _NOT_A_SCENE.fullmatch(layer := band["layer"] or "spectrum"):
            edges = [float(edge.replace(",", ".")) for edge in band.group("low", "high") if edge]
            per_unit = _NANOMETRES_PER[(band["unit"] or "nm").lower()]
            nm = per_unit * sum(edges) / len(edges) if edges else None
            layers.setdefault(layer, {})[name] = nm
    return layers


def _library(path: Path) -> tuple[Any, Any]:
    try:
        import Imath
        import OpenEXR
    except ImportError as error:
        raise CamsimError(f"Reading {path} needs OpenEXR: pip install 'camsim[exr]'.") from error
    return OpenEXR, Imath.PixelType(Imath.PixelType.FLOAT)


@contextmanager
def _open(path: Path, options: ReadOptions) -> Iterator[StoredCube]:
    library, as_float = _library(path)
    _check_length(path)
    # Unlike OpenEXR.File, InputFile reads a range of rows.
    with closing(library.InputFile(str(path))) as file:
        header = file.header()
        window, channels = header["dataWindow"], list(header["channels"])
        size = (window.max.y - window.min.y + 1, window.max.x - window.min.x + 1)

        def read(names: list[str], where: Where) -> Array:
            rows = range(window.min.y, window.max.y + 1)[where[0]]
            planes = np.stack(
                [
                    np.frombuffer(plane, np.float32).reshape(len(rows), -1)[:, where[1]]
                    for plane in file.channels(names, as_float, rows[0], rows[-1])
                ]
            )
            return planes.transpose(1, 2, 0)

        if not (layers := _layers(channels)):
            if not set("RGB") <= set(channels):
                raise CamsimError(
                    f"{path} has no spectral channels (it has {', '.join(channels)}). "
                    "Name them like S0.550nm or T.550nm."
                )
            yield upsampled(lambda where: read(list("RGB"), where), size, path, options)
            return
        layer = choose({name: name for name in layers}, options.variable, path, "layers")
        names, nm = list(layers[layer]), list(layers[layer].values())
        yield StoredCube(
            shape=(*size, len(names)),
            dtype=np.dtype(np.float32),
            read=lambda where: read(names[where[2]], where),
            chunks=(min(_BLOCK_ROWS, size[0]), size[1], len(names)),
            wavelengths=None if None in nm else np.array(nm),
            wavelengths_from="the channel names",
            quantity=_QUANTITIES.get(layer.rpartition(".")[2].lower()),
            quantity_from="the channel names",
            labels={"variable": layer},
        )


EXR = SceneFormat(
    name="exr",
    summary="a spectral OpenEXR file",
    recognises=lambda path: has_suffix(path, ".exr") or starts_with(path, _SIGNATURE),
    open=_open,
)
