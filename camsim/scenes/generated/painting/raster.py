"""The rasteriser: textured shapes, composited front to back into a spectral cube.

    point = start + u along + (v + 4 sag u (1 - u)) across,    lower(u) <= v <= upper(u)
    colour = shade ((1 - m) first + m second) + sheen          (Shafer's dichromatic model, 1985)
    pixel += clear cover colour,    clear *= 1 - cover         (Porter and Duff's "over", 1984)

`cover` is the share of a box, one pixel wide and turned with the shape, that lies inside it.
Going from front to back means that a hidden pixel costs one comparison, however deep the pile.
"""

import math

import numpy as np

from camsim._base.kernels import Array, inline, kernel

#: One shape. `Canvas.paint` explains the fields; `across` reaches from the axis to one side.
STAMP = np.dtype(
    [(name, np.complex64) for name in ("start", "along", "across", "grain_size", "grain_start")]
    + [(name, np.float32) for name in ("sag", "soft", "opacity", "light", "gloss", "mix")]
    + [(name, np.float32) for name in ("grain", "mottle")]
    + [(name, np.int16) for name in ("form", "material", "tint")],
    align=True,
)

#: The direction of the light in the picture plane: up and to the left.
SUN = -0.6 - 0.8j

_SLICES = 6
_HIDDEN = 1e-3
_ONE = np.float32(1)


@inline
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@kernel
def _edges(outlines: Array, form: int, u: float) -> tuple[float, float]:
    """The lower and upper limits of v at `u`."""
    place = u * (outlines.shape[1] - 1)
    i = min(int(place), outlines.shape[1] - 2)
    t = place - i
    lower = outlines[form, i, 0] * (1 - t) + outlines[form, i + 1, 0] * t
    upper = outlines[form, i, 1] * (1 - t) + outlines[form, i + 1, 1] * t
    return lower, upper


@kernel
def _cover(outlines: Array, form: int, u: float, v: float, du: float, dv: float) -> float:
    """The share of the box (u +- du, v +- dv) inside an outline: exact in v, in slices along u."""
    first, last = max(u - du, 0.0), min(u + du, 1.0)
    if last <= first:
        return 0.0
    share = (last - first) / (2 * du)
    lower_first, upper_first = _edges(outlines, form, first)
    lower_last, upper_last = _edges(outlines, form, last)
    if v - dv >= max(lower_first, lower_last) and v + dv <= min(upper_first, upper_last):
        return share
    # Only over a short stretch do the two ends bound the outline between them.
    if du < 0.05 and (
        v + dv < min(lower_first, lower_last) or v - dv > max(upper_first, upper_last)
    ):
        return 0.0
    inside = 0.0
    for i in range(_SLICES):
        lower, upper = _edges(outlines, form, first + (last - first) * ((i + 0.5) / _SLICES))
        inside += max(min(upper, v + dv) - max(lower, v - dv), 0.0)
    return share * inside / (2 * dv * _SLICES)


@kernel
def _level(size: int, footprint: float) -> tuple[int, int]:
    """The offset and size, on one axis of a ripmap, of the level with about a texel a pixel."""
    offset = 0
    while size > 1 and size * footprint > 1.6:
        offset += size
        size //= 2
    return offset, size


@inline
def _bilinear(
    texels: Array, above: int, below: int, left: int, right: int, s: float, t: float, channel: int
) -> float:
    top = texels[above + left, channel] * (1 - t) + texels[above + right, channel] * t
    bottom = texels[below + left, channel] * (1 - t) + texels[below + right, channel] * t
    return top + (bottom - top) * s


@kernel
def _span(at_zero: float, slope: float, low: float, high: float) -> tuple[float, float]:
    """The range of x in which at_zero + slope x lies from `low` to `high`."""
    if abs(slope) < 1e-12:
        return (-1e9, 1e9) if low <= at_zero <= high else (1e9, -1e9)
    one, other = (low - at_zero) / slope, (high - at_zero) / slope
    return _clip(min(one, other), -1e9, 1e9), _clip(max(one, other), -1e9, 1e9)


