"""Photographs, which become scenes by spectral upsampling. Values above white are kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array, strips
from camsim.io.images import radiance
from camsim.io.images.picture import Picture
from camsim.io.images.reading import GAMUT_MARGIN, SUFFIXES, assumptions, read_picture
from camsim.io.scenes.formats.checks import check_size
from camsim.io.scenes.formats.format import (
    SceneFormat,
    StoredCube,
    Where,
    has_suffix,
    starts_with,
)
from camsim.io.scenes.formats.options import ReadOptions
from camsim.io.scenes.formats.pictures import picture_header
from camsim.scenes.upsampling import WAVELENGTH_NM, upsample


def _range_of(picture: Picture, white: float) -> Iterator[str]:
    """What to say of values that no reflectance has."""
    top, outside = 0.0, 0
    for rows in strips(len(picture.samples)):
        linear = picture.linear((rows,))
        brightest = linear.max(axis=2)
        top = max(top, float(brightest.max()) / white)
        outside += int((linear.min(axis=2) < -GAMUT_MARGIN * np.maximum(brightest, white)).sum())
    if top > 1 + GAMUT_MARGIN and picture.is_float:
        yield f"Its range is kept, up to {top:.3g} times white, which is {white:g} (--scale)."
    if outside:
        yield f"{outside:,} pixels lie beyond sRGB's gamut, so their spectra may dip below 0."


def photograph(path: Path, size: tuple[int, ...], options: ReadOptions) -> StoredCube:
    """The cube for the picture whose header declares `size`."""
    check_size((*size, WAVELENGTH_NM.size), path)
    picture = read_picture(path)
    unused = options.model_copy(update={"scale": None}) if picture.is_float else options
    if unused.given():
        raise CamsimError(f"{path} is a photograph, not a cube. Leave out {unused.flags()}.")
    assumed = ["It is an ordinary picture, so its spectra are upsampled from sRGB, not measured."]
    assumed += assumptions(picture)
    if picture.colours or picture.is_float:
        with np.errstate(all="ignore"):
            assumed += _range_of(picture, options.scale or 1)
    if picture.white_cd_m2:
        lux = np.pi * picture.white_cd_m2 * (options.scale or 1)
        assumed.append(
            f"It states that 1 is {picture.white_cd_m2:g} cd/m², which is not applied: for that "
            f"light, set illuminance_lux to {lux:.5g}."
        )

    def read(where: Where) -> Array:
        linear = picture.linear(where[:2])
        return upsample(np.broadcast_to(linear, (*linear.shape[:2], 3)))[..., where[2]]

    shape = (*picture.samples.shape[:2], WAVELENGTH_NM.size)
    return StoredCube(
        shape=shape,
        dtype=np.dtype(np.float32),
        read=read,
        chunks=(1, *shape[1:]),
        wavelengths=WAVELENGTH_NM,
        wavelengths_from="upsampling",
        scale=1,
        scale_from="sRGB white",
        quantity="reflectance",
        quantity_from="upsampling",
        labels={"name": f"{path.stem}-upsampled", "origin": "upsampled", "format": PHOTOGRAPH.name},
        assumed=tuple(assumed),
    )


def _recognises(path: Path) -> bool:
    return has_suffix(path, *SUFFIXES) or starts_with(path, *radiance.SIGNATURES)


@contextmanager
def _open(path: Path, options: ReadOptions) -> Iterator[StoredCube]:
    if starts_with(path, *radiance.SIGNATURES):
        size = radiance.size_of(path)
    else:
        with picture_header(path) as header:
            size = (header.height, header.width)
    yield photograph(path, size, options)


PHOTOGRAPH = SceneFormat(
    name="photograph", summary="a photograph", recognises=_recognises, open=_open
)
