"""A site with a Dupuit top layer as a MODFLOW 6 model. MODFLOW's head is minus our drawdown."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.plan import disv
from benchmarks.plan.voronoi import as_pairs
from fdsim.model import Array

NO_RESISTANCE = 1e7
"""The top layer's vertical conductivity, as its head is that at the top of the layer below."""


@dataclass(frozen=True)
class Settings(disv.Settings):
    """Only `newton` lets ground dry and wet again. It takes the upstream thickness, which is first order.

    Without it a face takes the mean thickness, which is second order, and the iteration is Picard's.
    """

    newton: bool = True
    outer_closure: float = 1e-4


class Model(disv.Model):
    """Only the top layer is convertible. An excavation holds its cells of that layer."""

    settings: Settings

    def rates(self, time: float) -> Array:
        return -super().rates(time)

    def held(self) -> Array:
        """The drawdown of an excavation, and zero elsewhere."""
        drawdown = np.zeros(self.shape)
        for pit in self.site.get("excavations", []):
            inside = shapely.contains_xy(shapely.Polygon(pit["outline"]), as_pairs(self.grid.centres))
            drawdown[0, inside] = pit["drawdown"]
        return drawdown

    def read(self, directory: Path) -> Array:
        """[series, time]: each drawdown, the stream's depletion, and then the rate of any excavation."""
        series = -super().read(directory)
        if not self.held().any():
            return series
        # The wall is tight, so all the water comes up through the floor.
        heads, half_cell = self.heads(directory), self.thickness[1] / 2 / self.material("conductivity_z")[1]
        floor = (self.held()[0] != 0) * shapely.area(self.grid.polygons()) / half_cell
        return np.vstack([series, (heads[:, 0] - heads[:, 1]) @ floor])

    def dry_area(self, directory: Path) -> float:
        """Of the top layer outside the excavations, at the last time."""
        is_dry = (self.heads(directory)[-1, 0] < self.bottoms[0]) & (self.held()[0] == 0)
        return float(shapely.area(self.grid.polygons()) @ is_dry)

    def _flow_model(self, simulation: Any) -> Any:
        from flopy import mf6

        settings = self.settings
        mf6.ModflowIms(
            simulation,
            print_option="none",
            no_ptcrecord="all",  # pseudo-transient continuation only slows these sites
            outer_dvclose=settings.outer_closure,
            outer_maximum=300,
            inner_maximum=500,
            inner_dvclose=settings.closure,
            rcloserecord=1e9,
            linear_acceleration="bicgstab" if settings.newton else "cg",
            relaxation_factor=settings.relaxation,
        )
        model = mf6.ModflowGwf(
            simulation, modelname="site", newtonoptions="newton" if settings.newton else None
        )
        mf6.ModflowGwfdisv(model, nogrb=True, **self._geometry())
        # MODFLOW refuses a held head below the base of a convertible cell.
        convertible, vertical = np.zeros(self.shape, int), self.material("conductivity_z").astype(float)
        convertible[0], vertical[0] = self.held()[0] == 0, NO_RESISTANCE
        mf6.ModflowGwfnpf(
            model,
            icelltype=convertible,
            k=self.material("conductivity"),
            k33=vertical,
            alternative_cell_averaging=None if settings.newton else "amt-hmk",
        )
        if not self.is_steady:
            mf6.ModflowGwfsto(
                model,
                iconvert=convertible,
                ss=self.material("specific_storage"),
                sy=self.site["aquifer"]["specific_yield"],
                transient={0: True},
            )
        if held := disv.listed(-self.held()):
            mf6.ModflowGwfchd(model, stress_period_data=held)
        return model
