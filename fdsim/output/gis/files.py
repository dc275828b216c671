"""Which GIS files a case gets, and their coordinate system."""

import re
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from fdsim import units
from fdsim.case import Case
from fdsim.results.domain import Domain
from fdsim.results.fields import thinned
from fdsim.results.geometry import to_site
from fdsim.results.result import Result
from fdsim.results.slices import mapped_layers, plan
from fdsim.shapes import build_model

CONTOURS = "gis/contours.geojson"
_RASTER = re.compile(r"(drawdown|error)_layer\d+_\d{3}\.tif")
_MAX_TIMES = 6


def names_to_check(case: Case, directory: Path) -> list[str]:
    """The files that writing the maps might replace. Their layers and times are known only after solving."""
    if not (directory / "gis").exists() and not (directory / "gis").is_symlink():
        return []
    if not (case.crs or build_model(case).has_mapped_features):
        return []
    rasters = [path.name for path in directory.glob("gis/*.tif") if case.crs and _RASTER.fullmatch(path.name)]
    return [CONTOURS, *(f"gis/{name}" for name in sorted(rasters))]


def write_maps(
    result: Result,
    domain: Domain,
    directory: Path,
    warn: Callable[[str], None],
    progress: Callable[[str, float], None],
) -> dict[str, Any] | None:
    """Write contours if the site is mapped or has a `crs`, and rasters if it has a `crs`.

    Gives the entry for summary.json, or None if there is no file.
    """
    case, model = result.case, result.model
    if not (case.crs or model.has_mapped_features):
        return None
    from fdsim.output.gis.contours import write_contours

    progress("Writing the maps", 0.0)
    (directory / "gis").mkdir()
    system = _coordinate_system(case)
    domain = thinned(result, domain, _MAX_TIMES)
    times = [None] if domain.times is None else domain.times.tolist()
    plans = {
        layer: plan(domain, layer.z) for layer in sorted(mapped_layers(result), key=lambda one: one.number)
    }
    positions = {layer: to_site(model, one.points)[:, :2] for layer, one in plans.items()}
    write_contours(directory / CONTOURS, plans, positions, times, case.units, system)
    rasters = []
    if case.crs and not find_spec("rasterio"):
        warn('No GeoTIFF files were written, as rasterio is missing. Add it with: pip install "fdsim[gis]"')
    elif case.crs:
        from fdsim.output.gis.rasters import Pixels

        for done, (layer, one) in enumerate(plans.items()):
            progress("Writing the maps", (done + 1) / (len(plans) + 1))
            pixels = Pixels(positions[layer], one.triangles)
            for quantity, values in (("drawdown", one.drawdown), ("error", one.error)):
                for step, time in enumerate(times if values is not None else []):
                    about = {"quantity": quantity, "layer": layer.name, "time": time}
                    file = f"gis/{quantity}_layer{layer.number}_{step:03d}.tif"
                    pixels.write(directory / file, np.asarray(values)[step], system, case.units, about)
                    rasters.append({"file": file, **about})
    return {"crs": case.crs, "times": domain.times, "contours": CONTOURS, "rasters": rasters}


def _coordinate_system(case: Case) -> str:
    """As GDAL reads it. A case's `crs` is in the case's unit of length, so positions need no scaling.

    A case with none gets a local one. Otherwise a GIS would read the GeoJSON as longitude and latitude.
    """
    if not case.crs:
        metres = float(units.parse_unit(case.units.length, units.LENGTH))
        return f'LOCAL_CS["Site coordinates",UNIT["{case.units.length}",{metres:.15g}]]'
    from pyproj import CRS

    system = CRS(case.crs).to_2d()
    authority = system.to_authority(min_confidence=100)
    return "urn:ogc:def:crs:{}::{}".format(*authority) if authority else system.to_wkt()
