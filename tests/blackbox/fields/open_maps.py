"""Opens every map in a folder with GDAL, and prints each one's area and number of features by kind."""

import json
import sys
import zipfile
from pathlib import Path

import pyogrio
import pyogrio.raw
import pyproj
import rasterio
import shapely

EARTH = pyproj.Geod(ellps="WGS84")


def layers(path):
    if path.suffix == ".zip":
        return [(f"/vsizip/{path}/{name}", None) for name in zipfile.ZipFile(path).namelist() if name.endswith(".shp")]
    return [(path, name) for name, _ in pyogrio.list_layers(path)]


def vector(path):
    kinds = {}
    for source, layer in layers(path):
        meta, _, shapes, columns = pyogrio.raw.read(source, layer=layer, force_2d=True)
        assert path.suffix == ".csv" or meta["crs"] == "EPSG:4326", meta
        table = {name.lower(): column for name, column in zip(meta["fields"], columns, strict=True)}
        for index, shape in enumerate(shapely.from_wkb(shapes)):
            # GDAL's simpler KML driver gives no extended data, but it names each layer after its folder.
            kind = kinds.setdefault(table["kind"][index] if "kind" in table else layer, {"count": 0, "area_m2": 0})
            kind["count"] += 1
            kind["name"] = table["name"][index] if "name" in table else None
            if shape.area > 0:
                kind["area_m2"] += EARTH.geometry_area_perimeter(shapely.orient_polygons(shape))[0]
    return kinds


def raster(path):
    with rasterio.open(path) as image:
        density = image.read(1, masked=True)
        cell_m2 = image.res[0] * image.res[1]
        cuts = float(density.sum() * cell_m2)
        area_m2 = float(density.count() * cell_m2)
        return {"cut": {"count": round(cuts)}, "covered": {"area_m2": area_m2}, "centre": image.lnglat()}


maps = Path(sys.argv[1]).glob("map.*")
print(json.dumps({path.suffix[1:]: (raster if path.suffix == ".tif" else vector)(path) for path in maps}))
