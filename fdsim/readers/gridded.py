"""Material properties from gridded files, as Rasters."""

import io
from math import isfinite, prod
from pathlib import PurePath

import numpy as np

from fdsim import units
from fdsim.case import limits
from fdsim.case.files import Files
from fdsim.case.problems import Invalid, Key
from fdsim.case.sources import GriddedSource
from fdsim.model import Array, Box, Raster
from fdsim.readers.meshes import read_mesh


def read_gridded_file(key: Key, source: GriddedSource, files: Files) -> Array | Raster:
    """The checked values of a file, in the case's units. Only a mesh knows where its cells are."""
    # The factor is left out, so that fitting it does not read the file again.
    return files.read(key, source.model_copy(update={"factor": 1.0}), _read, key[-1])


def _read(source: GriddedSource, files: Files, notes: list[str], name: str) -> Array | Raster:
    storage = name == "specific_storage"
    factor = files.factor(source.unit, units.SPECIFIC_STORAGE if storage else units.CONDUCTIVITY)
    if PurePath(source.file).suffix.lower() == ".npy":
        return _checked(_read_array(files.content(source.file)), storage) * factor
    mesh = read_mesh(source, files, notes, name)
    return Raster(mesh.edges, _checked(mesh.values, storage) * factor)


def _read_array(content: bytes) -> Array:
    """A .npy array, read from its header by hand so that nothing is unpickled or allocated on trust."""
    stream = io.BytesIO(content)
    try:
        major, _ = np.lib.format.read_magic(stream)
        header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, fortran, kind = header(stream)
    except Exception:  # a damaged header fails in the tokenizer, the parser or NumPy
        raise ValueError("this is not a NumPy array; write it with numpy.save") from None
    if kind.kind not in "fiu":
        raise ValueError(f"holds {kind} values; save an array of real numbers")
    if not 1 <= len(shape) <= 3 or min(shape) < 1:
        raise ValueError(f"has the shape {shape}; save an array indexed [x], [x, y] or [x, y, z]")
    if prod(shape) > limits.RASTER_CELLS:
        raise ValueError(f"has {prod(shape):,} cells, past the limit of {limits.RASTER_CELLS:,}")
    if len(content) - stream.tell() < prod(shape) * kind.itemsize:
        raise ValueError("is cut short; copy or save it again")
    values = np.frombuffer(content, kind, prod(shape), stream.tell())
    return values.reshape(shape, order="F" if fortran else "C").reshape(*shape, *[1] * (3 - len(shape)))


def _checked(values: Array, may_be_zero: bool) -> Array:
    with np.errstate(all="ignore"):
        values = np.ascontiguousarray(values, float)
    least = 0.0 if may_be_zero else limits.SMALLEST_POSITIVE_NUMBER
    bad = ~((values >= least) & (values <= limits.LARGEST_NUMBER))
    if bad.any():
        cell = tuple(np.argwhere(bad)[0].tolist())
        raise ValueError(
            f"{bad.sum():,} values are not positive and finite, first {values[cell]:g} in cell {list(cell)}; "
            "fill the gaps, and give values rather than their logarithms"
        )
    return values


def raster(
    key: Key, source: GriddedSource, files: Files, box: Box, nodes: tuple[Array | None, ...]
) -> Raster:
    """A file's values on their cells: a mesh's own, those of [grid] if they match, or equal ones in `box`."""
    content = read_gridded_file(key, source, files)
    if isinstance(content, Raster):
        return Raster(content.edges, content.values * source.factor)
    edges = []
    for axis, (count, (low, high), own) in enumerate(zip(content.shape, box, nodes, strict=True)):
        if count == 1:
            edges.append(np.array([low, high]))
        elif own is not None and len(inside := own[(low <= own) & (own <= high)]) == count + 1:
            edges.append(inside)
        elif isfinite(low) and isfinite(high):
            edges.append(np.linspace(low, high, count + 1))
        else:
            message = f"is needed to place the {count} cells of {source.file}; give a finite [from, to]"
            raise Invalid([((*key[:-1], "xyz"[axis]), message)])
    return Raster((edges[0], edges[1], edges[2]), content * source.factor)
