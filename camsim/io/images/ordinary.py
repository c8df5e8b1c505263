"""PNG, JPEG, WebP, BMP, PPM and TIFF, at their full depth.

Pillow would cut 16-bit colour to 8 bits, so such files go to other decoders.
"""

import io
import struct
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.kernels import Array
from camsim.io.images import colours
from camsim.io.images.colours import SRGB, power, srgb_to_linear, stated
from camsim.io.images.picture import Picture, upright

#: Where a PNG's header gives its bits per sample, and where its first chunk starts.
_PNG_DEPTH_BYTE, _PNG_CHUNKS = 24, 8
#: The gAMA that writers give sRGB, rounded in their several ways (PNG, 3rd edition, 11.3.2.5).
_SRGB_GAMMAS = (0.4499, 0.4551)
#: The codes of a cICP chunk (ITU-T H.273).
_CICP_PRIMARIES = {1: SRGB, 9: colours.BT_2020, 10: colours.XYZ, 12: colours.DISPLAY_P3}
_CICP_CURVES = {4: power(2.2), 5: power(2.8), 8: None, 13: srgb_to_linear}
#: TIFF and EXIF tags.
_ORIENTATION, _TRANSFER, _WHITE, _PRIMARIES, _PROFILE = 274, 301, 318, 319, 34675
_EXIF, _INTEROPERABILITY, _COLOUR_SPACE, _UNCALIBRATED = 0x8769, 0xA005, 0xA001, 0xFFFF
_ADOBE_GAMMA = 563 / 256


def _deep_ppm(path: Path, image: Any) -> Array:
    """A colour PPM whose white is not 255, as dcraw writes, on the scale of 16 bits."""
    start, white = image.tile[0].offset, image.tile[0].args[-1]
    count = 3 * image.width * image.height
    values = np.fromfile(path, ">u2" if white > 255 else "u1", count, offset=start)
    return np.rint(values * (65535 / white)).astype(np.uint16).reshape(image.height, -1, 3)


def _by_tiff_tags(picture: Picture, tags: Mapping[int, Any]) -> Picture:
    if _PROFILE in tags:
        return picture.with_profile(tags[_PROFILE])
    if _PRIMARIES not in tags and _TRANSFER not in tags:
        return picture
    curve: Any = None if picture.is_float else srgb_to_linear
    if _TRANSFER in tags:
        tables = np.reshape(tags[_TRANSFER], (-1, 1 << 8 * picture.samples.itemsize)) / 65535
        if (tables != tables[0]).any():
            return picture.ignoring("transfer function, which differs between channels,")

        def curve(values: Array) -> Array:
            return np.interp(values, np.linspace(0, 1, tables.shape[1]), tables[0])

    points = [*tags.get(_PRIMARIES, SRGB[:6]), *tags.get(_WHITE, SRGB[6:])]
    return replace(picture, colours=stated(curve, points, "colorimetry tags"))


def _deep_tiff(path: Path) -> Picture | None:
    """A TIFF of more than 8 bits a sample, not all of which Pillow recognises; else None."""
    with path.open("rb") as stream:
        if stream.read(2) not in (b"II", b"MM"):
            return None
    import tifffile

    with tifffile.TiffFile(path) as file:
        page, kinds = file.pages.first, tifffile.PHOTOMETRIC
        if (bits := int(np.max(page.bitspersample))) <= 8:
            return None
        if page.axes not in ("YX", "YXS", "SYX") or page.samplesperpixel > 4:
            raise ValueError(f"it has the shape {page.shape}, and is neither grey nor RGB")
        if page.photometric not in (kinds.MINISBLACK, kinds.MINISWHITE, kinds.RGB):
            raise ValueError("its colours are neither grey nor RGB")
        samples = np.moveaxis(page.asarray(), 0, -1) if page.axes == "SYX" else page.asarray()
        if page.photometric == kinds.MINISWHITE:
            samples = (1 if samples.dtype.kind == "f" else (1 << bits) - 1) - samples
        codes = (_ORIENTATION, _TRANSFER, _WHITE, _PRIMARIES, _PROFILE)
        tags = {code: page.tags[code].value for code in codes if code in page.tags}
    for code in {_WHITE, _PRIMARIES} & set(tags):
        tags[code] = np.divide(tags[code][::2], tags[code][1::2])
    return _by_tiff_tags(Picture(upright(samples, int(tags.get(_ORIENTATION, 1)))), tags)


