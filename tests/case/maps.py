"""A small synthetic site at map coordinates, and ways to write its features in each format."""

import json

import numpy as np
import pytest
import shapely

from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.shapes import build_model

UTM = "EPSG:32631"
ORIGIN = np.array([600_000.0, 5_750_000.0])
MATERIAL = {"conductivity": 10, "specific_storage": 1e-4}


def at(*points):
    """Map coordinates of offsets from the middle of the site."""
    return (ORIGIN + np.array(points, float)).tolist()


def placed(x, y, **keys):
    return dict(zip("xy", at((x, y))[0], strict=True)) | keys


SQUARE = at((-500, -500), (500, -500), (500, 500), (-500, 500))
RIVER = at((100, -400), (130, 0), (100, 400))


def tables():
    layers = [{"name": name, "thickness": 10, **MATERIAL} for name in ("sand", "gravel")]
    return {
        "aquifer": {"shape": "layered", "layers": layers},
        "wells": [placed(0, 0, name="PW", rate=100, screen="sand")],
        "observations": [placed(30, 40, name="P1", z=-5)],
        "time": {"outputs": [1, 10]},
    }


def case(directory=None, **changes):
    return Case.from_dict(tables() | changes, directory)


def model(directory=None, **changes):
    return build_model(case(directory, **changes))


def refusal(directory=None, **changes):
    with pytest.raises(CaseError) as caught:
        case(directory, **changes)
    return str(caught.value)


def projected(geometry, crs):
    import pyproj

    transformer = pyproj.Transformer.from_crs(UTM, crs, always_xy=True)
    return shapely.transform(geometry, transformer.transform, interleaved=False)


def save(path, geometries, crs=None, layer=None, **columns):
    """Write features in the format of the path's suffix. They are given in UTM, and projected to `crs`."""
    geometries = [projected(each, crs) if crs else each for each in geometries]
    rows = [{name: values[row] for name, values in columns.items()} for row in range(len(geometries))]
    if path.suffix == ".geojson":
        features = [
            {"type": "Feature", "properties": row, "geometry": each.__geo_interface__}
            for row, each in zip(rows, geometries, strict=True)
        ]
        stated = (
            {"crs": {"type": "name", "properties": {"name": crs}}} if crs not in (None, "EPSG:4326") else {}
        )
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **stated}))
        return
    import pyogrio

    fields = [np.array(values, object if isinstance(values[0], str) else None) for values in columns.values()]
    kind = geometries[0].geom_type
    encoded = shapely.to_wkb(geometries)
    pyogrio.raw.write(path, encoded, fields, list(columns), layer=layer, crs=crs or UTM, geometry_type=kind)
