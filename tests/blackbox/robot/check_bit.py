"""Judges an outdoor trace from the bit's and the feet's rows alone, sharing no code with the simulator.

Usage: check_bit.py TRACE.csv. Prints as JSON what that gives, beside what the trace itself says.
"""

import csv
import json
import sys
from collections import defaultdict

import numpy as np
import pyproj
import shapely

# Coordinates have nine decimals, and the lines between rows may be a millimetre off the bit's way.
SLACK_M = 0.001

rows = defaultdict(list)
with open(sys.argv[1]) as file:
    for row in csv.DictReader(file):
        event = "bit" if row["event"] == "bit_off" else row["event"]
        numbers = [float(row[name] or "nan") for name in ("t_s", "lon", "lat", "height_m")]
        rows[event].append([*numbers, row["event"] == "bit_off"])
to_metres = pyproj.Proj(proj="aeqd", lon_0=rows["weed"][0][1], lat_0=rows["weed"][0][2], ellps="WGS84")
tables = {event: np.array(values) for event, values in rows.items()}
for table in tables.values():
    table[:, 1], table[:, 2] = to_metres(table[:, 1], table[:, 2])

bit = tables["bit"]
turning = bit[:-1, 4] == 0
start = bit[:-1][turning]
end = bit[1:][turning]
seconds = end[:, 0] - start[:, 0]
length = np.linalg.norm(end[:, 1:3] - start[:, 1:3], axis=1)
legs = shapely.linestrings(np.stack([start[:, 1:3], end[:, 1:3] + 1e-9], axis=1))
at_depth = (-0.04 - SLACK_M <= end[:, 3]) & (end[:, 3] <= -0.01 + SLACK_M)

cutting = np.zeros(len(legs), bool)
rested_s = 0.0
for leg in range(len(legs)):
    if not at_depth[leg] or length[leg] > 0.05 * seconds[leg] + 0.0002:
        rested_s = 0.0
    elif rested_s < 0.999:
        rested_s = rested_s + seconds[leg] if length[leg] < SLACK_M and seconds[leg] > 0.05 else 0.0
    cutting[leg] = rested_s >= 0.999


def near(points, ways, radius_m):
    return shapely.STRtree(ways).query(shapely.points(points[:, 1:3]), predicate="dwithin", distance=radius_m)


def damaged(slack_m):
    crop, leg = near(tables["crop"], legs, 0.021 + slack_m)
    heights = (np.minimum if slack_m > 0 else np.maximum)(start[leg, 3], end[leg, 3])
    return len(set(crop[heights < tables["crop"][crop, 3] + 10 * slack_m]))


weeds = tables["weed"]
removed = tables["removed"]
result = {
    "said_removed": len(set(near(weeds, shapely.points(removed[:, 1:3]), 1e-6)[0])),
    "removed_without_a_cut": len(removed) - len(set(near(removed, legs[cutting], 0.011 + SLACK_M)[0])),
    "surely_removed": len(set(near(weeds, legs[cutting], 0.011 - SLACK_M)[0])),
    "damaged": [damaged(-SLACK_M), damaged(SLACK_M)],
    "trodden": len(set(near(tables["crop"], shapely.points(tables["foot"][:, 1:3]), 0.04)[0])),
    "cuts": len(tables["cut"]),
    "in_order": bool((np.diff(bit[:, 0]) >= 0).all()),
}
print(json.dumps(result))
