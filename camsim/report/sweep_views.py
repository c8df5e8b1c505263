"""The images of a sweep's report."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress

import xarray as xr

from camsim._base.kernels import Array
from camsim.report.views import Gallery, Take, view_shots
from camsim.sweeps.cameras import label
from camsim.sweeps.execution import Bench
from camsim.sweeps.plan import FAILURE, OWN_ERROR, Plan, Site


def _places(plan: Plan) -> Iterator[tuple[int, ...]]:
    """The first value of every setting, and then each in turn at its last."""
    yield (first := (0,) * len(plan.labels))
    for axis, values in enumerate(plan.labels.values()):
        if last := len(values) - 1:
            yield (*first[:axis], last, *first[axis + 1 :])


def _finished(plan: Plan, site: Site, failures: Array) -> list[str]:
    """The methods that ran at `site`, and have no `failures` (scenario, method)."""
    ran = sorted({column for (_, column), _ in plan.cells_of(site)})
    return [plan.methods[column] for column in ran if (failures[:, column] == "").all()]


def view_sweep(plan: Plan, table: xr.Dataset) -> Gallery | None:
    """A few cameras on each scene of `table`. What failed in the sweep is not tried again."""
    bench, takes = Bench(), []
    for index, scene in enumerate(table["scene"].to_numpy()):
        for place in _places(plan):
            site = plan.sites[index, *place]
            if methods := _finished(plan, site, table[FAILURE].to_numpy()[index, *place]):
                swept = zip(plan.labels.items(), place, strict=True)
                settings = [f"{key} {label(values[at])}" for (key, values), at in swept]
                shot = partial(bench.shot, site.cells[OWN_ERROR, ""])
                name = ", ".join([scene, *compress(settings, place)])
                takes.append(Take(shot, name, methods, ", ".join(settings)))
    return replace(view_shots(takes), opens_on=plan.definition.scenarios[0]) if takes else None
