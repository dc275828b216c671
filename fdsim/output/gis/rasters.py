"""Values on triangles as GeoTIFF rasters, with north up and no data outside the triangles."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio.io
from rasterio.transform import Affine

from fdsim.model import Array
from fdsim.output.gis.pixels import covered_pixels
from fdsim.schema.document import Units

NO_DATA = -9999.0
_MOST_PIXELS = 700  # along the longer side


class Pixels:
    """A grid of square pixels of a round size, and how to interpolate from the nodes to their centres."""

    def __init__(self, positions: Array, triangles: Array) -> None:
        least = np.ptp(positions, axis=0).max() / _MOST_PIXELS
        sizes = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 2.5, 4, 5, 10])
        size = float(sizes[sizes >= least][0])
        (west, south), (east, north) = (
            np.floor(positions.min(axis=0) / size),
            np.ceil(positions.max(axis=0) / size),
        )
        self.shape = int(north - south), int(east - west)
        self.transform = Affine(size, 0, west * size, 0, -size, north * size)
        corners = ((positions / size - (west, north)) * (1, -1) - 0.5)[triangles]  # as column and row
        triangle, self.rows, self.columns, self.weights = covered_pixels(corners, self.shape)
        self.nodes = triangles[triangle]

    def write(
        self, path: Path, values: Array, system: str, units: Units, about: Mapping[str, object]
    ) -> None:
        """One band, which a GIS shows as a single quantity. `about` goes into the file's tags."""
        band = np.full(self.shape, NO_DATA, np.float32)
        band[self.rows, self.columns] = np.einsum("pc,pc->p", values[self.nodes], self.weights)
        height, width = self.shape
        # Made in memory, so that a full disk is an ordinary OSError and GDAL leaves no side file.
        with rasterio.io.MemoryFile() as memory:
            with memory.open(
                driver="GTiff",
                width=width,
                height=height,
                count=1,
                dtype="float32",
                crs=system,
                transform=self.transform,
                nodata=NO_DATA,
                compress="deflate",
                predictor=3,
                zlevel=1,
            ) as raster:
                raster.write(band, 1)
                raster.set_band_description(1, str(about["quantity"]))
                raster.set_band_unit(1, units.length)
                raster.update_tags(time_unit=units.time, **{k: v for k, v in about.items() if v is not None})
            path.write_bytes(memory.read())
