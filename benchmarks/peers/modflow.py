"""Write a model with FloPy, and run it with the `mf6` on PATH. MODFLOW's head is our drawdown."""

import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Run, cost_of
from benchmarks.peers.cells import Cells, Settings
from fdsim.model import Array

NAME = "MODFLOW 6"


def version() -> str | None:
    """None unless both MODFLOW 6 and FloPy are installed."""
    if not (shutil.which("mf6") and find_spec("flopy")):
        return None
    return subprocess.run(["mf6", "--version"], capture_output=True, text=True, check=True).stdout.split()[1]


def run(cells: Cells, settings: Settings, directory: Path) -> Run:
    """Only `mf6` itself is timed: not the writing of its input, nor the reading of its heads."""
    import flopy

    _simulation(cells, settings, directory).write_simulation(silent=True)
    cost = cost_of(["mf6"], directory)
    with flopy.utils.HeadFile(directory / "heads.bin") as heads:
        fields = (heads.get_data(totim=time)[::-1].T * cells.active for time in heads.get_times())
        drawdown = cells.observe(fields)
    return Run(drawdown, int(cells.active.sum()), cost.seconds, cost)


def add_linear_solver(simulation: Any, closure: float, relaxation: float) -> None:
    from flopy import mf6

    mf6.ModflowIms(
        simulation,
        print_option="none",
        outer_dvclose=1e9,  # the equations are linear: spare it a second outer iteration
        outer_maximum=2,
        inner_maximum=5000,
        inner_dvclose=closure,
        rcloserecord=1e9,
        linear_acceleration="cg",
        relaxation_factor=relaxation,
    )


def _simulation(cells: Cells, settings: Settings, directory: Path) -> Any:
    from flopy import mf6

    simulation = mf6.MFSimulation(sim_ws=directory, verbosity_level=0, nocheck=True)
    if cells.times is None:
        periods = [(1.0, 1, 1.0)]
    else:
        lengths, counts = np.diff(cells.times, prepend=0), settings.step_counts(cells.times)
        periods = [(length, count, 1.0) for length, count in zip(lengths, counts, strict=True)]
    mf6.ModflowTdis(simulation, nper=len(periods), perioddata=periods)
    add_linear_solver(simulation, settings.closure, settings.relaxation)

    model = mf6.ModflowGwf(simulation, modelname="site")
    x, y, z = cells.edges
    mf6.ModflowGwfdis(
        model,
        nogrb=True,
        ncol=len(x) - 1,
        nrow=len(y) - 1,
        nlay=len(z) - 1,
        delr=np.diff(x),
        delc=np.diff(y),
        top=float(z[-1]),
        botm=z[-2::-1].tolist(),
        idomain=None if cells.active.all() else _binary("idomain", cells.active.astype(np.int32)),
    )
    along_x, along_y, along_z = cells.conductivity
    mf6.ModflowGwfnpf(
        model,
        k=_binary("k", along_x),
        k22=None if along_y is along_x else _binary("k22", along_y),
        k33=None if along_z is along_x else _binary("k33", along_z),
    )
    mf6.ModflowGwfic(model, strt=0.0)
    if cells.times is not None:
        storage = mf6.ModflowGwfsto(model, iconvert=0, transient={0: True})
        storage.ss.set_data(_binary("ss", cells.specific_storage))
    mf6.ModflowGwfwel(model, stress_period_data=_listed(cells.rates))
    if cells.fixed_sides:
        sides = [(cell, 0.0, conductance) for cell, conductance in _listed(cells.side_conductance())]
        mf6.ModflowGwfghb(model, stress_period_data=sides)
    mf6.ModflowGwfoc(model, head_filerecord="heads.bin", saverecord=[("head", "last")])
    return simulation


def _by_layer(values: Array) -> Array:
    """From [x, y, z] to MODFLOW's [layer, row, column], whose layers count downwards."""
    return np.ascontiguousarray(values.T[::-1])


def _binary(name: str, values: Array) -> dict[str, Any]:
    return {"filename": f"{name}.bin", "binary": True, "data": _by_layer(values)}


def _listed(values: Array) -> list[tuple[tuple[int, ...], float]]:
    layered = _by_layer(values)
    return [(tuple(cell), layered[tuple(cell)]) for cell in np.argwhere(layered).tolist()]
