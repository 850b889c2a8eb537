"""Reads a folder of labelled photographs: `images/`, `masks/` and, where stems were marked, `stems.csv`."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The values of a mask.
CROP = 1
WEED = 2


class BadLabels(Exception):
    """A folder that cannot be trained on, and why."""


@dataclass(frozen=True)
class Stem:
    kind: int
    x: float
    y: float
    plant_size: float


@dataclass(frozen=True)
class Photo:
    name: str
    rgb: Array
    mask: Array
    # None where the folder has masks alone.
    stems: list[Stem] | None


def read_folder(folder: Path) -> list[Photo]:
    paths = sorted(path for path in folder.glob("images/*") if path.suffix.lower() in (".jpg", ".jpeg", ".png"))
    if not paths:
        raise BadLabels(f"{folder / 'images'} holds no JPEG or PNG file")
    table = folder / "stems.csv"
    stems = read_stems(table) if table.exists() else None
    return [read_photo(path, None if stems is None else stems[path.stem]) for path in paths]


def read_photo(path: Path, stems: list[Stem] | None) -> Photo:
    mask_path = path.parent.parent / "masks" / f"{path.stem}.png"
    if not mask_path.exists():
        raise BadLabels(f"{path} has no mask: add {mask_path}")
    rgb = cv2.imread(str(path), cv2.IMREAD_COLOR_RGB)
    mask = cv2.imread(str(mask_path), cv2.IMREAD_GRAYSCALE)
    if rgb is None or mask is None:
        raise BadLabels(f"{path if rgb is None else mask_path} is not a readable image")
    if mask.shape != rgb.shape[:2] or np.max(mask) > WEED:
        raise BadLabels(f"{mask_path} must be as large as its image and hold only 0 (soil), 1 (crop) and 2 (weed)")
    return Photo(path.stem, rgb, mask, stems)


def read_stems(table: Path) -> defaultdict[str, list[Stem]]:
    kinds = {"crop": CROP, "weed": WEED}
    stems = defaultdict(list)
    with table.open(newline="", encoding="utf-8-sig") as file:
        rows = csv.DictReader(file)
        for row in rows:
            try:
                if row["class"] in kinds and row["stem_x"]:
                    size = max(float(row["right"]) - float(row["left"]), float(row["bottom"]) - float(row["top"]))
                    stems[row["image"]].append(
                        Stem(kinds[row["class"]], float(row["stem_x"]), float(row["stem_y"]), size)
                    )
            except KeyError as column:
                raise BadLabels(f"{table} has no column {column}") from None
            except (TypeError, ValueError):
                raise BadLabels(f"{table}, line {rows.line_num}: the stem and the box must be numbers") from None
    return stems
