"""Giving a frame the dark and flat frames that the settings of `develop` name."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError, notice
from camsim.io.raw.libraw import raw_files_in
from camsim.processing.calibrations import OWN
from camsim.processing.chain import Processing
from camsim.processing.frame import RawFrame, Signal
from camsim.processing.levels import apply_levels
from camsim.processing.shading import shading_gains

#: A dark frame whose median is above this share of white has seen light.
_DARKEST_LIGHT = 0.1
#: The facts on which a dark frame depends.
_DARK_FACTS = ("iso", "exposure_time_s")


def _mean_of(
    source: str, frame: RawFrame, read: Callable[[Path], RawFrame], alike: tuple[str, ...]
) -> Signal:
    """The mean of the frames at `source`, with the levels and gains of `frame`."""
    total, paths = np.zeros(frame.codes.shape, np.float32), raw_files_in(Path(source).expanduser())
    for path in paths:
        other = read(path)
        if (other.codes.shape, other.pattern) != (frame.codes.shape, frame.pattern):
            raise CamsimError(
                f"{path} is {other.pattern} of shape {other.codes.shape}, and the frame is "
                f"{frame.pattern} of shape {frame.codes.shape}. Give frames of the same camera."
            )
        for key in alike:
            if key in other.facts and other.facts[key] != frame.facts.get(key, other.facts[key]):
                notice(
                    f"{path} has {key} {other.facts[key]}, and the frame has {frame.facts[key]}."
                )
        total += other.codes
    mean = replace(
        frame, codes=total / len(paths), black=other.black, readings=(), facts={"source": source}
    )
    return apply_levels(mean)


def calibrated(frame: RawFrame, settings: Processing, read: Callable[[Path], RawFrame]) -> RawFrame:
    """`frame` with just the calibrations that are asked for. `read` opens the frame of a file."""
    dark, shading = settings.dark_subtraction, settings.shading_correction
    for key, own in (("dark_subtraction", frame.dark), ("shading_correction", frame.shading)):
        if getattr(settings, key) == OWN and own is None:
            raise CamsimError(
                f"{frame.facts['source']} brings no frames for {key}. Give the path of a raw file, "
                f"or of a folder of them; or run the scenario with {key}."
            )
    if dark != OWN:
        values = _mean_of(dark, frame, read, _DARK_FACTS).values if dark else None
        if values is not None and np.median(values[::7, ::7]) > _DARKEST_LIGHT * frame.data_range:
            raise CamsimError(f"{dark} is not dark. Take it with the lens covered.")
        frame = replace(frame, dark=values)
    if shading != OWN:
        gains = shading_gains(_mean_of(shading, frame, read, ())) if shading else None
        frame = replace(frame, shading=gains)
    return frame
