"""What ``camsim score`` prints and writes."""

from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from camsim._base.atomic import staged
from camsim._base.errors import CamsimError
from camsim._version import __version__
from camsim.io.images.png import write_png
from camsim.io.results.record import FORMAT_VERSION
from camsim.io.results.table import Cell, Number, Table
from camsim.metrics.settings import caption
from camsim.report.captions import heading
from camsim.report.formats import write_tables
from camsim.studies.image_files import Job, Pictures, Scored

STEM = "score"
#: With more metrics than this, and than images, a table is easier to read with a row for each.
_MOST_COLUMNS = 6
_LONGEST_STEM = 60


@dataclass
class ImageScores:
    """The outcome of a `Job`."""

    job: Job
    scored: list[Scored] = field(default_factory=list)
    failed: list[Scored] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def table(self, *, for_reading: bool = False) -> Table:
        job = self.job
        header = ["Image", *map(heading, job.metrics)]
        rows: list[list[Cell]] = [
            [str(each.path), *(Number(each.scores[m.name], m.decimals) for m in job.metrics)]
            for each in self.scored
        ]
        if for_reading and len(job.metrics) > max(_MOST_COLUMNS, len(rows)):
            header = ["Metric", *(str(each.path) for each in self.scored)]
            rows = [
                [heading(metric), *(row[column] for row in rows)]
                for column, metric in enumerate(job.metrics, 1)
            ]
        title = f"Scores against {job.reference}" if job.reference else "Scores with no reference"
        made = f"Demosaiced by {job.method} from {job.pattern}. " if job.method else ""
        conditions = caption(job.scoring, "the files' values as sRGB from 0 to 255")
        return Table(title, header, rows, note=f"{made}{conditions} camsim {__version__}.")

    def document(self) -> dict[str, Any]:
        """The same as `table`, for JSON."""
        job = self.job
        made = {"demosaic": job.method, "pattern": job.pattern} if job.method else {}
        return {
            "format_version": FORMAT_VERSION,
            "camsim_version": __version__,
            "settings": {**made, **job.scoring.model_dump()},
            "variants": {metric.name: metric.variant for metric in job.metrics},
            "scores": [
                {"image": str(each.path), "reference": each.reference and str(each.reference)}
                | each.scores
                for each in self.scored
            ],
            "failed": [{"image": str(each.path), "error": each.error} for each in self.failed],
            "files": [str(file) for file in self.files],
        }

    def add(self, outcome: Scored) -> None:
        (self.failed if outcome.error else self.scored).append(outcome)


def _write_maps(job: Job, scored: Scored, pictures: Pictures, folder: Path) -> None:
    from camsim.report.maps import coloured, sheet

    # Images from several folders may share a name, and some file systems ignore letter case.
    taken, name = {file.name.lower() for file in folder.iterdir()}, scored.path.stem[:_LONGEST_STEM]
    stems = (name if number == 1 else f"{name}-{number}" for number in count(1))
    stem = next(stem for stem in stems if f"{stem}_maps.png".lower() not in taken)
    title = scored.path.name + (f" against {scored.reference.name}" if scored.reference else "")
    maps = {
        metric: pictures.maps[metric.name] for metric in job.metrics if metric.name in pictures.maps
    }
    write_png(sheet(pictures.image, maps, scored.scores, title), folder / f"{stem}_maps.png", title)
    for metric, values in maps.items():
        path = folder / f"{stem}_map_{metric.name}.png"
        write_png(coloured(metric, values), path, f"{title}, {metric.label}")


def carry_out(job: Job, folder: Path | None, *, with_maps: bool) -> ImageScores:
    """Run `job`. With a `folder`, write its table and any maps there: all of them, or none."""
    if with_maps and not any(metric.spatial_map for metric in job.metrics):
        raise CamsimError("None of these metrics has a map. Choose others, or leave out --maps.")
    report = ImageScores(job)
    if folder is None:
        for outcome, _ in job.run():
            report.add(outcome)
        return report
    with staged(folder) as stage:
        for outcome, pictures in job.run(with_maps=with_maps):
            report.add(outcome)
            if pictures and pictures.maps:
                _write_maps(job, outcome, pictures, stage)
        if report.scored:
            write_tables({"table": report.table()}, stage, STEM)
        report.files = [folder / file.name for file in sorted(stage.iterdir())]
    return report
