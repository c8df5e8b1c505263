"""Computing cells in turn, keeping what the next one can use."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from camsim._base.errors import CamsimError, notice
from camsim.metrics.registry import METRICS
from camsim.metrics.scoring import Subject
from camsim.metrics.settings import conditions_of
from camsim.pipeline.capture import Capture, capture_scene, keeps_light
from camsim.pipeline.results import facts_of
from camsim.pipeline.scores import advise, demosaiced, scored_references
from camsim.pipeline.simulation import Simulation, simulate
from camsim.sweeps.outcome import Outcome
from camsim.sweeps.plan import FACTS, OWN_ERROR, Cell

T = TypeVar("T")


def compute(cells: Iterable[Cell], unusable: Mapping[str, str] | None = None) -> Iterator[Outcome]:
    """The outcome of each cell. `unusable` says why some methods and metrics cannot run here."""
    bench = Bench(unusable)
    for cell in cells:
        with (outcome := Outcome(cell.key)).attempt():
            bench.fill(cell, outcome)
        yield outcome


class Bench:
    """Holds one scene, one capture, one shot and one image at a time."""

    def __init__(self, unusable: Mapping[str, str] | None = None) -> None:
        self._unusable = unusable or {}
        self._held: dict[str, tuple[object, Outcome]] = {}

    def _kept(self, what: str, key: object, make: Callable[[], T]) -> T:
        """The result of `make`, which runs only if `key` has changed.

        Its error is kept too, and so are its notices: each cell is stored with all that bear on it.
        """
        if what not in self._held or self._held[what][0] != key:
            self._held.pop(what, None)
            with (made := Outcome()).attempt():
                made.values[what] = make()
            self._held[what] = key, made
        made = self._held[what][1]
        for message in made.notices:
            notice(message)
        if made.error:
            raise CamsimError(made.error)
        return made.values[what]

    def shot(self, cell: Cell) -> Simulation:
        source, camera = cell.source, cell.camera
        scene = self._kept("scene", source.key, source.load)
        #: O3, and under each scoring's key the subject that keeps its prepared forms.
        ideal: dict[str, Any] = self._kept("ideal", (source.key, camera.o3_key), dict)

        def capture() -> Capture:
            self._held.pop("shot", None)
            observer = "O3" not in ideal or keeps_light(camera.setup.settings)
            made = capture_scene(camera.setup, scene, observer=observer)
            source.check_unchanged()
            return replace(made, o3=ideal.setdefault("O3", made.o3))

        def shot() -> Simulation:
            return simulate(camera.setup, scene, capture=captured)

        captured = self._kept("capture", (source.key, camera.capture_key), capture)
        return self._kept("shot", (source.key, camera.shot_key), shot)

    def _references(self, cell: Cell, shot: Simulation) -> list[Subject]:
        camera, references = cell.camera, []
        for name, image in scored_references(shot).items():
            key = camera.o3_key if name == "O3" else camera.shot_key
            by_scoring: dict[str, Subject] = self._kept(name, (cell.source.key, key), dict)
            if camera.scoring_key not in by_scoring:
                conditions = conditions_of(camera.setup.settings)
                by_scoring[camera.scoring_key] = Subject(image, f"Reference {name!r}", conditions)
            references.append(by_scoring[camera.scoring_key])
        return references

    def _require(self, kind: str, name: str) -> None:
        if problem := self._unusable.get(f"{kind} {name}"):
            raise CamsimError(problem)

    def _image(self, cell: Cell, shot: Simulation) -> Subject:
        make = partial(demosaiced, shot, cell.scenario, cell.method)
        self._require("method", cell.method)
        key = cell.source.key, cell.camera.shot_key, cell.scenario, cell.method
        conditions = conditions_of(cell.camera.setup.settings)
        return Subject(self._kept("image", key, make), "A test image", conditions)

    def fill(self, cell: Cell, outcome: Outcome) -> None:
        shot = self.shot(cell)
        if FACTS in cell.metrics:
            outcome.values[FACTS] = facts_of(shot)
            advise(shot)
        references = o2, o3, *_ = self._references(cell, shot)
        image = {OWN_ERROR: o2, 3: o3}.get(cell.scenario) or self._image(cell, shot)

        def score(wanted: Mapping[str, str]) -> None:
            for name in wanted.values():
                self._require("metric", name)
            table, problems = image.scores([METRICS[name] for name in wanted.values()], references)
            outcome.values |= zip(wanted, np.asarray(table).tolist(), strict=True)
            for problem in problems:
                notice(problem)

        metrics = {key: name for key, name in cell.metrics.items() if key != FACTS}
        with suppress(Exception):
            return score(metrics)
        # Together, metrics share their comparisons. Apart, a bad one does not cost the others.
        for key, name in metrics.items():
            with outcome.attempt():
                score({key: name})
