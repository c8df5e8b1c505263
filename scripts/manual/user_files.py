"""Small generated files that stand for the reader's own in the manual's samples."""

import re
import warnings
from collections.abc import Callable
from itertools import combinations, product
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.io import savemat

import camsim

#: A camera to calibrate. The light is set by the exposure time.
_BENCH = {
    "conversion_gain_dn_per_e": 0.3,
    "full_well_e": 12000,
    "read_noise_e": 4,
    "black_level_dn": 128,
    "prnu": 0.01,
    "dsnu_e": 1,
    "dark_current_e_per_s": 5,
    "f_number": 4,
    "demosaic": "bilinear",
}


def _cube(path: Path) -> None:
    camsim.save_scene(camsim.load_scene("fabric:192x256"), path)


def _curves(path: Path) -> None:
    camsim.load_sensor("machine-vision-model").qe.to_pandas().add_prefix("QE ").to_csv(path)


def _lamp(path: Path) -> None:
    camsim.load_illuminant("LED-B3").to_pandas().rename("power").to_csv(path)


def _photographs(folder: Path) -> None:
    folder.mkdir()
    for name in ("flower", "fabric"):
        srgb = camsim.run("scenario3", f"{name}:192x256")["srgb"]
        Image.fromarray(srgb.to_numpy()).save(folder / f"{name}.png")


def _raw_photograph(path: Path) -> None:
    camsim.save_raw(camsim.run("scenario1", "garden:300x450", exposure=0.2), path)


def _raw_chart(path: Path) -> None:
    camsim.save_raw(camsim.run("scenario1", "colorchecker:400x600"), path)


def _bench_frames(folder: Path) -> None:
    folder.mkdir()
    flats = {f"flat_{ms}ms": (1000, ms) for ms in (1, 2, 4, 8, 16, 24, 32, 48, 64, 96, 200)}
    darks = {f"dark_{ms}ms": (1e-3, ms) for ms in (1, 2000)}
    for index, (name, (lux, ms)) in enumerate((flats | darks).items()):
        for frame in (1, 2):
            light = {"illuminance_lux": lux, "exposure_time_s": ms / 1000}
            result = camsim.run(
                "scenario1", "flat-field:128x128", seed=index, frame=frame, **light, **_BENCH
            )
            camsim.save_raw(result, folder / f"{name}_{frame}.dng")


def _isetcam_scene(path: Path) -> None:
    scene = camsim.load_scene("colorchecker:192x256")
    wave = scene["wavelength"].to_numpy().astype(float)
    light = 1e15 * wave / 550
    layout = {
        "type": "scene",
        "spectrum": {"wave": wave},
        "data": {"photons": scene.to_numpy() * light},
        "illuminant": {"spectrum": {"wave": wave}, "data": {"photons": light}},
    }
    savemat(path, {"scene": layout})


def _votes(path: Path) -> None:
    """Simulated choices of 12 observers, from Thurstone's model."""
    quality = {"bilinear": 0, "dubois": 0.8, "gbtf": 1.1, "unmosaiced": 1.5}
    random, rows = np.random.default_rng(0), ["observer,scene,winner,loser,simulated"]
    for observer, scene, pair in product(range(12), ("flower", "fabric"), combinations(quality, 2)):
        wins = random.normal(quality[pair[0]] - quality[pair[1]]) > 0
        rows.append(",".join([f"P{observer}", scene, *(pair if wins else pair[::-1]), "true"]))
    path.write_text("\n".join(rows), "utf-8")


_FILES: dict[str, Callable[[Path], None]] = {
    "cube.hdr": _cube,
    "qe.csv": _curves,
    "lamp.csv": _lamp,
    "photos": _photographs,
    "photo.dng": _raw_photograph,
    "chart.dng": _raw_chart,
    "frames": _bench_frames,
    "iset_scene.mat": _isetcam_scene,
    "votes.csv": _votes,
}


def provide(sample: str) -> None:
    """Make the files that `sample` names, in the working folder."""
    for name in _FILES.keys() & set(re.findall(r"[\w.]+", sample)):
        if not Path(name).exists():
            with warnings.catch_warnings(action="ignore", category=camsim.CamsimWarning):
                _FILES[name](Path(name))
