"""A confined site with a ring of candidate wells, and its design by Theis's solution."""

import numpy as np
import shapely
from scipy.optimize import linprog
from scipy.special import exp1

from fdsim import Case

TRANSMISSIVITY, STORATIVITY = 200.0, 0.05
SAND = {"name": "sand", "thickness": 20, "transmissivity": TRANSMISSIVITY, "storativity": STORATIVITY}
PIT = [[-25, -15], [25, -15], [25, 15], [-25, 15]]
HOUSE = {"name": "house", "x": 120, "y": 30}


def ring(count, turn=0.1, **keys):
    angles = turn + 2 * np.pi * np.arange(count) / count
    return [
        {"name": f"W{number}", "x": 38 * np.cos(angle), "y": 28 * np.sin(angle), "capacity": 900, **keys}
        for number, angle in enumerate(angles)
    ]


def tables(design, **others):
    return {
        "aquifer": {"shape": "layered", "layers": [SAND]},
        "wells": ring(6),
        "observations": [HOUSE, {"name": "centre", "x": 0, "y": 0}],
        "time": {"outputs": [1, 10, 30]},
        "design": design,
        **others,
    }


def site(design, **others):
    return Case.from_dict(tables(design, **others))


def theis(wells, points, time):
    """[point, well]: the drawdown for a unit rate."""
    offsets = np.reshape(points, (-1, 1, 2)) - [(well["x"], well["y"]) for well in wells]
    squares = np.maximum((offsets**2).sum(axis=2), 1e-12)
    return exp1(squares * STORATIVITY / (4 * TRANSMISSIVITY * time)) / (4 * np.pi * TRANSMISSIVITY)


def all_over(outline, spacing=0.4):
    polygon = shapely.Polygon(outline)
    west, south, east, north = polygon.bounds
    x, y = (
        each.ravel() for each in np.meshgrid(np.arange(west, east, spacing), np.arange(south, north, spacing))
    )
    edge = shapely.get_coordinates(polygon.boundary.segmentize(spacing / 4))
    return np.concatenate([np.column_stack([x, y])[shapely.contains_xy(polygon, x, y)], edge])


def optimum(matrix, bounds, capacity=900, sense=1):
    """The rates with the least total, or the greatest if `sense` is -1, under matrix @ rates <= bounds."""
    return linprog(np.full(np.shape(matrix)[1], sense), matrix, bounds, bounds=(0, capacity)).x
