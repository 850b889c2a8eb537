"""Reads `stems.csv`, also as spreadsheets save it."""

import codecs
import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path

# The values of a mask.
CROP = 1
WEED = 2

KINDS = {"crop": CROP, "weed": WEED}
NUMBERS = ("stem_x", "stem_y", "left", "top", "right", "bottom")
COLUMNS = ("image", "class", *NUMBERS)


class BadLabels(Exception):
    """A folder that cannot be trained or scored on, and why."""


@dataclass(frozen=True)
class Stem:
    kind: int
    x: float
    y: float
    plant_size: float


def list_images(folder: Path) -> list[Path]:
    pictures = (path for path in folder.glob("images/*") if path.suffix.lower() in (".jpg", ".jpeg", ".png"))
    paths = sorted(path for path in pictures if not path.name.startswith("."))
    if not paths:
        raise BadLabels(f"{folder / 'images'} holds no JPEG or PNG file")
    return paths


def read_stems(table: Path, images: list[Path]) -> dict[str, list[Stem]]:
    """The stems by the name of their image, without its extension. Rows for other images are left out."""
    data = table.read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    first_line = text.lstrip().partition("\n")[0]
    delimiter = next((mark for mark in ",;\t" if mark in first_line), ",")
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = (cells for cells in ([cell.strip() for cell in line] for line in lines) if any(cells))
    header = [name.lower() for name in next(rows, [])]
    if missing := [name for name in COLUMNS if name not in header]:
        raise BadLabels(f"{table} has no column {missing[0]}: its first line must name {', '.join(COLUMNS)}")

    stems: dict[str, list[Stem]] = {image.stem: [] for image in images}
    by_any_name = stems | {image.name: stems[image.stem] for image in images}
    for cells in rows:
        row = dict.fromkeys(COLUMNS, "") | dict(zip(header, cells, strict=False))
        try:
            if stem := read_stem(row):
                by_any_name.get(row["image"], []).append(stem)
        except ValueError as cause:
            raise BadLabels(f"{table}, line {lines.line_num}: {cause}") from None
    if not any(stems.values()):
        raise BadLabels(f"{table} gives no stem for any file in {images[0].parent}")
    return stems


def read_stem(row: dict[str, str]) -> Stem | None:
    kind = row["class"].lower()
    if kind in ("unknown", "not_a_weed") or not (row["stem_x"] or row["stem_y"]):
        return None
    if kind not in KINDS:
        raise ValueError(f"the class is {row['class']!r}; write crop, weed, not_a_weed or unknown")
    x, y, left, top, right, bottom = (read_number(name, row[name]) for name in NUMBERS)
    return Stem(KINDS[kind], x, y, max(right - left, bottom - top))


def read_number(column: str, text: str) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{column} is {text!r}; write a number of pixels")
    return number
