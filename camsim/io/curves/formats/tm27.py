"""IES TM-27-14: a spectral distribution in XML (.spdx)."""

import re
from pathlib import Path
from xml.etree import ElementTree

from camsim._base.errors import CamsimError
from camsim.io.curves.curve import Curve, CurveSet
from camsim.io.curves.formats.format import CurveFormat, as_numbers
from camsim.io.files.text import plain, read_text


def _local(name: str) -> str:
    """Files differ in their namespace, and some have none."""
    return name.rpartition("}")[2].lower()


def _parse(text: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise CamsimError("It defines XML entities, which TM-27 has no use for. Remove them.")
    # The text is decoded already, whatever encoding it declares.
    text = re.sub(r"<\?xml.*?\?>", "", text, count=1)
    try:
        try:
            return ElementTree.fromstring(text)
        except ElementTree.ParseError:
            return ElementTree.fromstring(re.sub(r"&(?!#?\w+;)", "&amp;", plain(text)))
    except ElementTree.ParseError as error:
        raise CamsimError(f"It is cut short or not valid XML ({error}). Correct it.") from None


def _read(path: Path) -> list[CurveSet]:
    nm: list[str] = []
    texts, values = {}, []
    for element in _parse(read_text(path)).iter():
        texts[_local(element.tag)] = text = " ".join((element.text or "").split())
        if _local(element.tag) == "spectraldata":
            attributes = {_local(key): value for key, value in element.attrib.items()}
            if "wavelength" not in attributes:
                raise CamsimError(f"SpectralData {len(nm) + 1} has no wavelength. Give it one.")
            nm.append(attributes["wavelength"])
            values.append(text)
    curve = Curve("", as_numbers(nm, "SpectralData"), as_numbers(values, "SpectralData"))
    declared, description = texts.get("spectralquantity", ""), texts.get("description", "")
    return [CurveSet(name=path.stem, curves=[curve], declared=declared, description=description)]


def _recognises(path: Path, opening: str) -> bool:
    is_xml = opening.lstrip().startswith("<?xml") or "<iestm27" in opening.lower()
    return is_xml or path.suffix.lower() == ".spdx"


TM27 = CurveFormat(name="tm-27", summary="IES TM-27 XML", recognises=_recognises, read=_read)
