"""Writes the worst inputs that we know on each side of each limit. Usage: large_files.py FOLDER NAME..."""

import json
import math
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

Point = tuple[float, float]
Feature = dict[str, Any]


def degrees(point: Point) -> list[float]:
    return [round(9.4 + point[0] / 67_700, 9), round(52.6 + point[1] / 111_270, 9)]


def polygon(*rings: list[Point]) -> Feature:
    coordinates = [[degrees(point) for point in ring] for ring in rings]
    return {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": coordinates}}


def pylon(at: Point) -> Feature:
    return {"properties": {"kind": "obstacle"}, "geometry": {"type": "Point", "coordinates": degrees(at)}}


def square(x: float, y: float, side: float) -> list[Point]:
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


def circle(x: float, y: float, radius: float, points: int) -> list[Point]:
    angles = (math.tau * point / points for point in range(points))
    return [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]


def grid(count: int, pitch: float) -> tuple[list[Point], list[Point]]:
    """A square field, and places in it."""
    side = math.ceil(count**0.5)
    return square(0, 0, pitch * (side + 2)), [(pitch * (1 + n % side), pitch * (1 + n // side)) for n in range(count)]


def collection(*features: Feature) -> str:
    return json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))


def holes(count: int) -> str:
    outline, places = grid(count, 12)
    return collection(polygon(outline, *(square(x, y, 1) for x, y in places)))


def obstacles(count: int) -> str:
    outline, places = grid(count, 12)
    return collection(polygon(outline), *map(pylon, places))


def ponds(count: int) -> str:
    outline, places = grid(count, 68)
    return collection(polygon(outline), *(polygon(circle(x, y, 4.3, 19)) for x, y in places))


def vertices(count: int) -> str:
    return collection(polygon(circle(0, 0, 1000, count)))


def sawtooth(points: int, pitch: float, depth: float) -> str:
    teeth = [((points - n) * pitch, depth * (n % 2)) for n in range(points + 1)]
    return collection(polygon([(0, -200), (points * pitch, -200), *teeth]))


def beside_a_field(points: int) -> str:
    """Lines that no field needs, which count towards the file's limit alone."""
    line = {"type": "LineString", "coordinates": [[9.3, 52.5 + n % 2 / 1e4] for n in range(1000)]}
    return collection(polygon(square(0, 0, 50)), *[{"geometry": line}] * (points // 1000))


def gpx(points: int) -> str:
    walk = "".join(f'<trkpt lat="{y}" lon="{x}"/>' for x, y in map(degrees, circle(0, 0, 40, 40)))
    return f"<gpx><trk><trkseg>{walk}</trkseg></trk>" + '<a b="" c="" d="" e=""/>x<a/>x' * points + "</gpx>"


def table(rows: int) -> str:
    fields = (circle(100 * (n % 200), 100 * (n // 200), 40, 1000) for n in range(rows // 1000))
    lines = (f"{n},{x},{y},a,b,c\n" for n, ring in enumerate(fields) for x, y in map(degrees, ring))
    return "field,lon,lat,code,note,z\n" + "".join(lines)


def parcels(count: int, pitch: float) -> str:
    return collection(*(polygon(square(pitch * (n % 300), pitch * (n // 300), 19 - n / 1e4)) for n in range(count)))


FILES: dict[str, Callable[[], str]] = {
    "holes": lambda: holes(10_000),
    "obstacles": lambda: obstacles(10_000),
    "ponds": lambda: ponds(10_000),
    "vertices": lambda: vertices(199_990),
    "area": lambda: collection(polygon(square(0, 0, 7050))),
    "long-teeth": lambda: sawtooth(2900, 0.35, 100),
    "fine-teeth": lambda: sawtooth(199_000, 0.15, 0.15),
    "json-points": lambda: beside_a_field(995_000),
    "xml-elements": lambda: gpx(995_000),
    "table-rows": lambda: table(995_000),
    "parcels": lambda: parcels(99_000, 20),
    "too-many-holes": lambda: holes(10_001),
    "too-many-obstacles": lambda: obstacles(10_001),
    "too-many-vertices": lambda: vertices(200_001),
    "too-large-a-circle": lambda: vertices(999_000),
    "too-much-area": lambda: collection(polygon(square(0, 0, 7090))),
    "too-long-teeth": lambda: sawtooth(3010, 0.35, 100),
    "too-deep-a-sawtooth": lambda: sawtooth(100_000, 0.01, 100),
    "too-fine-teeth": lambda: sawtooth(100_000, 0.01, 2.9),
    "too-many-json-points": lambda: beside_a_field(1_001_000),
    "too-many-xml-elements": lambda: gpx(1_001_000),
    "too-many-table-rows": lambda: table(1_001_000),
    "too-many-parcels": lambda: parcels(100_001, 20),
    "too-many-overlaps": lambda: parcels(20_000, 0.001),
}

if __name__ == "__main__":
    for name in sys.argv[2:]:
        # Zipped, as a file must be for the largest to fit into an upload.
        with zipfile.ZipFile(Path(sys.argv[1]) / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("field", FILES[name]())
