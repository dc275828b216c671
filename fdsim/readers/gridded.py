"""Material properties from gridded files."""

import io
from math import prod
from pathlib import Path

import numpy as np

from fdsim import limits, units
from fdsim.model import Array, Raster
from fdsim.readers import missing
from fdsim.readers.meshes import read_mesh
from fdsim.readers.options import GriddedOptions
from fdsim.readers.table.headings import Heading
from fdsim.units import UnitSystem


def read_gridded(
    content: bytes, options: GriddedOptions, system: UnitSystem, notes: list[str], path: Path, name: str
) -> Array | Raster:
    """The checked values of the property `name`. Only a mesh knows where its cells are."""
    if path.suffix.lower() == ".npy":
        return cell_values(_read_array(content), options, system, name)
    storage = name == "specific_storage"
    dimension = units.SPECIFIC_STORAGE if storage else units.CONDUCTIVITY
    mesh, array_name = read_mesh(content, path, name, options, notes)
    factor = system.factor(_unit(array_name, options.unit, dimension), dimension)
    return Raster(mesh.edges, _checked(mesh.values, storage, options) * factor)


def cell_values(values: Array, options: GriddedOptions, system: UnitSystem, name: str) -> Array:
    """The checked values of the property `name`, from an array of one to three dimensions."""
    storage = name == "specific_storage"
    factor = system.factor(options.unit, units.SPECIFIC_STORAGE if storage else units.CONDUCTIVITY)
    return _checked(values.reshape(*values.shape, *[1] * (3 - values.ndim)), storage, options) * factor


def _unit(array_name: str, given: str | None, dimension: units.Dimension) -> str | None:
    """The unit that the case gives, or that is in the array's name, as in "K (m/s)"."""
    named = Heading(array_name).unit(dimension)
    if given and named and units.parse_unit(given, dimension) != units.parse_unit(named, dimension):
        raise ValueError(f'the array is named "{array_name}", but the case has unit = "{given}"; remove unit')
    return given or named


def _read_array(content: bytes) -> Array:
    """A .npy array, read without np.load so that a false header cannot ask for pickles or huge memory."""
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
    return values.reshape(shape, order="F" if fortran else "C")


def _checked(values: Array, may_be_zero: bool, options: GriddedOptions) -> Array:
    with np.errstate(all="ignore"):
        values = np.ascontiguousarray(values, float)
    _refuse_codes(values, options)
    least = 0.0 if may_be_zero else limits.SMALLEST_POSITIVE_NUMBER
    bad = ~((values >= least) & (values <= limits.LARGEST_NUMBER))
    if bad.any():
        cell = tuple(np.argwhere(bad)[0].tolist())
        raise ValueError(
            f"{bad.sum():,} values are not positive and finite, first {values[cell]:g} in cell {list(cell)}; "
            "fill the gaps, and give values rather than their logarithms"
        )
    return values


def _refuse_codes(values: Array, options: GriddedOptions) -> None:
    """Every cell needs a value, so a code for none is an error. A real 999 has values near it."""
    finite = np.isfinite(values)
    coded = missing.is_code(values) & finite
    if options.missing is None:
        found = coded & ((values < 0) | (values > 1.1 * values.max(initial=0, where=finite & ~coded)))
    else:
        found = np.isin(values, options.missing) | (coded & (np.abs(values) >= missing.HUGE))
    if found.any():
        cell = tuple(np.argwhere(found)[0].tolist())
        may_be_real = options.missing is None and 0 < values[cell] < missing.HUGE
        raise ValueError(
            f"{found.sum():,} values look like no-data codes, first {values[cell]:g} in cell {list(cell)}; "
            f"fill the gaps{', or set missing = [] if they are real' if may_be_real else ''}"
        )
