"""Measures from one robot's trace how it treats walkers, sharing no code with the simulator's own checker.

Usage: check_people.py TRACE.csv SPINDLE_RAMP_S. Prints JSON.
"""

import csv
import json
import sys
from collections import defaultdict

import numpy as np
import pyproj

RANGE_M, WALKER_RADIUS_M, SLOWEST_WALKER_M_S, ALLOWED_S = 1.9, 0.25, 0.29, 0.5

with open(sys.argv[1]) as file:
    rows = [row for row in csv.DictReader(file) if row["event"] in ("pose", "person", "bit", "bit_off")]
to_metres = pyproj.Proj(proj="aeqd", lon_0=rows[0]["lon"], lat_0=rows[0]["lat"], ellps="WGS84")
events = defaultdict(list)
for row in rows:
    events[row["event"]].append((float(row["t_s"]), *to_metres(float(row["lon"]), float(row["lat"]))))
pose, person, bit, bit_off = (np.array(sorted(events[name])) for name in ("pose", "person", "bit", "bit_off"))


def places(track, times):
    return np.stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)], axis=1)


# No walker is as slow as the line from where one left to where the next came.
steps = np.diff(person, axis=0)
speeds = np.hypot(steps[:, 1], steps[:, 2]) / np.maximum(steps[:, 0], 1e-9)
visits = np.split(person, np.flatnonzero((speeds > 1e-6) & (speeds < SLOWEST_WALKER_M_S)) + 1)

brakes_s, late_moves_m, starts = [], [], 0
for visit in visits:
    times = np.arange(visit[0, 0], visit[-1, 0], 0.01)
    near = times[np.linalg.norm(places(visit, times) - places(pose, times), axis=1) - WALKER_RADIUS_M <= RANGE_M]
    if len(near) == 0 or near[-1] - near[0] < ALLOWED_S:
        continue
    came, left = near[0], near[-1]
    turning = bit[(bit[:, 0] > came) & (bit[:, 0] < left), 0]
    if len(turning):
        still = bit_off[bit_off[:, 0] >= turning[0], 0][0]
        brakes_s.append(still - float(sys.argv[2]) - came)
        starts += int(turning[-1] > still)
    way = places(pose, near[near >= came + ALLOWED_S])
    late_moves_m.append(np.linalg.norm(way - way[0], axis=1).max())

print(json.dumps({"brakes_s": brakes_s, "starts": starts, "late_moves_m": late_moves_m}))
