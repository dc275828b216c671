"""The VTK series: fields.pvd, and for each time a file of the aquifer and one of the wells."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from fdsim.model import Array, Model
from fdsim.results.domain import Domain, corners, darcy_flux, peak_time
from fdsim.results.geometry import cut_point, near_site, observation_screens, to_site, well_screens
from fdsim.results.result import Result

WELL, OBSERVATION = 0, 1


def write_series(
    result: Result, domain: Domain, directory: Path, progress: Callable[[str, float], None]
) -> None:
    """Write the series. Its paths are relative, so the folder can be moved."""
    (directory / "fields").mkdir()
    aquifer = _Aquifer(result.model, domain)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    times = [0.0] if domain.times is None else domain.times.tolist()
    for step, time in enumerate(times):
        progress("Writing the fields", step / len(times))
        parts = {
            "aquifer": aquifer.mesh(step),
            "wells": _wells_mesh(result.model, domain.observed(result, step)),
        }
        for part, (name, mesh) in enumerate(parts.items()):
            file = f"fields/{name}_{step:03d}.vtu"
            meshio.vtu.write(directory / file, mesh)
            ElementTree.SubElement(
                collection, "DataSet", timestep=repr(time), part=str(part), name=name, file=file
            )
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(directory / "fields.pvd", encoding="utf-8", xml_declaration=True)


def legend(result: Result) -> dict[str, Any]:
    """For summary.json: the names behind the series' index numbers, and where to cut it open."""
    model = result.model
    return {
        "peak_time": None if result.times is None else peak_time(result),
        "materials": [region.name for region in model.regions],
        "wells": [well.name for well in model.wells],
        "observations": result.names,
        "cut": {
            "point": to_site(model, cut_point(model)),
            "axes": model.frame.rotation.T,
        },
    }


class _Aquifer:
    """The hexahedra of a domain's active cells, with what does not change over time."""

    def __init__(self, model: Model, domain: Domain) -> None:
        self.model, self.domain = model, domain
        active = domain.region >= 0
        numbers = np.arange(domain.drawdown[0].size).reshape(domain.drawdown.shape[1:])
        if domain.revolved:
            numbers[:, -1] = numbers[:, 0]
        cells = np.stack([corner[active] for corner in corners(numbers)], axis=1)
        self.nodes, renumbered = np.unique(cells, return_inverse=True)
        self.cells = renumbered.reshape(-1, 8).astype(np.int32)
        self.properties = {
            "material": domain.region[active].astype(np.int32),
            "conductivity": domain.conductivity[:, active].T.astype(np.float32),
            "specific_storage": np.nan_to_num(domain.specific_storage[active]).astype(np.float32),
            "near_site": _is_near_site(model, domain)[active].astype(np.uint8),
        }

    def mesh(self, step: int) -> meshio.Mesh:
        drawdown = self.domain.drawdown[step].ravel()[self.nodes]
        points = to_site(self.model, self.domain.points_at(step).reshape(-1, 3)[self.nodes], drawdown)
        by_cell = {
            "darcy_flux": darcy_flux(self.model, self.domain, step).astype(np.float32),
            **self.properties,
        }
        return meshio.Mesh(
            points,  # in double precision, for map coordinates
            [("hexahedron", self.cells)],
            point_data={"drawdown": drawdown.astype(np.float32)},
            cell_data={name: [values] for name, values in by_cell.items()},
        )


def _is_near_site(model: Model, domain: Domain) -> Array:
    """Whether each cell reaches into the part worth a picture. A revolved grid keeps whole rings."""
    low, high = near_site(model).T
    cell_corners = np.array(corners(domain.points_at(0)))
    near = ((cell_corners.max(axis=0) > low) & (cell_corners.min(axis=0) < high)).all(axis=-1)
    return np.broadcast_to(near.any(axis=1, keepdims=True), near.shape) if domain.revolved else near


def _wells_mesh(model: Model, observed: Array) -> meshio.Mesh:
    """A line for each screen and a vertex for each point, given the drawdown at the observations."""
    screens = np.concatenate([well_screens(model), observation_screens(model, observed)])
    counts = [len(model.wells), len(model.observations)]
    kind = np.repeat([WELL, OBSERVATION], counts).astype(np.int32)
    index = np.concatenate([np.arange(count, dtype=np.int32) for count in counts])
    ends = np.arange(2 * len(screens), dtype=np.int32).reshape(-1, 2)
    is_point = (screens[:, 0] == screens[:, 1]).all(axis=1)
    blocks = [
        (name, cells, chosen)
        for name, cells, chosen in (("vertex", ends[:, :1], is_point), ("line", ends, ~is_point))
        if chosen.any()
    ]
    return meshio.Mesh(
        to_site(model, screens.reshape(-1, 3)),
        [(name, cells[chosen]) for name, cells, chosen in blocks],
        cell_data={
            "kind": [kind[chosen] for _, _, chosen in blocks],
            "index": [index[chosen] for _, _, chosen in blocks],
        },
    )
