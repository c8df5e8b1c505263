"""What a cube's numbers mean: as the user says, else as the file says, else a stated assumption."""

from dataclasses import dataclass, field

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.scenes.formats.checks import size_text
from camsim.io.scenes.formats.format import StoredCube
from camsim.io.scenes.formats.options import ReadOptions
from camsim.spectra.spectrum import in_nanometres, new_spectrum

#: By number of bands: the grids of CAVE and of Foster.
USUAL_GRIDS = {31: range(400, 701, 10), 33: range(400, 721, 10)}
#: Signed 16 bits is how remote sensing stores reflectance, in units of 0.01 %.
_USUAL_SCALES = {"uint8": 255, "uint16": 65535, "int16": 10000}
#: Wavelengths with no unit are in the first of these whose bound they stay below.
_UNIT_BOUNDS = {"m": 1e-4, "\u00b5m": 30.0}
#: Planck's constant times the speed of light in J nm, both exact in the SI.
PHOTON_J_NM = 6.62607015e-34 * 299792458e9


@dataclass
class Meaning:
    """How stored values become a scene: ``(stored * gain + offset) / divisor``, band by band."""

    #: The scene's wavelengths, ascending and without repeats.
    nm: Array
    #: For each stored band, the scene's band that it goes to, or -1.
    targets: Array
    quantity: str = "reflectance"
    gain: Array = field(default_factory=lambda: np.ones(()))
    offset: Array = field(default_factory=lambda: np.zeros(()))
    divisor: Array = field(default_factory=lambda: np.ones(()))
    #: Where wavelengths, scale and quantity came from, as attributes.
    sources: dict[str, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    #: The scale, if it is only an assumption.
    assumed_scale: float | None = None
    #: Whether the values are divided by an illuminant, whose level may be arbitrary.
    unlit: bool = False


def _wavelengths(
    cube: StoredCube, options: ReadOptions, what: object, assumed: list[str]
) -> tuple[Array, str]:
    """Each stored band's wavelength in nm, and where that came from."""
    bands = cube.shape[2]
    if options.wavelengths:
        values, unit, source = np.array(options.wavelengths), None, "--wavelengths"
    elif cube.wavelengths is not None:
        values = np.asarray(cube.wavelengths, float)
        unit, source = cube.wavelength_unit, cube.wavelengths_from
    elif grid := USUAL_GRIDS.get(bands):
        assumed.append(
            f"It has no wavelengths, so its {bands} bands are taken as {grid[0]} to {grid[-1]} nm "
            "in steps of 10 (--wavelengths)."
        )
        return np.array(grid, float), f"assumed, as usual for {bands} bands"
    else:
        raise CamsimError(
            f"{what} has no wavelengths for its {size_text(cube.shape)} values. "
            "Give them with --wavelengths, as FIRST:STEP:LAST in nm or as a list."
        )
    if values.size != bands:
        raise CamsimError(
            f"{what} has {bands} bands ({size_text(cube.shape)}), but there are {values.size} "
            f"wavelengths in {source}. Give one for each band with --wavelengths."
        )
    if not unit:
        unit = next((name for name, top in _UNIT_BOUNDS.items() if values.max() < top), "nm")
        if unit != "nm":
            assumed.append(f"Its wavelengths have no unit, and are taken as {unit}.")
    distinct, places = np.unique(values, return_inverse=True)
    axis = new_spectrum(distinct, distinct)
    axis["wavelength"].attrs["units"] = unit
    try:
        return in_nanometres(axis, str(what))["wavelength"].to_numpy()[places], source
    except CamsimError as error:
        raise CamsimError(f"{error} To replace them, give --wavelengths.") from error


def _set_quantity(meaning: Meaning, cube: StoredCube, options: ReadOptions) -> None:
    if options.quantity:
        meaning.quantity, source = options.quantity, "--quantity"
    elif options.white:
        source = "the white reference"
    elif meaning.unlit:
        source = "photons as power, over the file's illuminant"
        meaning.assumed.append(
            "Its radiance is divided by its own illuminant to give reflectance "
            "(--quantity radiance keeps it)."
        )
    elif cube.quantity:
        meaning.quantity, source = cube.quantity, cube.quantity_from
    else:
        source = "assumed"
        meaning.assumed.append("It states no quantity, and is read as reflectance (--quantity).")
    meaning.sources["quantity_from"] = source


def _set_scale(meaning: Meaning, cube: StoredCube, options: ReadOptions, what: object) -> None:
    scale: float
    if options.scale:
        scale, source = options.scale, f"{options.scale:g}, from --scale"
    elif cube.scale or cube.packing:
        scale = cube.scale or 1
        source = f"{scale:g}, from {cube.scale_from}" if cube.scale else cube.scale_from
        meaning.gain, meaning.offset = map(np.asarray, cube.packing or (1, 0))
    elif options.white:
        scale, source = 1, "the white reference"
    elif cube.dtype.kind == "f" or cube.photons:
        meaning.assumed_scale = scale = 1
        source = "1, as stored"
    elif cube.dtype.name in _USUAL_SCALES or meaning.quantity == "radiance":
        meaning.assumed_scale = scale = _USUAL_SCALES.get(cube.dtype.name, 1)
        source = f"{scale}, assumed for {cube.dtype.name}"
        meaning.assumed.append(
            f"It holds {cube.dtype.name} values with no scale, so they are divided by {scale} "
            "(--scale)."
        )
    else:
        raise CamsimError(
            f"{what} holds {cube.dtype.name} values with no scale. "
            "Give the value that means 1 with --scale, or a white reference with --white."
        )
    if source == "1, as stored" and meaning.sources["quantity_from"] == "assumed":
        meaning.assumed.append("Its values are taken as they are, with white at 1 (--scale).")
    meaning.divisor = np.array(scale, float)
    meaning.sources["scale_from"] = source


def interpret(cube: StoredCube, options: ReadOptions, what: object) -> Meaning:
    """Settle the wavelengths, quantity and scale. No values are read."""
    assumed = list(cube.assumed)
    stored_nm, source = _wavelengths(cube, options, what, assumed)
    light = None if options.quantity == "radiance" or options.white else cube.illuminant
    usable = np.ones(stored_nm.size, bool) if cube.usable is None else cube.usable
    if light is not None:
        usable = usable & (light > 0)
    if not usable.any():
        raise CamsimError(f"{what} marks every band as bad or unlit. Check the file.")
    if not usable.all():
        assumed.append(f"{(~usable).sum()} bands that are marked bad or unlit are left out.")
    nm = np.unique(stored_nm[usable])
    if nm.size < usable.sum():
        assumed.append("Bands of the same wavelength are averaged.")

    targets = np.where(usable, np.searchsorted(nm, stored_nm), -1)
    meaning = Meaning(nm, targets, sources={"wavelengths_from": source}, assumed=assumed)
    meaning.unlit = light is not None
    _set_quantity(meaning, cube, options)
    _set_scale(meaning, cube, options, what)
    if cube.photons and not options.white:
        meaning.divisor = meaning.divisor * stored_nm / PHOTON_J_NM
    if light is not None:
        meaning.divisor = meaning.divisor * np.where(usable, light, 1)
    return meaning
