"""Features from GeoJSON, shapefiles and GeoPackages."""

import io
import json
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from fdsim.readers.gis.features import Features, as_text
from fdsim.readers.gis.text_table import read_text_table
from fdsim.readers.options import MapOptions
from fdsim.readers.text import decode
from fdsim.spelling import suggestion

NEEDS_EXTRA = 'needs the GIS libraries; install them with: pip install "fdsim[gis]"'

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE, _GEOPACKAGE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_UNREAD_SUFFIXES = (*_SIDECARS, ".zip", ".kml", ".kmz", ".gml", ".gpx", ".dxf", ".dwg", ".tab", ".qgz")


def sidecars(path: Path) -> list[Path]:
    """The files beside a shapefile or a GeoPackage that are part of it."""
    wanted = {
        ".shp": {(path.stem + suffix).lower() for suffix in _SIDECARS},
        ".gpkg": {f"{path.name.lower()}-wal"},
    }.get(path.suffix.lower())
    with suppress(OSError):
        if wanted:
            found = [file for file in path.parent.iterdir() if file.name.lower() in wanted]
            return sorted(file for file in found if file.stem == path.stem) or sorted(found)
    return []


def read_features(content: bytes, suffix: str, beside: Mapping[str, bytes], options: MapOptions) -> Features:
    """The features of a file of any format. `beside` holds its sidecars by their suffix."""
    if suffix in _UNREAD_SUFFIXES:
        raise ValueError("cannot be read in this form; name a .shp, .gpkg, .geojson, .csv or .xlsx file")
    if options.layer is not None and suffix != ".gpkg":
        raise ValueError("only a GeoPackage has layers; remove layer (a layer of the aquifer is screen or z)")
    if suffix == ".shp":
        return _shapefile(content, beside, options)
    if suffix == ".gpkg":
        if not content.startswith(_GEOPACKAGE):
            raise ValueError("this is not a GeoPackage; save it again from your GIS")
        if beside.get(".gpkg-wal"):
            raise ValueError("its latest edits are still in the -wal file; close it in your GIS")
        return _through_gdal("GeoPackage", content, options)
    if suffix in (".geojson", ".json") or content.lstrip().startswith(b"{"):
        return _geojson(decode(content, options.encoding))
    return read_text_table(content, options)


def _shapefile(content: bytes, beside: Mapping[str, bytes], options: MapOptions) -> Features:
    if not content.startswith(_SHAPEFILE):
        raise ValueError("this is not a shapefile; save it again from your GIS")
    for suffix in (".shx", ".dbf"):
        if suffix not in beside:
            raise ValueError(f"its {suffix} file is missing; copy every file of the same name to its folder")
    archive = io.BytesIO()  # GDAL reads a shapefile from memory only as an archive
    with zipfile.ZipFile(archive, "w") as members:
        for suffix, part in {".shp": content, **beside}.items():
            members.writestr(f"features{suffix}", part)
    features = _through_gdal("shapefile", archive.getvalue(), options)
    if features.crs is None and beside.get(".prj", b"").strip() and options.crs is None:
        raise ValueError("its .prj file cannot be read; give the coordinate system as crs, beside file")
    return features


def _through_gdal(format_name: str, content: bytes, options: MapOptions) -> Features:
    try:
        import pyogrio
    except ImportError:
        raise ValueError(f"a {format_name} {NEEDS_EXTRA}") from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about m values, and the name of a file in memory
        try:
            names = [name for name, geometry_type in pyogrio.list_layers(content) if geometry_type]
            layer = _layer(names, options.layer)
            encoding = options.encoding if format_name == "shapefile" else None
            meta, _, encoded, columns = pyogrio.raw.read(
                content, layer=layer, encoding=encoding, force_2d=True, datetime_as_string=True
            )
            geometries = shapely.from_wkb(encoded, on_invalid="fix")
        except (RuntimeError, UnicodeError, LookupError, shapely.errors.ShapelyError):
            raise ValueError(f"this {format_name} cannot be read; save it again from your GIS") from None
    rows = [[as_text(column[row]) for column in columns] for row in range(len(geometries))]
    return Features(format_name, list(meta["fields"]), rows, geometries, range(1, len(rows) + 1), meta["crs"])


def _layer(names: list[str], wanted: str | None) -> str:
    if wanted is None and len(names) > 1:
        raise ValueError(f'has the layers {", ".join(names[:30])}; choose one with layer = "{names[0]}"')
    for name in names:
        if wanted is None or name.casefold() == wanted.casefold():
            return name
    raise ValueError(
        f'there is no layer "{wanted}"; {suggestion(wanted, names)}' if names else "holds no map"
    )


def _geojson(text: str) -> Features:
    """Read without GDAL, which takes longer to load than a case takes to solve."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        document = None
    if not isinstance(document, dict) or "type" not in document:
        raise ValueError('this is not GeoJSON, which has a "type"; export it as GeoJSON')
    single = document if document["type"] == "Feature" else {"geometry": document}
    items = document.get("features") if document["type"] == "FeatureCollection" else [single]
    if not isinstance(items, list):
        raise ValueError('this is not GeoJSON, whose "features" are a list; export it again')
    geometries, attributes = np.full(len(items), None, object), []
    for row, item in enumerate(items):
        try:
            attributes.append(dict(item.get("properties") or {}))
            with np.errstate(invalid="ignore"):
                geometries[row] = shape(_in_plan(item["geometry"])) if item["geometry"] else None
        except (
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
            OverflowError,
            shapely.errors.ShapelyError,
        ):
            message = "is not a GeoJSON feature, or has too few points; redraw it, or export it again"
            raise ValueError(f"feature {row + 1}: {message}") from None
    headings = list(dict.fromkeys(name for each in attributes for name in each))
    rows = [[as_text(each.get(name)) for name in headings] for each in attributes]
    return Features("GeoJSON", headings, rows, geometries, range(1, len(rows) + 1), _stated_crs(document))


def _in_plan(item: Any) -> Any:
    """A GeoJSON geometry, or its coordinates, without z and m values."""
    if isinstance(item, dict):
        return {key: _in_plan(value) for key, value in item.items()}
    if not isinstance(item, list):
        return item
    return list(map(_in_plan, item)) if item and isinstance(item[0], list | dict) else item[:2]


def _stated_crs(document: dict[str, Any]) -> str | None:
    """The "crs" member, which the standard has dropped but GIS programs still write."""
    match document.get("crs"):
        case None:
            return None
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
        case other:
            return json.dumps(other)
