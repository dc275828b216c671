"""A site as a MODFLOW 6 model on Voronoi cells. MODFLOW's head is our drawdown."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.peers.modflow import add_linear_solver
from benchmarks.plan.voronoi import Grading, Grid, as_pairs, grid
from benchmarks.sites import Site, output_times
from fdsim.model import Array


@dataclass(frozen=True)
class Settings:
    """A stress period ends at each output and each change of rate, and has its number of `steps`.

    The steps of a period are equal: the error of backward Euler at an output goes with the sum of the squared
    steps before it, so a multiplier within a period would cost more.

    Each layer is cut into its number of equal `sublayers`. The rest is for the conjugate gradient solver.
    """

    grading: Grading
    steps: tuple[int, ...]
    closure: float = 1e-5
    relaxation: float = 0.99
    sublayers: tuple[int, ...] = (1,)


class Model:
    """Arrays are [layer, cell]."""

    def __init__(self, site: Site, settings: Settings) -> None:
        self.site, self.settings, self.is_steady = site, settings, output_times(site) is None
        self.grid, self.thickness = self._grid(), self._thickness()
        self.bottoms = -np.cumsum(self.thickness)
        self.shape = (len(self.thickness), len(self.grid.centres))

    def periods(self) -> list[tuple[float, float, int]]:
        """The start, the end and the number of steps of each."""
        if self.is_steady:
            return [(0.0, 1.0, 1)]
        changes = [step["start"] for well in self.site["wells"] for step in well["schedule"]]
        times = np.union1d(changes, output_times(self.site)).tolist()
        return list(zip(times[:-1], times[1:], self.settings.steps, strict=True))

    def material(self, key: str) -> Array:
        values = np.outer(self._by_layer(key), np.ones(self.shape[1]))
        for zone in self.site.get("zones", []):
            inside = shapely.contains_xy(shapely.Polygon(zone["outline"]), as_pairs(self.grid.centres))
            values[:, inside] = zone.get(key, zone["conductivity"])
        return values

    def rates(self, time: float) -> Array:
        rates = np.zeros(self.shape)
        for well in self.site["wells"]:
            rate = [step["rate"] for step in well["schedule"] if step["start"] <= time][-1]
            rates += rate * self._weights(well)
        return rates

    def boundary_conductance(self) -> Array:
        """Of the stream beds and of a leaky top."""
        conductance, polygons = np.zeros(self.shape), self.grid.polygons()
        for stream in self.site.get("streams", []):
            reaches = shapely.intersection(polygons, shapely.LineString(stream["line"]))
            conductance[0] += stream["conductance"] * shapely.length(reaches)
        if isinstance(top := self.site["aquifer"].get("top"), dict):
            half_cell = self.thickness[0] / 2 / self.material("conductivity_z")[0]
            conductance[0] += shapely.area(polygons) / (top["resistance"] + half_cell)
        return conductance

    def closed_faces(self) -> Array:
        walls = shapely.MultiLineString([wall["line"] for wall in self.site.get("barriers", [])])
        links = shapely.linestrings(as_pairs(self.grid.centres[self.grid.neighbours]))
        return self.grid.neighbours[shapely.intersects(links, walls)]

    def readings(self) -> Array:
        """[series, layer, cell]: the weights that give each drawdown, and then a stream's depletion."""
        depletion = [self.boundary_conductance()] if "streams" in self.site else []
        return np.array([*map(self._weights, self.site["observations"]), *depletion])

    def write(self, directory: Path) -> None:
        from flopy import mf6

        simulation = mf6.MFSimulation(sim_ws=directory, verbosity_level=0, nocheck=True)
        simulation.simulation_data.float_precision = 14
        simulation.simulation_data.set_sci_note_upper_thres(0)
        periods = self.periods()
        lengths = [(end - start, count, 1.0) for start, end, count in periods]
        mf6.ModflowTdis(simulation, nper=len(periods), perioddata=lengths)
        model = self._flow_model(simulation)
        mf6.ModflowGwfic(model, strt=0.0)
        rates = {number: listed(self.rates(start)) for number, (start, _, _) in enumerate(periods)}
        mf6.ModflowGwfwel(model, stress_period_data=rates)
        if held := [(cell, 0.0, value) for cell, value in listed(self.boundary_conductance())]:
            mf6.ModflowGwfghb(model, stress_period_data=held)
        toe = min((wall.get("z", [-np.inf])[0] for wall in self.site.get("barriers", [])), default=0)
        walled = np.flatnonzero(self.bottoms + self.thickness / 2 > toe).tolist()
        faces = product(walled, self.closed_faces().tolist())
        if closed := [((layer, one), (layer, other), 0.0) for layer, (one, other) in faces]:
            mf6.ModflowGwfhfb(model, stress_period_data=closed)
        saved = {
            number: [("head", "last")] if self.is_steady or end in output_times(self.site) else []
            for number, (_, end, _) in enumerate(periods)
        }
        mf6.ModflowGwfoc(model, head_filerecord="heads.bin", saverecord=saved)
        simulation.write_simulation(silent=True)

    def read(self, directory: Path) -> Array:
        """[series, time]"""
        return np.einsum("slc,tlc->st", self.readings(), self.heads(directory))

    def heads(self, directory: Path) -> Array:
        """[time, layer, cell]"""
        import flopy

        with flopy.utils.HeadFile(directory / "heads.bin") as heads:
            return heads.get_alldata()[:, :, 0]

    def _grid(self) -> Grid:
        return grid(self.site, self.settings.grading)

    def _thickness(self) -> Array:
        return self._by_layer("thickness") / np.repeat(self.settings.sublayers, self.settings.sublayers)

    def _flow_model(self, simulation: Any) -> Any:
        """With its solver, cells and materials."""
        from flopy import mf6

        add_linear_solver(simulation, self.settings.closure, self.settings.relaxation)
        model = mf6.ModflowGwf(simulation, modelname="site")
        mf6.ModflowGwfdisv(model, nogrb=True, **self._geometry())
        mf6.ModflowGwfnpf(model, k=self.material("conductivity"), k33=self.material("conductivity_z"))
        mf6.ModflowGwfsto(model, iconvert=0, ss=self.material("specific_storage"), transient={0: True})
        return model

    def _geometry(self) -> dict[str, Any]:
        cells = zip(self.grid.centres.tolist(), self.grid.corners, strict=True)
        return {
            "nlay": self.shape[0],
            "ncpl": self.shape[1],
            "nvert": len(self.grid.vertices),
            "top": 0.0,
            "botm": self.bottoms.tolist(),
            "vertices": [[n, at.real, at.imag] for n, at in enumerate(self.grid.vertices.tolist())],
            "cell2d": [[n, at.real, at.imag, len(own), *own] for n, (at, own) in enumerate(cells)],
        }

    def _by_layer(self, key: str) -> Array:
        values = [layer.get(key, layer["conductivity"]) for layer in self.site["aquifer"]["layers"]]
        return np.repeat(values, self.settings.sublayers)

    def _weights(self, place: Site) -> Array:
        """Each cell's share of a screen. A point is interpolated between the centres of two layers."""
        weights, tops = np.zeros(self.shape), self.bottoms + self.thickness
        if "z" in place:
            depths = -(self.bottoms + tops) / 2
            shares = np.array([np.interp(-place["z"], depths, unit) for unit in np.eye(len(depths))])
        else:
            low, high = place.get("screen", (self.bottoms[-1], 0))
            shares = (np.clip(tops, low, high) - np.clip(self.bottoms, low, high)) / (high - low)
        gaps = np.abs(self.grid.centres - complex(place["x"], place["y"]))
        is_nearest = gaps < gaps.min() + 1e-6  # a place may lie on a vertex
        weights[:, is_nearest] = shares[:, None] / is_nearest.sum()
        return weights


def listed(values: Array) -> list[tuple[tuple[int, ...], float]]:
    return [(tuple(cell), values[tuple(cell)]) for cell in np.argwhere(values).tolist()]
