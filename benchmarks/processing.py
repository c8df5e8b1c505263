"""High dynamic range against one run, and the explorer's controls against a fresh evaluate.

python -m benchmarks.processing
"""

import warnings
from itertools import cycle

import camsim
from benchmarks.timing import Verdicts, best_times


def main() -> int:
    warnings.simplefilter("ignore", camsim.CamsimWarning)
    scene, verdicts = camsim.load_scene("S4"), Verdicts()
    three, one = best_times(
        lambda: camsim.run("scenario1", scene, exposures=3), lambda: camsim.run("scenario1", scene)
    )
    verdicts.at_most(2, "Three exposures / one run", three, one)

    explorer = camsim.explore(scene)
    moves = {"illuminance_lux": (20, 100), "f_number": (2, 2.8), "demosaic": ("malvar", "dubois")}
    for name, values in moves.items():
        control, turns = explorer.controls[name], cycle(values)
        moved, fresh = best_times(
            lambda control=control, turns=turns: setattr(control, "value", next(turns)),
            lambda: camsim.evaluate("scenario1", scene),
        )
        verdicts.at_most(0.5, f"The explorer's {name}, both sensors / evaluate", moved, fresh)
    return verdicts.missed


if __name__ == "__main__":
    raise SystemExit(main())
