"""Measures a trace with shapely and pyproj, sharing no code with the simulator's own checker.

Usage: check_trace.py TRACE.csv PLAN.geojson. Prints the least distances and the counts as JSON.
"""

import csv
import itertools
import json
import sys
from collections import Counter, defaultdict

import numpy as np
import pyproj
import shapely

with open(sys.argv[2]) as file:
    features = json.load(file)["features"]
boundary = shapely.from_geojson(json.dumps(next(f for f in features if f["properties"]["kind"] == "boundary")))
to_metres = pyproj.Proj(proj="aeqd", lon_0=boundary.centroid.x, lat_0=boundary.centroid.y, ellps="WGS84")
boundary = shapely.transform(boundary, to_metres, interleaved=False)

counts = Counter()
poses = defaultdict(list)
tracks = []
with open(sys.argv[1]) as file:
    for row in csv.DictReader(file):
        counts[row["event"]] += 1
        if row["event"] in ("pose", "gone"):
            poses[row["robot"]].append((float(row["t_s"]), *to_metres(float(row["lon"]), float(row["lat"]))))
        if row["event"] == "gone":
            tracks.append(np.array(poses.pop(row["robot"])))
tracks += [np.array(track) for track in poses.values()]


def nearest_approach(a, b):
    times = np.union1d(a[:, 0], b[:, 0])
    times = times[(times >= max(a[0, 0], b[0, 0])) & (times <= min(a[-1, 0], b[-1, 0]))]
    if len(times) < 2:
        return np.inf
    offsets = [np.interp(times, a[:, 0], a[:, axis]) - np.interp(times, b[:, 0], b[:, axis]) for axis in (1, 2)]
    return shapely.linestrings(*offsets).distance(shapely.Point(0, 0))


walks = [shapely.linestrings(track[:, 1:]) for track in tracks]
result = {
    "apart_m": min(nearest_approach(a, b) for a, b in itertools.combinations(tracks, 2)),
    "inside_m": min(walk.distance(boundary.boundary) if boundary.contains(walk) else 0.0 for walk in walks),
    "counts": counts,
}
print(json.dumps(result))