def _png_chunks(data: bytes) -> dict[bytes, memoryview]:
    """Pillow skips cICP, and reaches an eXIf after the pixels only by decoding them."""
    chunks, at = {}, _PNG_CHUNKS
    while at + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        chunks[kind] = memoryview(data)[at + 8 : at + 8 + size]
        at += size + 12
    return chunks


def _by_png_chunks(picture: Picture, info: Mapping[Any, Any], cicp: bytes) -> Picture:
    """In the order of precedence that PNG gives them."""
    if cicp:
        if cicp[0] in _CICP_PRIMARIES and cicp[1] in _CICP_CURVES and cicp[3]:
            space = stated(_CICP_CURVES[cicp[1]], _CICP_PRIMARIES[cicp[0]], "cICP chunk")
            return replace(picture, colours=space)
        picture = picture.ignoring(f"cICP chunk (primaries {cicp[0]}, transfer {cicp[1]})")
    if info.get("icc_profile"):
        return picture.with_profile(info["icc_profile"])
    if "srgb" in info:
        return picture
    gamma, points = info.get("gamma"), info.get("chromaticity")
    is_srgb = not gamma or _SRGB_GAMMAS[0] < gamma < _SRGB_GAMMAS[1]
    names = [f"gAMA of {gamma:g}"] if not is_srgb else []
    source = " and ".join(names + ["cHRM chunk"] * bool(points))
    curve = srgb_to_linear if is_srgb else power(1 / info["gamma"])
    points = (*points[2:], *points[:2]) if points else SRGB
    return replace(picture, colours=stated(curve, points, source))


def _by_exif(picture: Picture, exif: Any) -> Picture:
    """Cameras mark Adobe RGB without a profile, as DCF's option file R03."""
    tags = exif.get_ifd(_EXIF) if _EXIF in exif else {}
    is_marked = tags.get(_COLOUR_SPACE) == _UNCALIBRATED and _INTEROPERABILITY in tags
    if (is_marked and exif.get_ifd(_INTEROPERABILITY).get(1) == "R03") or (
        tags.get(_COLOUR_SPACE) == 2
    ):
        space = stated(power(_ADOBE_GAMMA), colours.ADOBE_RGB, "EXIF colour space (Adobe RGB)")
        return replace(picture, colours=space)
    return picture


def _samples(path: Path, image: Any) -> Array:
    if image.format == "PPM" and image.tile[0].codec_name == "ppm" and image.mode == "RGB":
        return _deep_ppm(path, image)
    if image.mode in ("I", "F"):
        values = np.asarray(image)
        return values.astype(np.uint16) if image.format == "PPM" else values
    if image.mode not in ("L", "LA", "RGB", "RGBA"):
        return np.asarray(image.convert("RGBA"))
    return np.asarray(image)


def _from_inks(image: Any, profile: bytes) -> Picture:
    from PIL import ImageCms

    try:
        srgb = ImageCms.createProfile("sRGB")
        intent = ImageCms.Intent.RELATIVE_COLORIMETRIC
        shown = ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, intent, "RGB")
    except ImageCms.PyCMSError:
        return Picture(np.asarray(image.convert("RGB"))).ignoring("colour profile")
    return Picture(np.asarray(shown))


def _png(path: Path, image: Any) -> Picture:
    from PIL import Image

    chunks = _png_chunks(data := path.read_bytes())
    if data[_PNG_DEPTH_BYTE] == 16:
        import imagecodecs

        samples = imagecodecs.png_decode(data)
    else:
        samples = _samples(path, image)
    if b"eXIf" in chunks:
        image.info["exif"] = bytes(chunks[b"eXIf"])
    orientation = Image.Image.getexif(image).get(_ORIENTATION, 1)
    picture = Picture(upright(samples, orientation))
    return _by_png_chunks(picture, image.info, bytes(chunks.get(b"cICP", b"")))


def decode(path: Path) -> Picture:
    """The picture, with any alpha still among its samples."""
    from PIL import Image

    if deep := _deep_tiff(path):
        return deep
    with Image.open(path) as image:
        if image.format == "PNG":
            return _png(path, image)
        if profile := image.info.get("icc_profile"):
            if image.mode == "CMYK":
                picture = _from_inks(image, profile)
            else:
                picture = Picture(_samples(path, image)).with_profile(profile)
        elif image.format == "TIFF":
            picture = _by_tiff_tags(Picture(_samples(path, image)), image.tag_v2)  # type: ignore[attr-defined]
        else:
            picture = _by_exif(Picture(_samples(path, image)), image.getexif())
        # Pillow turns a TIFF itself.
        orientation = 1 if image.format == "TIFF" else image.getexif().get(_ORIENTATION, 1)
    return replace(picture, samples=upright(picture.samples, orientation))
