"""Synthetic layered sites with several wells or mapped features. One has exact fields on triangles."""

from functools import cache

import numpy as np
from scipy.spatial import Delaunay
from scipy.special import exp1

import fdsim
from fdsim.results import fields
from fdsim.shapes import build_model
from fdsim.solve.solution import PrismFields
from fdsim.solve.tensor.method import TensorMethod

TIMES = [0.1, 1, 10]
WELLS = [{"name": "west", "x": 0, "y": 0, "rate": 500}, {"name": "east", "x": 400, "y": 100, "rate": 100}]
SAND = {"name": "sand", "thickness": 20, "conductivity": 5, "specific_storage": 5e-5}
GRAVEL = SAND | {"name": "gravel", "thickness": 10}
OUTLINE = [[-200, -400], [600, -400], [600, 400], [-400, 400], [-400, -200]]  # one corner is cut off
AREA = 1000 * 800 - 200 * 200 / 2
WALL = 200


def confined(wells, layers=(SAND,)):
    return {
        "format": 1,
        "aquifer": {"shape": "layered", "layers": list(layers)},
        "wells": wells,
        "observations": [{"name": "P1", "x": 30, "y": 20}, {"name": "P2", "x": -40, "y": 150}],
        "time": {"outputs": TIMES},
    }


def theis(points, well, rate, time):
    """For T = 100 and S = 1e-3, in a well of radius 0.1 at most."""
    squares = np.maximum(((points[..., :2] - well) ** 2).sum(axis=-1), 0.01)
    return rate / (400 * np.pi) * exp1(squares * 1e-3 / (400 * time))


@cache
def solved_well_field():
    """Two wells with a radius, one of them observed, and a line sink, beside a straight river."""
    wells = [*(well | {"radius": 0.1} for well in WELLS), {"name": "sink", "x": 200, "y": 0, "rate": 50}]
    data = confined(wells) | {"boundaries": {"x_min": {"at": -80, "type": "fixed-head"}}}
    data["observations"].append({"name": "in west", "well": "west"})
    return fdsim.run(fdsim.Case.from_dict(data | {"numerics": {"tolerance": 0.01}}))


def walled_drawdown(points, time, is_east=None):
    """Each well with its image in a tight wall between them, times a factor that grows with depth."""
    west = theis(points, (0, 0), 500, time) + theis(points, (2 * WALL, 0), 500, time)
    east = theis(points, (400, 100), 100, time) + theis(points, (2 * WALL - 400, 100), 100, time)
    is_east = points[..., 0] > WALL if is_east is None else is_east
    return np.where(is_east, east, west) * (1 - points[..., 2] / 100)


class _ExactMethod(TensorMethod):
    def prism_fields(self, times, window, tolerance):
        x, y = np.meshgrid(np.linspace(-400, 600, 101), np.linspace(-400, 400, 81))
        plan = np.column_stack([x[x + y >= -600], y[x + y >= -600]])
        west, east = plan[plan[:, 0] <= WALL], plan[plan[:, 0] >= WALL]
        triangles = np.concatenate([Delaunay(west).simplices, Delaunay(east).simplices + len(west)])
        plan, levels = np.concatenate([west, east]), np.array([-30.0, -20.0, 0.0])
        points = np.stack(np.broadcast_arrays(plan[:, :1], plan[:, 1:], levels), axis=-1)
        is_east = np.arange(len(plan))[:, None] >= len(west)
        drawdown = np.array([walled_drawdown(points, time, is_east) for time in times])
        region = np.tile([1, 0], (len(triangles), 1))
        materials = np.full((3, *region.shape), 5.0), np.full(region.shape, 5e-5)
        return PrismFields(times, plan, triangles, levels, drawdown, drawdown / 1000, region, *materials)


def _two_layers():
    data = confined([well | {"screen": [-30, 0]} for well in WELLS], (SAND, GRAVEL))
    return data | {"observations": [point | {"z": -10} for point in data["observations"]]}


@cache
def _without_wall():
    return fdsim.run(fdsim.Case.from_dict(_two_layers() | {"numerics": {"tolerance": 0.05}}))


def walled_site(monkeypatch, aquifer=(), **more):
    """A result whose fields are `walled_drawdown`. Its tables are those of the site with no wall."""
    data = _two_layers() | more
    data["aquifer"] |= aquifer
    data["boundaries"] = {"outline": OUTLINE}
    data["barriers"] = [{"name": "wall", "line": [[WALL, -400], [WALL, 400]]}]
    case, plain = fdsim.Case.from_dict(data), _without_wall()
    monkeypatch.setattr(fields, "choose_method", _ExactMethod.like)
    return fdsim.Result(case, build_model(case), plain.numerics, plain.solution, 0.0)
