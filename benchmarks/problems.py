"""The problems, each with the cheapest settings that a search found for its peer."""

from collections.abc import Callable
from dataclasses import dataclass

from benchmarks import lognormal, sites
from benchmarks.peers import models
from benchmarks.peers.cells import Cells, Settings
from benchmarks.sites import Site


@dataclass(frozen=True, eq=False)
class Problem:
    """Both programs must reach `error`; `target` is for the peer's time over ours.

    `cells` is None for a moving water table, which no fixed grid can hold.
    """

    title: str
    site: Site
    error: float
    target: float
    cells: Callable[[Site, Settings], Cells] | None
    settings: Settings
    against_baseline: bool = False


def problems(*, with_modflow: bool) -> dict[str, Problem]:
    """Sparse LU cannot factorise a million cells, so without MODFLOW the log-normal blocks are small."""
    steady_layers, transient_layers = (63, 25) if with_modflow else (20, 16)
    fault = Settings(growth=(0.058, 0.077), cores=(59,), steps=230, taper=-0.1, closure=1e-5)
    return {
        "fault": Problem("2-D fault, fixed water table", sites.FAULT, 1e-3, 50, models.fault, fault),
        "fault-baseline": Problem(
            "2-D fault, baseline", sites.FAULT, 1e-3, 0, models.fault, fault, against_baseline=True
        ),
        "anticline": Problem(
            "Stepped anticline",
            sites.ANTICLINE,
            error=1e-3,
            target=30,
            cells=models.anticline,
            settings=Settings(growth=(0.08, 0.068, 0.085), cores=(1.1, 0.6), closure=1e-4, relaxation=0.995),
        ),
        "leaky-fault": Problem(
            "3-D leaky fault",
            sites.LEAKY_FAULT,
            error=3e-3,
            target=100,
            cells=models.fault,
            settings=Settings(
                growth=(0.14, 0.12, 0.1, 0.27), cores=(1.6, 13), steps=120, taper=-0.1, closure=1e-5
            ),
        ),
        "aquitard": Problem(
            "Aquifer on an aquitard",
            sites.AQUITARD,
            error=1e-3,
            target=30,
            cells=models.aquitard,
            settings=Settings(
                growth=(0.054, 0.052, 0.19), cores=(2.8, 7.9, 0.11, 0.076), steps=230, closure=1e-6
            ),
        ),
        "moving-fault": Problem(
            "Moving water table",
            sites.MOVING_FAULT,
            error=1e-3,
            target=20,
            cells=None,
            settings=Settings(growth=(0.048, 0.048), cores=(35,), steps=590, taper=-0.1),
            against_baseline=True,
        ),
        "lognormal-steady": Problem(
            "Log-normal K, steady",
            lognormal.lognormal_site(steady_layers, steady=True),
            error=1e-3,
            target=2,
            cells=lognormal.cells,
            settings=Settings(closure=1e-4, relaxation=0.999),
        ),
        "lognormal-transient": Problem(
            "Log-normal K, transient",
            lognormal.lognormal_site(transient_layers, steady=False),
            error=1e-3,
            target=10,
            cells=lognormal.cells,
            settings=Settings(steps=680, closure=1e-6),
        ),
    }