@kernel
def paint_strip(
    cube: Array,
    corner: complex,
    scale: float,
    stamps: Array,
    chosen: Array,
    outlines: Array,
    layout: Array,
    texels: Array,
    grain: Array,
    spectra: Array,
) -> None:
    """Fill `cube` with ``stamps[chosen]``, the nearest first.

    The first pixel's centre is at `corner`, and a unit of length is `scale` pixels. A row of
    `layout` holds where a form's ripmap begins in `texels`, and its rows and columns.
    """
    height, width, bands = cube.shape
    cube[:] = 0
    clear = np.ones((height, width), np.float32)
    lit = np.ones((height, width), np.float32)
    tile = int(math.sqrt(grain.shape[0])) // 2

    for index in chosen:
        stamp = stamps[index]
        start = (stamp.start - corner) * scale
        along, across = stamp.along * scale, stamp.across * scale
        area = along.real * across.imag - along.imag * across.real
        if area == 0:
            continue
        ux, uy = across.imag / area, -across.real / area
        vx, vy = -along.imag / area, along.real / area
        reach = 0.5 * math.sqrt(1 + (stamp.soft * scale) ** 2)
        length, breadth = abs(along), abs(across)
        du, dv = reach * breadth / abs(area), reach * length / abs(area)
        form, sag = stamp.form, stamp.sag
        margin = 1 + dv + 4 * abs(sag) * du
        v_low, v_high = min(sag, 0) - margin, max(sag, 0) + margin
        middle = start.imag + along.imag / 2 + across.imag * sag / 2
        extent = abs(along.imag) * (0.5 + du) + abs(across.imag) * (v_high - v_low) / 2

        row_0, rows = _level(layout[form, 1], 2 * du)
        column_0, columns = _level(layout[form, 2], dv)
        stride = 2 * layout[form, 2]
        origin = layout[form, 0] + row_0 * stride + column_0
        tiles_u = length / (scale * stamp.grain_size.real)
        tiles_v = breadth / (scale * stamp.grain_size.imag)
        grain_row_0, grain_rows = _level(tile, 2 * du * tiles_u)
        grain_column_0, grain_columns = _level(tile, 2 * dv * tiles_v)
        grain_origin = grain_row_0 * 2 * tile + grain_column_0
        sun_u = (along.real * SUN.real + along.imag * SUN.imag) / length
        sun_v = (across.real * SUN.real + across.imag * SUN.imag) / breadth
        material, tint = stamp.material, stamp.tint

        for y in range(max(math.ceil(middle - extent), 0), min(int(middle + extent) + 1, height)):
            u_0 = uy * (y - start.imag) - ux * start.real
            v_0 = vy * (y - start.imag) - vx * start.real
            u_left, u_right = _span(u_0, ux, -du, 1 + du)
            v_left, v_right = _span(v_0, vx, v_low, v_high)
            x_stop = min(math.floor(min(u_right, v_right)) + 1, width)
            for x in range(max(math.ceil(max(u_left, v_left)), 0), x_stop):
                if clear[y, x] < _HIDDEN:
                    continue
                u = u_0 + ux * x
                v = v_0 + vx * x - 4 * sag * _clip(u, 0.0, 1.0) * _clip(1 - u, 0.0, 1.0)
                if abs(v) > margin:
                    continue
                # The box follows a bent axis, or a thin curve would fade in places.
                slope = 4 * sag * (1 - 2 * _clip(u, 0.0, 1.0))
                bent_dv = reach * math.sqrt((vx - slope * ux) ** 2 + (vy - slope * uy) ** 2)
                cover = _cover(outlines, form, u, v, du, bent_dv) * stamp.opacity
                if cover <= 0:
                    continue
                if stamp.light == 0:
                    lit[y, x] *= 1 - cover
                    continue

                s = _clip(u * rows - 0.5, 0.0, rows - 1.0)
                t = _clip((v + 1) * 0.5 * columns - 0.5, 0.0, columns - 1.0)
                i, j = int(s), int(t)
                above, below = origin + i * stride, origin + min(i + 1, rows - 1) * stride
                right, s, t = min(j + 1, columns - 1), s - i, t - j
                shade = _bilinear(texels, above, below, j, right, s, t, 0) * stamp.light
                mix = _bilinear(texels, above, below, j, right, s, t, 1) + stamp.mix
                facing = _bilinear(texels, above, below, j, right, s, t, 2) * sun_u
                facing += _bilinear(texels, above, below, j, right, s, t, 3) * sun_v

                s = (stamp.grain_start.real + u * tiles_u) * grain_rows - 0.5
                t = (stamp.grain_start.imag + v * tiles_v) * grain_columns - 0.5
                i, j = math.floor(s), math.floor(t)
                above = grain_origin + (i & (grain_rows - 1)) * 2 * tile
                below = grain_origin + ((i + 1) & (grain_rows - 1)) * 2 * tile
                left, right = j & (grain_columns - 1), (j + 1) & (grain_columns - 1)
                rough = _bilinear(grain, above, below, left, right, s - i, t - j, 0) * stamp.grain
                mix += _bilinear(grain, above, below, left, right, s - i, t - j, 1) * stamp.mottle

                mix = _clip(mix, 0.0, 1.0)
                shade *= max(1 + rough, 0.1)
                sheen = min(stamp.gloss * shade * max(facing + rough + 0.25, 0.0) ** 2, 0.5)
                peak = spectra[material, bands] * (1 - mix) + spectra[tint, bands] * mix
                # Limiting the shade, where clipping each band would not, keeps a spectrum's shape.
                shade = min(shade * max(1 + facing, 0.1), (1 - sheen) / peak)
                weight = clear[y, x] * lit[y, x] * cover
                clear[y, x] *= 1 - cover
                first = np.float32(weight * shade * (1 - mix))
                second = np.float32(weight * shade * mix)
                white = np.float32(weight * sheen)
                for band in range(bands):
                    colour = first * spectra[material, band] + second * spectra[tint, band] + white
                    cube[y, x, band] = min(cube[y, x, band] + colour, _ONE)
