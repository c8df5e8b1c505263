"""sRGB images of 16 bits, as TIFF."""

from pathlib import Path

from camsim._base.kernels import Array


def write_srgb_tiff(srgb: Array, path: Path, title: str) -> None:
    """Write a (y, x, 3) image losslessly, with an sRGB profile."""
    import tifffile
    from PIL import ImageCms

    tifffile.imwrite(
        path,
        srgb,
        photometric="rgb",
        compression="zlib",
        predictor=True,
        iccprofile=ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(),
        description=title.encode(errors="replace"),
        metadata=None,
    )
