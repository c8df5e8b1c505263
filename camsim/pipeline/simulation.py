"""One scene through the pipeline of Larabi and Süsstrunk, 2011, Figure 2.

scene x light x sensor -> optics -> exposure -> readout -+-> mosaic -> demosaic -> sRGB  scenario 1
                                                         +-> sRGB = O2 -> mosaic -> demosaic      2
scene x light x CIE 1931 -> sRGB = O3                                                             3
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.camera.cfa import mosaic
from camsim.camera.patterns import NO_MOSAIC
from camsim.demosaicing.method import Demosaicer
from camsim.pipeline.camera import Camera, set_camera
from camsim.pipeline.capture import Capture, capture_key, capture_scene
from camsim.pipeline.lmmse_training import trained_on_raw, trained_on_rendered
from camsim.pipeline.scenario import CLEAN, Scenario, references_of, require_rgb_tile
from camsim.pipeline.setup import Setup
from camsim.processing.chain import prepare, reconstruct, render
from camsim.processing.frame import RawFrame, Signal
from camsim.processing.interpolation import curve_for
from camsim.processing.quad_bayer import to_bayer
from camsim.processing.rendering import signal_of_xyz


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """What all the methods on one scene share. An image that was not asked for is empty."""

    scene: xr.DataArray
    capture: Capture
    camera: Camera
    #: The raw frame as it was read, and ready to be demosaiced.
    frame: RawFrame
    raw: Signal
    #: The same camera without a mosaic, and that rendered.
    unmosaiced: Signal | None
    o2: Array
    o3: Array
    #: O2 without the noise, if the settings ask for it.
    clean: Array
    #: Of all channels' samples if O2 was made, and otherwise of the mosaic's.
    clipped_share: float

    @property
    def settings(self) -> Scenario:
        return self.camera.setup.settings

    @property
    def references(self) -> dict[str, Array]:
        """What its images are scored against, by name."""
        images = {"O2": self.o2, "O3": self.o3, CLEAN: self.clean}
        return {name: images[name] for name in references_of(self.settings)}


def simulate(
    setup: Setup,
    scene: xr.DataArray,
    *,
    o2: bool = True,
    o3: bool = True,
    capture: Capture | None = None,
) -> Simulation:
    """Photograph `scene`. Its cube is read once, or not at all given an earlier `capture`."""
    if capture is not None and capture.key != capture_key(setup):
        raise CamsimError("The capture is of another sensor, light or lens. Make a new one.")
    settings, unmosaiced, rendered, clean = setup.settings, None, np.empty(0), np.empty(0)

    capture = capture or capture_scene(setup, scene, observer=o3)
    camera = set_camera(setup, scene, capture)
    frame = camera.read(capture.electrons, settings.pattern)
    raw = prepare(frame, settings)
    if o2:
        unmosaiced = prepare(camera.read(capture.electrons, NO_MOSAIC), settings, raw.gains)
        rendered = render(unmosaiced, settings)
    if o2 and settings.clean_reference:
        clean = render(without_noise(camera, capture, raw), settings)

    return Simulation(
        scene=scene,
        capture=capture,
        camera=camera,
        frame=frame,
        raw=raw,
        unmosaiced=unmosaiced,
        o2=rendered,
        o3=ideal_image(capture, settings),
        clean=clean,
        clipped_share=(unmosaiced or raw).frame.clipped_share or 0.0,
    )


def without_noise(camera: Camera, capture: Capture, raw: Signal) -> Signal:
    """What the camera that gave `raw` would give with neither noise nor mosaic."""
    silent = replace(camera, readout=replace(camera.readout, noise="none"))
    return prepare(silent.read(capture.electrons, NO_MOSAIC), camera.setup.settings, raw.gains)


def observed(capture: Capture, settings: Scenario) -> Signal:
    """O3 before it is rendered, on the grid of the images. The capture has to have kept it."""
    return to_bayer(signal_of_xyz(capture.xyz, sensor_pattern=settings.pattern), settings)


def ideal_image(capture: Capture, settings: Scenario) -> Array:
    """O3, binned and toned as the camera's images are."""
    return render(observed(capture, settings), settings) if capture.xyz.size else capture.o3


def image_of(simulation: Simulation, scenario: int, method: str) -> Array:
    """The 8-bit sRGB image of `method` in scenario 1 or 2."""
    return render(reconstructed(simulation, scenario, method), simulation.settings)


def reconstructed(simulation: Simulation, scenario: int, method: str) -> Signal:
    """As `image_of`, but not yet rendered."""
    signal = mosaic_of(simulation, scenario)
    return reconstruct(signal, simulation.settings, trained(simulation, scenario, method))


def mosaic_of(simulation: Simulation, scenario: int) -> Signal:
    """What a method is given: the raw frame in scenario 1, and a mosaic of O2 in scenario 2."""
    if scenario == 1:
        return simulation.raw
    raw = simulation.raw.frame
    require_rgb_tile(raw.pattern)
    remosaiced = simulation.settings.quad_bayer == "remosaic"
    pattern = simulation.frame.pattern if remosaiced else raw.pattern
    frame = RawFrame(
        codes=mosaic(simulation.o2, pattern),
        pattern=pattern,
        white=255,
        gains=np.ones(3),
        correction=None,
        data_range=255,
        psf_sigma=raw.psf_sigma,
        noise_sigma=raw.noise_sigma and raw.noise_sigma * 255 / raw.data_range,
    )
    signal = Signal(frame=frame, values=frame.codes)
    return to_bayer(signal, simulation.settings) if remosaiced else signal


def trained(simulation: Simulation, scenario: int, method: str) -> Demosaicer:
    """`method`, trained for this camera and scenario if it is one that learns."""
    camera, scene, raw = simulation.camera, simulation.scene, simulation.raw
    if scenario == 1:
        return trained_on_raw(method, camera, scene, curve_for(raw.frame, simulation.settings))
    return trained_on_rendered(method, camera, scene, raw.gains)
