"""How values of the lower packages are shown, by a package above them that they may not import."""

from collections.abc import Callable
from typing import Any, ClassVar


class FrontEnd:
    """The package root fills these in. Each imports the code that draws only when it is called."""

    #: From an xarray object to what its attribute ``camsim`` is.
    accessor: ClassVar[Callable[[Any], Any]]
    #: From a result or a sensor to its HTML for a notebook, or None if it has none.
    html: ClassVar[Callable[[Any], str | None]]
