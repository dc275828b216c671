"""Run as a script: turns a mesh file into plain arrays, `python mesh_converter.py MESH OUT.npz`.

meshio prints, exits or never returns on some damaged files, so it is given a process of its own.
"""

import sys
from typing import Any

import meshio
import numpy as np


def convert(mesh_path: str, out_path: str) -> None:
    mesh = meshio.read(mesh_path)
    points = np.pad(np.asarray(mesh.points, float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    # Faces and edges that mark a boundary hold no material.
    dimension = max(block.dim for block in mesh.cells)
    solid = [index for index, block in enumerate(mesh.cells) if block.dim == dimension]
    corners = [points[mesh.cells[index].data] for index in solid]
    arrays: dict[str, Any] = {
        "points": points,
        "lows": np.concatenate([block.min(axis=1) for block in corners]),
        "highs": np.concatenate([block.max(axis=1) for block in corners]),
        "centres": np.concatenate([block.mean(axis=1) for block in corners]),
    }
    arrays |= {f"point {name}": values for name, values in mesh.point_data.items()}
    for name, blocks in mesh.cell_data.items():
        arrays[f"cell {name}"] = np.concatenate([blocks[index] for index in solid])
    np.savez(out_path, **{name: values for name, values in arrays.items() if values.dtype.kind in "fiu"})


if __name__ == "__main__":
    convert(*sys.argv[1:])
