"""Time the Oude Korendijk fit beside TTim's: `python -m benchmarks.fitting FOLDER`.

The folder holds piezometer_h30.txt and piezometer_h90.txt, from Kruseman and de Ridder by way of TTim's
documentation. Both programs start from the same guess, read the files, set up their model and fit it.
"""

import argparse
import io
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import ttim
from threadpoolctl import threadpool_limits

import fdsim

THICKNESS, RATE = 7.0, 788.0
CONDUCTIVITY, SPECIFIC_STORAGE = 10.0, 1e-4  # the first guess
FILES = {distance: f"piezometer_h{distance}.txt" for distance in (30, 90)}
TARGET = 3.0

Answer = tuple[float, float, float]  # conductivity, specific storage, RMSE


def fit_with_fdsim(folder: Path) -> Answer:
    sand = {"thickness": THICKNESS, "conductivity": CONDUCTIVITY, "specific_storage": SPECIFIC_STORAGE}
    reading = {"time_unit": "min", "reads": "head-change"}
    data = {
        "aquifer": {"shape": "layered", "layers": [{"name": "sand", **sand}]},
        "wells": [{"x": 0, "rate": RATE}],
        "observations": [{"name": f"P{x}", "x": x, "data": {"file": FILES[x], **reading}} for x in FILES],
        "fit": {"parameters": ["aquifer.layers.sand.conductivity", "aquifer.layers.sand.specific_storage"]},
    }
    result = fdsim.fit(fdsim.Case.from_dict(data, folder))
    conductivity, specific_storage = (estimate.value for estimate in result.parameters.values())
    return conductivity, specific_storage, result.rmse


def fit_with_ttim(folder: Path) -> Answer:
    """Its time range is as narrow as the data allow, which is its cheapest."""
    readings = {x: np.loadtxt(folder / file) / [1440, 1] for x, file in FILES.items()}
    times = np.concatenate([table[:, 0] for table in readings.values()])
    with redirect_stdout(io.StringIO()):
        model = ttim.ModelMaq(
            kaq=CONDUCTIVITY, z=[0, -THICKNESS], Saq=SPECIFIC_STORAGE, tmin=times.min(), tmax=times.max()
        )
        ttim.Well(model, rw=0.2, tsandQ=[(0, RATE)], layers=0)
        calibration = ttim.Calibrate(model)
        calibration.set_parameter(name="kaq", layers=0, initial=CONDUCTIVITY)
        calibration.set_parameter(name="Saq", layers=0, initial=SPECIFIC_STORAGE)
        for x, table in readings.items():
            calibration.series(name=f"P{x}", x=x, y=0, layer=0, t=table[:, 0], h=table[:, 1])
        calibration.fit(report=False, printdot=False)
        conductivity, specific_storage = calibration.parameters["optimal"]
        return conductivity, specific_storage, calibration.rmse()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=15)
    options = parser.parse_args()
    programs: dict[str, Callable[[Path], Answer]] = {"fdsim": fit_with_fdsim, "TTim": fit_with_ttim}
    answers = {name: fit(options.folder) for name, fit in programs.items()}  # which also warms them
    seconds: dict[str, list[float]] = {name: [] for name in programs}
    with threadpool_limits(1):
        for _ in range(options.repeats):
            for name, fit in programs.items():
                started = perf_counter()
                fit(options.folder)
                seconds[name].append(perf_counter() - started)

    print(f"{'':6}{'K (m/d)':>9}{'Ss (1/m)':>11}{'RMSE (m)':>10}{'median (s)':>12}{'best (s)':>10}")
    for name, (conductivity, specific_storage, rmse) in answers.items():
        timing = f"{median(seconds[name]):12.3f}{min(seconds[name]):10.3f}"
        print(f"{name:6}{conductivity:9.2f}{specific_storage:11.3e}{rmse:10.5f}{timing}")
    ratio = median(seconds["TTim"]) / median(seconds["fdsim"])
    print(f"TTim's median time over fdsim's: {ratio:.1f} (target {TARGET:g})")


if __name__ == "__main__":
    main()
