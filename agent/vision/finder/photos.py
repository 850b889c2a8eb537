"""Reads a folder of labelled photographs: `images/`, `masks/` and, where stems were marked, `stems.csv`."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The values of a mask. The last two are a leaf that is neither crop nor weed, and a pixel that may be leaf or soil.
CROP = 1
WEED = 2
PLANT = 3
UNSURE = 4
# A leaf has this much more excess of green than the photograph's median, which is its soil under its light.
LEAF_EXCESS = 0.04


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
    stems: list[Stem]
    # False where the folder has masks alone.
    has_all_stems: bool


def read_folder(folder: Path) -> list[Photo]:
    try:
        listing = subprocess.run(
            ["weedpack", "labels", "--json", "--", folder], capture_output=True, text=True, check=True
        )
    except FileNotFoundError:
        raise BadLabels("weedpack reads the labels, so it must be on the PATH") from None
    except subprocess.CalledProcessError as error:
        raise BadLabels(error.stderr.strip()) from None
    photos = json.loads(listing.stdout)["photographs"]
    stems = [[stem for label in photo["labels"] if (stem := stem_of(label, folder))] for photo in photos]
    return [
        read_photo(Path(photo["image"]), own if any(stems) else None) for photo, own in zip(photos, stems, strict=True)
    ]


def stem_of(label: dict[str, Any], folder: Path) -> Stem | None:
    kind = {"crop": CROP, "weed": WEED}.get(label["class"])
    if kind is None or label["stem"] is None:
        return None
    if label["bounds"] is None:
        raise BadLabels(f"{folder}: every stem needs its box, in the columns left, top, right and bottom of stems.csv")
    left, top, right, bottom = label["bounds"]
    x, y = label["stem"]
    return Stem(kind, x, y, max(right - left, bottom - top))


def read_photo(path: Path, stems: list[Stem] | None) -> Photo:
    folder = path.parent.parent
    mask_path = folder / "masks" / f"{path.stem}.png"
    if not mask_path.exists():
        raise BadLabels(f"{path} has no mask: add {mask_path}")
    rgb = cv2.imread(str(path), cv2.IMREAD_COLOR_RGB)
    mask = cv2.imread(str(mask_path), cv2.IMREAD_GRAYSCALE)
    if rgb is None or mask is None:
        raise BadLabels(f"{path if rgb is None else mask_path} is not a readable image")
    if mask.shape != rgb.shape[:2] or np.max(mask) > WEED:
        raise BadLabels(f"{mask_path} must be as large as its image and hold only 0 (soil), 1 (crop) and 2 (weed)")
    if (folder / "labels").exists():
        mask = tightened(rgb, mask)
    return Photo(path.stem, rgb, mask, stems or [], stems is not None)


def tightened(rgb: Array, mask: Array) -> Array:
    """Masks from polygons take in soil and leave out seedlings, so they count only where the colour agrees."""
    red, green, blue = cv2.split(cv2.GaussianBlur(rgb.astype(np.float32), (0, 0), 0.8))
    excess = (2 * green - red - blue) / (red + green + blue + 30)
    excess -= np.median(excess)
    disagrees = np.where(mask > 0, excess < LEAF_EXCESS, excess > 2 * LEAF_EXCESS + excess[mask == 0].std())
    return np.where(disagrees, UNSURE, mask).astype(np.uint8)
