"""For totals.rs: asks for a redo as the page does, and reads a pass's exports with other people's readers."""

import csv
import json
import re
import struct
import sys
from pathlib import Path

import grpc
import numpy
import pyogrio
import rasterio


def redo(api):
    """JobArea{job: 1, outline}, around the whole plot."""
    corners = [(5.5699, 52.2599), (5.5704, 52.2599), (5.5704, 52.2602), (5.5699, 52.2602)]
    line = b"".join(b"\x0a\x12" + struct.pack("<BdBd", 0x09, lon, 0x11, lat) for lon, lat in corners)
    with grpc.insecure_channel(api, [("grpc.enable_http_proxy", 0)]) as channel:
        channel.unary_unary("/weedpack.v1.Operator/Redo")(b"\x08\x01\x12" + bytes([len(line)]) + line)


def features(path):
    if path.endswith("csv"):
        with open(path, encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))
    rows = []
    for layer, _ in pyogrio.list_layers(path):
        about, _, _, columns = pyogrio.raw.read(path, layer=layer)
        rows += [dict(zip(about["fields"], row, strict=True)) for row in zip(*columns, strict=True)]
    return rows


def totals_of(rows):
    def kind(name):
        return [row for row in rows if row.get("kind") == name]

    (workable,) = kind("workable")
    outcomes = [cut["outcome"] for cut in kind("cut")]
    assert all(cut["field"] == "plot" and int(cut["pass"]) == 1 for cut in kind("cut"))
    assert {row["robot"] for row in kind("covered")} <= {"spot-1", "spot-2"} and kind("covered")
    removed, left = outcomes.count("removed"), len(kind("weed_left"))
    return {
        "stated": [int(workable[key]) for key in ["seen", "removed", "left"]],
        "counted": [removed + left, removed, left],
        "weeds": len(outcomes) - outcomes.count("retry"),
    }


def totals():
    found = {name: totals_of(features(f"pass.{name}")) for name in ["geojson", "gpkg", "kml", "zip", "csv"]}
    assert any(cut.get("size_m") and cut.get("score") for cut in features("pass.csv"))
    caption = re.search(r"(\d+) weeds seen, (\d+) removed, (\d+) left", Path("pass.svg").read_text())
    with rasterio.open("pass.tif") as raster:
        per_m2 = raster.read(1, masked=True)
        weeds = round(float(numpy.nansum(per_m2)) * raster.res[0] * raster.res[1])
    return {**found, "svg": [int(number) for number in caption.groups()], "tif": weeds}


print(json.dumps(redo(sys.argv[1]) if sys.argv[2] == "redo" else totals()))
