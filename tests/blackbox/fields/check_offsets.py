"""Holds plans on curves against shapely: true offsets, no overlap, and all ground in a strip or left."""

import json
import sys
from pathlib import Path

import numpy as np
import shapely
from pyproj import Proj

WIDTH_M = 0.8


def check(path):
    features = json.loads(Path(path).read_text())["features"]
    lon, lat = shapely.geometry.shape(features[0]["geometry"]).centroid.coords[0]
    plane = Proj(proj="ortho", ellps="WGS84", lon_0=lon, lat_0=lat)

    def shapes(kind):
        own = [shapely.geometry.shape(it["geometry"]) for it in features if it["properties"]["kind"] == kind]
        return shapely.transform(np.array(own, dtype=object), lambda points: np.column_stack(plane(*points.T)))

    strips, (workable,), (guide,) = shapes("strip"), shapely.make_valid(shapes("workable")), shapes("guidance")
    places = shapely.line_interpolate_point(strips[:, None], np.linspace(0, 1, 40), normalized=True)
    offsets = shapely.distance(places, guide) / WIDTH_M - 0.5
    error_m = WIDTH_M * np.abs(offsets - np.round(offsets[:, :1])).max()

    # Two strips that meet end to end at a corner share a sliver, which is all that the bound below allows.
    narrow = shapely.buffer(strips, WIDTH_M / 2 - 0.02, cap_style="flat")
    first, second = shapely.STRtree(narrow).query(narrow, predicate="intersects")
    overlap_m2 = shapely.area(shapely.intersection(narrow[first[first < second]], narrow[second[first < second]]))

    wide = shapely.buffer(strips, WIDTH_M / 2 + 0.01, cap_style="flat")
    left = shapely.make_valid(shapes("left"))
    share = shapely.union_all([*wide, *left]).intersection(workable).area / workable.area
    print(
        f"{path}: {len(strips)} strips, {100 * error_m:.1f} cm off, {overlap_m2.max(initial=0):.3f} m² of overlap, "
        f"{share:.2%} in a strip or left, {shapely.area(left).sum() / workable.area:.1%} left"
    )
    return error_m <= 0.02 and overlap_m2.max(initial=0) < 0.01 and share >= 0.99


sys.exit(0 if all([*map(check, sys.argv[1:])]) else 1)
