"""The VTK series: fields.pvd, the aquifer and the wells at each time, and any mapped lines."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from fdsim.model import Array, Model
from fdsim.results.domain import Domain
from fdsim.results.features import BARRIER, mapped_lines
from fdsim.results.fields import observed, peak_time
from fdsim.results.geometry import cut_point, near_site, observation_screens, to_site, well_screens
from fdsim.results.result import Result

WELL, OBSERVATION = 0, 1
FEATURES = "fields/features.vtu"


def write_series(
    result: Result, domain: Domain, directory: Path, progress: Callable[[str, float], None]
) -> None:
    """Write the series. Its paths are relative, so the folder can be moved."""
    (directory / "fields").mkdir()
    aquifer = _Aquifer(result.model, domain)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    times = [0.0] if domain.times is None else domain.times.tolist()
    features = _features_mesh(result.model, domain)
    if features:
        meshio.vtu.write(directory / FEATURES, features)
    for step, time in enumerate(times):
        progress("Writing the fields", step / len(times))
        files = {name: f"fields/{name}_{step:03d}.vtu" for name in ("aquifer", "wells")}
        meshio.vtu.write(directory / files["aquifer"], aquifer.mesh(step))
        meshio.vtu.write(
            directory / files["wells"], _wells_mesh(result.model, observed(result, domain, step))
        )
        for part, (name, file) in enumerate((files | {"features": FEATURES} if features else files).items()):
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
        "features": [f"{feature.kind}:{feature.name}" for feature in mapped_lines(model)],
        "cut": {
            "point": to_site(model, cut_point(model)),
            "axes": model.frame.rotation.T,
        },
    }


class _Aquifer:
    """The wedges or hexahedra of a domain, with what does not change over time."""

    def __init__(self, model: Model, domain: Domain) -> None:
        self.model, self.domain = model, domain
        active, near = domain.region >= 0, near_site(model)
        self.nodes, renumbered = np.unique(domain.cells, return_inverse=True)
        self.cells: Array = renumbered.reshape(domain.cells.shape).astype(np.int32)
        self.shape = "wedge" if domain.polygons.shape[1] == 3 else "hexahedron"
        if self.shape == "wedge":  # meshio turns each wedge inside out on writing, and back on reading
            self.cells = self.cells[:, [0, 2, 1, 3, 5, 4]]
        self.properties = {
            "material": domain.region[active].astype(np.int32),
            "conductivity": domain.conductivity[:, active].T.astype(np.float32),
            "specific_storage": np.nan_to_num(domain.specific_storage[active]).astype(np.float32),
            "near_site": np.outer(domain.reaches(near), domain.cells_reaching(near[2]))[active].astype(
                np.uint8
            ),
        }

    def mesh(self, step: int) -> meshio.Mesh:
        domain = self.domain
        nodal = {"drawdown": domain.drawdown, "error": domain.error}
        by_node = {name: one[step].ravel()[self.nodes] for name, one in nodal.items() if one is not None}
        points = to_site(self.model, domain.points_at(step).reshape(-1, 3)[self.nodes], by_node["drawdown"])
        by_cell = {"darcy_flux": domain.darcy_flux(self.model, step).astype(np.float32), **self.properties}
        return meshio.Mesh(
            points,  # in double precision, for map coordinates
            [(self.shape, self.cells)],
            point_data={name: values.astype(np.float32) for name, values in by_node.items()},
            cell_data={name: [values] for name, values in by_cell.items()},
        )


def _features_mesh(model: Model, domain: Domain) -> meshio.Mesh | None:
    """Barriers as vertical faces and the other mapped lines along their tops, as far as the domain goes."""
    nodes = domain.points[0].reshape(-1, 3)
    window = np.stack([nodes.min(axis=0), nodes.max(axis=0)], axis=1)
    corners: dict[str, list[Array]] = {"line": [], "quad": []}
    indices: dict[str, list[int]] = {"line": [], "quad": []}
    for index, feature in enumerate(mapped_lines(model)):
        bottom, top = np.clip(feature.z, *window[2])
        for path in feature.paths(window):
            upper = np.insert(np.stack([path[:-1], path[1:]], axis=1), 2, top, axis=2)
            if feature.kind == BARRIER:
                lower = upper[:, ::-1] + (0.0, 0.0, bottom - top)
                corners["quad"].append(np.concatenate([upper, lower], axis=1))
            else:
                corners["line"].append(upper)
            indices["quad" if feature.kind == BARRIER else "line"] += [index] * len(upper)
    blocks = {shape: np.concatenate(parts) for shape, parts in corners.items() if parts}
    if not blocks:
        return None
    points, cells = np.empty((0, 3)), []
    for shape, block in blocks.items():
        cells.append((shape, len(points) + np.arange(block.size // 3).reshape(block.shape[:2])))
        points = np.concatenate([points, block.reshape(-1, 3)])
    by_cell: Any = {"index": [np.array(indices[shape], np.int32) for shape in blocks]}
    return meshio.Mesh(to_site(model, points), cells, cell_data=by_cell)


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
