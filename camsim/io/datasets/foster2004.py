"""Foster's 2004 scenes, S1 to S8: what is known of them, and their copies in the data folder."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from camsim._base.data_folder import data_folder
from camsim._base.errors import CamsimError, reading
from camsim._base.registry import Entry, Registry
from camsim.io.scenes.formats import read_scene
from camsim.io.scenes.formats.foster import CREDIT

DATA_SET = "foster2004"
#: Both spellings of the authors' page are in use.
ADDRESSES = tuple(
    f"http://personalpages.manchester.ac.uk/staff/{author}/"
    "Hyperspectral_images_of_natural_scenes_04_files/scenes/scene{number}.zip"
    for author in ("d.h.foster", "david.foster")
)


@dataclass(frozen=True, kw_only=True)
class FosterScene(Entry):
    """One of the eight scenes."""

    number: int
    #: The name of the authors' file, less the "_lax" that ends some.
    stem: str
    #: Rows and columns, where they are known.
    shape: tuple[int, int] | None
    bands: int
    #: The generated scene that stands in for it.
    subject: str

    @property
    def source(self) -> str:
        """The name that means the measured scene alone."""
        return f"{DATA_SET}/{self.name}"

    @property
    def remedy(self) -> str:
        """How to get the measured scene."""
        return (
            f"run 'camsim data fetch {self.name}', or 'camsim data add {self.name} FILE' "
            "if you have a copy"
        )

    @property
    def home(self) -> Path:
        """Where camsim stores the cube."""
        return data_folder() / DATA_SET / f"{self.stem}.mat"

    def stored(self) -> Path | None:
        """The cube's file, sound or not: at `home`, or where a user put or unpacked it."""
        home = self.home
        with reading(home.parent):
            for folder in (home.parent, home.parent / f"scene{self.number}"):
                # Unlike glob, iterdir does not take an unreadable folder for an empty one.
                files = folder.iterdir() if folder.is_dir() else ()
                if found := [file for file in files if file.match(f"{self.stem}*.mat")]:
                    return home if home in found else min(found)
        return None

    def require(self) -> Path:
        """The cube's file, or an error that says how to get it."""
        if file := self.stored():
            return file
        raise CamsimError(
            f"The measured scene {self.source} is not in {data_folder()}. To get it, {self.remedy}."
        )

    def load(self) -> xr.DataArray:
        """The measured scene."""
        file = self.require()
        try:
            scene = read_scene(file)
        except CamsimError as error:
            raise CamsimError(f"{error} To replace {self.name}, {self.remedy}.") from error
        return scene.assign_attrs(
            name=self.name, origin="measured", source=self.source, credit=CREDIT
        )


SCENES: Registry[FosterScene] = Registry(
    "Foster scene",
    (
        FosterScene(
            name=f"S{number}",
            aliases=(f"{DATA_SET}/S{number}",),
            summary=summary,
            number=number,
            stem=f"ref_{place}_reg1",
            shape=shape,
            bands=bands,
            subject=subject,
        )
        for number, place, shape, bands, subject, summary in (
            (1, "crown3bb", (1018, 1339), 33, "forest", "Forest"),
            (2, "ruivaes1bb", (1017, 1338), 33, "foliage", "Foliage with purple flowers"),
            (3, "mosteiro4bb", (1018, 1267), 33, "garden", "Monastery garden"),
            (4, "cyflower1bb", (1019, 1337), 33, "flower", "Yellow flower"),
            (5, "cbrufefields1bb", (1020, 1339), 32, "fields", "Fields"),
            (6, "braga1bb", None, 33, "city", "City view"),
            (7, "ribeira1bbb", None, 33, "facade", "Red-roofed buildings"),
            (8, "farme1bbbb", None, 33, "cabin", "Stone and wood cabin"),
        )
    ),
)
