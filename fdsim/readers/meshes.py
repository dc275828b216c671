"""The values of a mesh file, as a Raster."""

import subprocess
import sys
from math import inf, prod
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fdsim import limits
from fdsim.model import Array, Raster
from fdsim.readers.options import GriddedOptions
from fdsim.spelling import suggestion

_MOST_SAMPLES = 250_000


def read_mesh(
    content: bytes, path: Path, name: str, options: GriddedOptions, notes: list[str]
) -> tuple[Raster, str]:
    """The values and their array's name. A mesh that is not rectilinear is sampled on a regular raster."""
    mesh = _arrays(content, path)
    key = _array_key(mesh, options.array, name)
    array_name, on_cells = key.partition(" ")[2], key.startswith("cell ")
    points, values = mesh["points"], mesh[key]
    places = mesh["centres"] if on_cells else points
    if values.size != len(places):
        raise ValueError(f'the array "{array_name}" has several components; save one to an array')
    if not (np.abs(points) <= limits.LARGEST_NUMBER).all():
        raise ValueError("some of its points are not finite; export it again")
    nodes = [_distinct(points[:, axis]) for axis in range(3)]
    # A value on a node holds as far as halfway to the next.
    edges = [n if on_cells else np.concatenate([n[:1], (n[1:] + n[:-1]) / 2, n[-1:]]) for n in nodes]
    edges = [np.array([-inf, inf]) if len(n) == 1 else own for n, own in zip(nodes, edges, strict=True)]
    shape = [len(own) - 1 for own in edges]
    if options.cells is None and prod(shape) == len(places):
        indices = [np.searchsorted(edges[axis][1:-1], places[:, axis]) for axis in range(3)]
        order = np.ravel_multi_index(indices, shape)
        if len(np.unique(order)) == len(order):
            return Raster(
                (edges[0], edges[1], edges[2]), values.ravel()[np.argsort(order)].reshape(shape)
            ), array_name
    bounds = (mesh["lows"], mesh["highs"]) if on_cells else (points, points)
    raster = _sampled(nodes, options.cells or _raster_shape(nodes, mesh), places, bounds, values.ravel())
    size = " × ".join(map(str, raster.values.shape))
    notes.append(
        f"the mesh was sampled onto {size} equal cells, for which the error estimate holds; cells sets this"
    )
    return raster, array_name


def _arrays(content: bytes, path: Path) -> dict[str, Array]:
    """The arrays that `mesh_converter` makes of a mesh, in a process of its own."""
    with TemporaryDirectory() as folder:
        if not path.is_file():  # the case was sent to another machine
            path = Path(folder, path.name)
            path.write_bytes(content)
        out = Path(folder, "arrays.npz")
        command = [
            sys.executable,
            "-P",
            str(Path(__file__).with_name("mesh_converter.py")),
            str(path),
            str(out),
        ]
        try:
            subprocess.run(command, capture_output=True, check=True, timeout=30 + len(content) / 1e6)
            with np.load(out, allow_pickle=False) as arrays:
                return dict(arrays)
        except subprocess.SubprocessError:
            raise ValueError(
                "meshio cannot read this as a mesh; save it as .vtu or .vtk, or as a .npy array"
            ) from None


def _array_key(mesh: dict[str, Array], given: str | None, default: str) -> str:
    """The key, "cell NAME" or "point NAME", of the array to use."""
    held = sorted((key for key in mesh if " " in key), reverse=True)  # so that cell data wins over point data
    keys = {key.partition(" ")[2]: key for key in held}
    for name, key in keys.items():
        if name.casefold() == (given or default).casefold():
            return keys.get(given or default, key)
    if given:
        raise ValueError(f'there is no array "{given}"; {suggestion(given, keys)}')
    if len(keys) != 1:
        raise ValueError(f"say which values to use with array; {suggestion('', keys)}")
    return next(iter(keys.values()))


def _distinct(coordinates: Array) -> Array:
    """Sorted, and without those that differ only by rounding."""
    values = np.unique(coordinates)
    return values[
        np.append(True, np.diff(values) > 1e-9 * (values[-1] - values[0]) + 1e-15 * np.abs(values[1:]))
    ]


def _raster_shape(nodes: list[Array], mesh: dict[str, Array]) -> list[int]:
    """Two samples along each side of a typical cell."""
    typical = np.median(mesh["highs"] - mesh["lows"], axis=0)
    counts = np.array(
        [2 * np.ptp(n) / size if size > 0 else 1.0 for n, size in zip(nodes, typical, strict=True)]
    )
    excess = max(counts.prod() / _MOST_SAMPLES, 1.0) ** (1 / max((counts > 1).sum(), 1))
    return [max(round(count / excess), 1) for count in counts]


def _sampled(
    nodes: list[Array], shape: list[int], places: Array, bounds: tuple[Array, Array], values: Array
) -> Raster:
    """Each sample takes the nearest cell whose bounding box holds it, or else the nearest of all."""
    from scipy.spatial import KDTree

    shape = [count if len(n) > 1 else 1 for n, count in zip(nodes, shape, strict=True)]
    if prod(shape) > limits.RASTER_CELLS // 8:
        raise ValueError(
            f"cells makes {prod(shape):,} samples, past the limit of {limits.RASTER_CELLS // 8:,}"
        )
    edges = [np.linspace(n[0], n[-1], count + 1) for n, count in zip(nodes, shape, strict=True)]
    spacing = np.array([own[1] - own[0] or 1.0 for own in edges])
    centres = np.meshgrid(*((own[1:] + own[:-1]) / 2 for own in edges), indexing="ij")
    samples = np.stack(centres, axis=-1).reshape(-1, 3)
    _, near = KDTree(places / spacing).query(samples / spacing, k=list(range(1, min(8, len(places)) + 1)))
    holds = [((bounds[0][cells] <= samples) & (samples <= bounds[1][cells])).all(axis=1) for cells in near.T]
    chosen = near[np.arange(len(near)), np.argmax(holds, axis=0)]
    x, y, z = (own if len(n) > 1 else np.array([-inf, inf]) for n, own in zip(nodes, edges, strict=True))
    return Raster((x, y, z), values[chosen].reshape(shape))
