"""Modelled reflectances from 400 to 1000 nm. None of them is a measurement.

    R = surface + (1 - surface) (1 + k - sqrt(k^2 + 2 k))          (Kubelka and Munk, 1931)

k, absorption over scattering, is a sum of bands where each material's pigments are known to absorb.
Their widths and strengths are chosen to give typical levels. What matters to a camera is that
chlorophyll and most dyes stop absorbing just beyond the visible, and that carbon does not.
"""

from collections.abc import Callable

import numpy as np

from camsim._base.kernels import Array

WAVELENGTH_NM = np.arange(400.0, 1001.0, 10.0)
_NM = WAVELENGTH_NM

#: The centre and the standard deviation of an absorption band in nm, and k at its centre.
Band = tuple[float, float, float]


def _bands(*bands: Band) -> Array:
    centre, width, strength = np.transpose(bands)[..., None]
    return (strength * np.exp(-0.5 * ((_NM - centre) / width) ** 2)).sum(axis=0)


def _below(edge_nm: float, width_nm: float) -> Array:
    """Absorption of 1 at short wavelengths, which ends about `edge_nm`."""
    return 1 / (1 + np.exp((_NM - edge_nm) / width_nm))


def _reflectance(k: Array, surface: float) -> Array:
    return surface + (1 - surface) * (1 + k - np.sqrt(k**2 + 2 * k))


def leaf(chlorophyll: float, plateau: float = 0.5) -> Array:
    """`chlorophyll` is 1 in a green leaf, and near 0 in one that carotenoids leave yellow."""
    green = _bands((435, 35, 40), (600, 55, 7), (668, 22, 26)) + 1.5 * _below(689, 11)
    clear = (1 - plateau) ** 2 / (2 * plateau)
    k = chlorophyll * green + 16 * _below(497, 9) + clear + _bands((975, 25, 0.04))
    return _reflectance(k, 0.025)


def cloth(*dyes: Band) -> Array:
    """Pale fibres, and organic dyes that are clear in the infrared."""
    return _reflectance(0.04 + _bands(*dyes), 0.015)


def black_cloth(edge_nm: float, depth: float = 25) -> Array:
    """A mixture of dyes that absorbs as far as `edge_nm`, and no further."""
    return _reflectance(0.08 + depth * _below(edge_nm, 13), 0.012)


def paint(carbon: float, *pigments: Band) -> Array:
    """A white base with pigments, darkened by carbon, which absorbs at every wavelength."""
    return _reflectance(0.012 + carbon + _bands((370, 16, 1), *pigments), 0.03)


def soil(humus: float, iron: float) -> Array:
    """Humus absorbs less and less towards the infrared. Iron oxides absorb blue, and at 900 nm."""
    oxides = 4 * _below(530, 28) + _bands((920, 90, 0.1))
    organic = humus * (0.2 + 0.8 * np.exp((600 - _NM) / 140))
    return _reflectance(0.15 + organic + iron * oxides, 0.01)


def skin(melanin: float, blood: float = 1.0) -> Array:
    """Haemoglobin's three bands, water's at 975 nm, and melanin, which falls as a power."""
    haemoglobin = _bands((415, 22, 2), (542, 17, 0.5), (577, 11, 0.5)) + 0.3 * _below(590, 10)
    k = 0.07 + melanin * (_NM / 600) ** -4.5 + blood * haemoglobin + _bands((975, 35, 0.22))
    return _reflectance(k, 0.035)


def grey(level: float) -> Array:
    return np.full(_NM.size, level)


def examples() -> dict[str, Array]:
    """24 typical materials, in rows of six: nature, cloths, skins and paints, and neutrals."""
    return {
        "dark leaf": leaf(1.5, 0.45),
        "grass": leaf(0.6, 0.52),
        "yellow leaf": leaf(0.03),
        "dark soil": soil(4, 0.3),
        "red soil": soil(1, 2),
        "sand": soil(0.35, 0.15),
        "red cloth": cloth((440, 40, 8), (530, 32, 20)),
        "yellow cloth": cloth((430, 35, 12)),
        "green cloth": cloth((420, 40, 12), (635, 42, 14)),
        "blue cloth": cloth((605, 52, 14)),
        "purple cloth": cloth((560, 45, 10)),
        "navy cloth": cloth((480, 70, 5), (610, 50, 30)),
        "light skin": skin(0.17),
        "brown skin": skin(1.3),
        "dark skin": skin(5),
        "red paint": paint(0.1, (440, 50, 15), (535, 30, 15)),
        "green paint": paint(0.2, (420, 40, 6), (650, 55, 8), (760, 60, 5)),
        "blue paint": paint(0.1, (610, 52, 8), (730, 60, 6)),
        "white": grey(0.9),
        "light grey": grey(0.5),
        "grey": grey(0.18),
        "carbon black": grey(0.03),
        "black dyed cloth": black_cloth(680),
        "deep black dyed cloth": black_cloth(750),
    }


def _spread(rng: np.random.Generator, least: float, most: float) -> float:
    return least * (most / least) ** rng.random()


def _colourants(rng: np.random.Generator, longest_nm: float) -> list[Band]:
    count = rng.integers(1, 4)
    return [
        (rng.uniform(400, longest_nm), rng.uniform(28, 55), _spread(rng, 0.7, 20))
        for _ in range(count)
    ]


_KINDS: tuple[Callable[[np.random.Generator], Array], ...] = (
    lambda rng: leaf(_spread(rng, 0.12, 2), rng.uniform(0.38, 0.58)),
    lambda rng: cloth(*_colourants(rng, 650)),
    lambda rng: black_cloth(rng.uniform(660, 770), _spread(rng, 8, 40)),
    lambda rng: paint(_spread(rng, 0.01, 1), *_colourants(rng, 740)),
    lambda rng: soil(_spread(rng, 0.25, 5), _spread(rng, 0.1, 2)),
    lambda rng: skin(_spread(rng, 0.15, 6), rng.uniform(0.7, 1.4)),
    lambda rng: grey(_spread(rng, 0.03, 0.9)),
)


def samples(of_each_kind: int, seed: int) -> tuple[Array, Array]:
    """The wavelengths, and random spectra (sample, band), kind by kind."""
    rng = np.random.default_rng(seed)
    return _NM, np.array([draw(rng) for draw in _KINDS for _ in range(of_each_kind)])
