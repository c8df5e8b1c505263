"""The Kodak and McMaster images, on which demosaicing papers report."""

from pathlib import Path

from camsim._base.errors import notice
from camsim._base.registry import Registry
from camsim.io.datasets.pinned import PinnedSet
from camsim.io.images.reading import images_in

IMAGE_SETS: Registry[PinnedSet] = Registry(
    "image set",
    [
        PinnedSet(
            name="kodak",
            collection="kodak",
            summary="24 PhotoCD images, 768 x 512",
            credit="Eastman Kodak",
            terms="Reported as unrestricted",
        ),
        PinnedSet(
            name="mcmaster",
            collection="mcmaster",
            summary="18 images, 500 x 500",
            credit="Zhang, Wu, Buades and Li, 2011",
            terms="None known",
        ),
    ],
)


def image_set_folder(name: str) -> Path | None:
    """The folder of "kodak" or "mcmaster", which must be present; None for any other name."""
    if name not in IMAGE_SETS:
        return None
    images = IMAGE_SETS[name]
    folder = images.require()
    if others := sorted(set(images_in(folder)) - set(images.files())):
        notice(
            f"{folder} also holds images that are not part of {images.name}, such as "
            f"{others[0].name}. Move them away to get results on that set alone."
        )
    return folder
