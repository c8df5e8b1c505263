"""Every data set that the data commands know."""

from camsim._base.registry import Registry
from camsim.io.datasets import cave, install, rawtoaces
from camsim.io.datasets.data_set import DataSet
from camsim.io.datasets.image_sets import IMAGE_SETS
from camsim.io.datasets.trained_files import TRAINED_FILES

DATA_SETS: Registry[DataSet] = Registry(
    "data set",
    [*install.CUBES, cave.DATABASE, *cave.SCENES, *IMAGE_SETS, rawtoaces.CAMERAS, *TRAINED_FILES],
)
