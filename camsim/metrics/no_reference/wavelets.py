"""The decimated wavelet transform, with mirrored borders."""

from camsim._base.kernels import Array


def detail_bands(plane: Array, wavelet: str, levels: int) -> list[tuple[Array, Array, Array]]:
    """The horizontal, vertical and diagonal details of each level, the finest first."""
    import pywt

    bands = []
    for _ in range(levels):  # `wavedec2` would warn that the filters outgrow a small image.
        plane, details = pywt.dwt2(plane, wavelet, "symmetric")
        bands.append(details)
    return bands
