"""The trained files of no-reference metrics, which are their authors' to distribute."""

from camsim.io.datasets.pinned import PinnedSet
from camsim.metrics.no_reference import METRICS
from camsim.metrics.no_reference.trained import Trained

TRAINED_FILES = [
    PinnedSet(
        name=metric.name,
        aliases=metric.aliases,
        collection=metric.name,
        summary=f"Trained files of the metric {metric.label}",
        credit=metric.citation,
        terms=metric.terms,
    )
    for metric in METRICS
    if isinstance(metric, Trained)
]
