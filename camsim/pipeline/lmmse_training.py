"""Training lmmse for the camera of a run."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from threading import Lock

import numpy as np
import xarray as xr

from camsim._base.kernels import Array
from camsim.camera.light import Light
from camsim.camera.patterns import NO_MOSAIC
from camsim.demosaicing.labels import method_behind
from camsim.demosaicing.method import Demosaicer
from camsim.demosaicing.registry import DEMOSAICERS
from camsim.demosaicing.statistical.lmmse import LMMSE, Statistics, covariance_of, with_statistics
from camsim.io.datasets.foster2004 import SCENES
from camsim.pipeline.camera import Camera
from camsim.pipeline.setup import Setup
from camsim.processing.chain import prepare, render
from camsim.processing.interpolation import PowerCurve
from camsim.scenes.generated import generate_scene

#: The last stands by, for when another is the subject being scored.
_SUBJECTS = ("dead-leaves", "foliage", "cabin", "flower", "facade")
_SHAPE = (192, 256)
_SEED = 7919
_KEPT_CAMERAS = 64
#: The training scenes are small, and a larger factor would leave too few of the sensor's pixels.
_MOST_OVERSAMPLING = 3

_statistics: dict[bytes, Statistics] = {}
_lock = Lock()


@cache
def _scene(subject: str) -> xr.DataArray:
    return generate_scene(subject, shape=_SHAPE, seed=_SEED)


def training_scenes(scored: xr.DataArray) -> list[xr.DataArray]:
    """Four generated reflectance scenes, none of them on the subject of `scored`."""
    labels = " ".join(str(scored.attrs.get(key, "")) for key in ("name", "source"))
    stood_in = [scene.subject for scene in SCENES if f"{scene.name}-standin" in labels]
    taken = [
        s for s in _SUBJECTS if s in stood_in or f"{s}-generated" in labels or f"{s}:" in labels
    ]
    return [_scene(subject) for subject in _SUBJECTS if subject not in taken][: len(_SUBJECTS) - 1]


def _statistics_of(images: list[Array], noise: Array) -> Statistics:
    digest = hashlib.sha256(noise.tobytes())
    for image in images:
        digest.update(np.ascontiguousarray(image).data)
    with _lock:
        if (key := digest.digest()) not in _statistics:
            if len(_statistics) >= _KEPT_CAMERAS:
                del _statistics[next(iter(_statistics))]
            covariance = np.mean([covariance_of(image) for image in images], axis=0)
            _statistics[key] = Statistics((covariance + covariance.swapaxes(2, 3)) / 2, noise)
        return _statistics[key]


def for_camera(
    method: str,
    scored: xr.DataArray,
    image_of: Callable[[xr.DataArray], Array],
    variance_of: Callable[[Array], Array | float] | None = None,
) -> Demosaicer:
    """What to give `demosaic` as its method: lmmse trained for a camera, or any other as it is.

    The result serves every pattern over the camera's channels, on any scale. Training is
    deterministic, and is kept for the process.

    Parameters
    ----------
    method : str
        Any method's name, with any steps.
    scored : xarray.DataArray
        The scene to be demosaiced. Only its name is read, to keep its subject out of training.
    image_of : callable
        Takes a reflectance scene to the camera's image: (y, x, channel) in the order of
        `sensor_for`, blurred, free of noise, with black at 0 and white at 1 in every channel.
    variance_of : callable, optional
        Takes such an image to the variance of its noise on that scale, in any shape that
        broadcasts to the image's. None for no noise.
    """
    entry = DEMOSAICERS[method]
    if method_behind(entry.name).partition("+")[0] != LMMSE.name:
        return entry
    images = [np.asarray(image_of(scene)) for scene in training_scenes(scored)]
    variances = [np.broadcast_to(variance_of(i) if variance_of else 0, i.shape) for i in images]
    noise = np.mean([variance.mean(axis=(0, 1), dtype=float) for variance in variances], axis=0)
    return with_statistics(entry, _statistics_of(images, noise))


def _electrons(setup: Setup, scene: xr.DataArray) -> Array:
    """A training scene as a capture of `setup` would hold it."""
    settings = setup.settings
    optics = settings.model_copy(
        update={"oversample": min(settings.oversample, _MOST_OVERSAMPLING)}
    )
    light = Light(scene, setup.illuminant, None, quiet=True)
    formed, _ = light.collect(setup.sensor, observer=False, optics=optics, psf=setup.psf)
    return formed.image


def trained_on_raw(
    method: str, camera: Camera, scored: xr.DataArray, curve: PowerCurve | None
) -> Demosaicer:
    """`method`, trained if it learns to take this camera's mosaic to its image without noise.

    `curve` is what the values are demosaiced on, if not as they are.
    """
    white_e, scale = camera.exposure.white_e, camera.exposure.scale
    # The images here have a white reflector at 1, wherever the converter puts it.
    reflector = float((white_e / camera.exposure.saturation_e).mean())
    curve = curve and replace(curve, white=1 / reflector)

    def image_of(scene: xr.DataArray) -> Array:
        image = _electrons(camera.setup, scene) * (scale / white_e).astype(np.float32)
        return curve.encode(image) if curve else image

    def variance_of(image: Array) -> Array:
        image = curve.decode(image) if curve else image
        variance = camera.readout.variance_e(image.clip(0) * white_e) / white_e**2
        variance /= 4 if camera.setup.settings.quad_bayer == "bin" else 1
        return variance * curve.slope(image) ** 2 if curve else variance

    return for_camera(method, scored, image_of, variance_of)


def trained_on_rendered(
    method: str, camera: Camera, scored: xr.DataArray, gains: Array | None
) -> Demosaicer:
    """`method`, trained if it learns on this camera's O2, with white balanced by `gains`."""
    settings = camera.setup.settings

    def image_of(scene: xr.DataArray) -> Array:
        frame = camera.read(_electrons(camera.setup, scene), NO_MOSAIC)
        return render(prepare(frame, settings, gains), settings) / np.float32(255)

    return for_camera(method, scored, image_of)
