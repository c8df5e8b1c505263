"""Black and white levels, and the gains that the frame brings with it.

value = (code - black) * gain[channel] * data_range / (white - black)
"""

from dataclasses import replace

import numpy as np

from camsim._base.errors import notice
from camsim._base.kernels import in_parallel, strips
from camsim.camera.cfa import sample_channels
from camsim.processing.frame import RawFrame, Signal

#: As in LibRaw, saturation is looked for only in the top quarter of the declared range.
_LOWEST_SATURATION = 0.75
#: Noise leaves a few samples at a frame's largest code. Only clipping leaves this many.
_CLIPPED_SAMPLES = 100
_STRIP_ROWS = 64


def apply_levels(frame: RawFrame) -> Signal:
    """The frame's values, unclipped. Codes that need no change are handed on as they are."""
    codes = frame.codes
    if not frame.black.any() and frame.white == frame.data_range and (frame.gains == 1).all():
        return Signal(frame=frame, values=codes)
    channels = sample_channels(codes.shape, frame.pattern)
    period = np.arange(np.lcm(len(channels), len(frame.black)))
    columns = np.arange(channels.shape[1]) // (codes.shape[2] if codes.ndim == 3 else 1)
    black = frame.black[np.ix_(period % len(frame.black), columns % frame.black.shape[1])]
    factors = frame.gains[channels[period % len(channels)]] * frame.data_range
    factors = (factors / (frame.white - black)).astype(np.float32)
    black = black.astype(np.float32)
    values = np.empty(codes.shape, np.float32)

    def work(rows: slice) -> None:
        values[rows] = codes[rows]
        strip = values[rows].reshape(rows.stop - rows.start, -1)
        for row in period:
            strip[row :: len(period)] -= black[row]
            strip[row :: len(period)] *= factors[row]

    in_parallel(work, strips(len(codes), len(period) * max(_STRIP_ROWS // len(period), 1)))
    return Signal(frame=frame, values=values)


def with_true_white(frame: RawFrame) -> RawFrame:
    """`frame` with the level at which its samples are seen to clip, if that is below its white.

    Green that stops short of white while the gains lift red and blue makes highlights pink.
    """
    black, peak = frame.black.max(), int(frame.codes.max())
    suspect = _LOWEST_SATURATION < (peak - black) / (frame.white - black) < 1
    if suspect and frame.gains.max() > 1 and (frame.codes == peak).sum() >= _CLIPPED_SAMPLES:
        source = frame.facts["source"]
        notice(f"{source} states white as {frame.white} but clips at {peak}, which is used.")
        return replace(frame, white=peak)
    return frame
