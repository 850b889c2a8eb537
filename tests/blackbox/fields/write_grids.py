"""Writes one small field in each of many coordinate systems with GDAL and PROJ, and prints where each lies.

The Shapefiles get an ESRI .prj, which has neither an EPSG code nor a datum shift.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import shapely

MODERN = [2056, 2154, 2180, 2193, 2263, 3006, 3035, 3067, 3765, 3857, 4647, 5070, 7855, 9794, 25832, 31983, 32735]
OLD = [2046, 2100, 2169, 3021, 3844, 4314, 7415, 21781, 23700, 27572, 27700, 28992, 29903, 31281, 31370]
# For these, several shifts are in use that differ by more than 3 m.
ROUGH = [2039, 3003, 5513, 5514, 23031, 26914, 26714, 27291, 31467]
CENTRES = {3857: (5.5, 52.2), 3035: (5.5, 52.2), 26714: (-99.0, 40.0), 23031: (1.0, 41.5)}

cases = []
for code in MODERN + OLD + ROUGH:
    crs = pyproj.CRS.from_epsg(code)
    west, south, east, north = crs.area_of_use.bounds
    centre = CENTRES.get(code, ((west + east) / 2, (south + north) / 2))
    square = shapely.Point(centre).buffer(0.001, cap_style="square")
    project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    field = shapely.transform(square, project, interleaved=False)
    stem = Path(sys.argv[1]) / str(code)
    stem.with_suffix(".wkt").write_text(field.wkt)
    for extension in (".shp", ".gpkg"):
        shapes = np.array([field.wkb], dtype=object)
        pyogrio.raw.write(stem.with_suffix(extension), shapes, [], [], geometry_type="Polygon", crs=f"EPSG:{code}")
    cases.append({"code": code, "centre": centre, "tolerance_m": 0.1 if code in MODERN else 3 if code in OLD else 12})
print(json.dumps(cases))
