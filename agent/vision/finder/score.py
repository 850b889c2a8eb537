"""Scores `weedpack detect` on a folder of labelled photographs, and prints the scores as JSON.

Options that this script does not know, such as --model, go to `weedpack detect`.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from stems import CROP, WEED, BadLabels, Stem, list_images, read_stems

Array = NDArray[Any]
Point = tuple[float, float]
# What `weedpack detect` reports of each plant, by the name of the image.
Found = dict[str, list[dict[str, Any]]]

HIT_MM = 11
HARM_MM = 21
# A plant is a connected patch of its mask, of at least so many pixels. A report finds a weed within NEAR pixels.
MIN_PIXELS = {WEED: 20, CROP: 100}
NEAR = 5
SIZES_MM = {"under 25": 25, "25 to 50": 50, "50 to 100": 100, "100 and more": math.inf}


def hard_shadow(rgb: Array) -> Array:
    rows, columns = np.indices(rgb.shape[:2])
    shaded = columns / rgb.shape[1] + 0.5 * rows / rgb.shape[0] < 0.75
    return np.where(shaded[..., None], rgb * 0.4, rgb)


# Stored values follow the light with a gamma of 2.2, so doubling them is like 4.6 times the exposure.
LIGHTS: dict[str, Callable[[Array], Array]] = {
    "half exposure": lambda rgb: rgb * 0.5 ** (1 / 2.2),
    "double exposure": lambda rgb: rgb * 2.0 ** (1 / 2.2),
    "values halved": lambda rgb: rgb * 0.5,
    "values doubled": lambda rgb: rgb * 2.0,
    "warm": lambda rgb: rgb * (1.2, 1.0, 0.8),
    "cold": lambda rgb: rgb * (0.8, 1.0, 1.2),
    "hard shadow": hard_shadow,
}


def detect(command: list[str], images: list[Path]) -> Found:
    result = subprocess.run([*command, "--json", "--", *map(str, images)], stdout=subprocess.PIPE, check=False)
    if result.returncode:
        sys.exit(result.returncode)
    return {Path(report["image"]).stem: report["plants"] for report in json.loads(result.stdout)}


def detect_in_light(command: list[str], images: list[Path], light: Callable[[Array], Array]) -> Found:
    with tempfile.TemporaryDirectory() as folder:
        copies = [Path(folder, f"{image.stem}.png") for image in images]
        for image, copy in zip(images, copies, strict=True):
            rgb = light(np.asarray(Image.open(image).convert("RGB")))
            Image.fromarray(np.clip(rgb + 0.5, 0, 255).astype(np.uint8)).save(copy, compress_level=0)
        return detect(command, copies)


def matched(labelled: list[Stem], found: list[Point], reach: float) -> set[int]:
    """The labelled stems that get a found one of their own, nearest pairs first."""
    pairs = sorted((math.dist((a.x, a.y), b), i, j) for i, a in enumerate(labelled) for j, b in enumerate(found))
    partners: dict[int, int] = {}
    for distance, i, j in pairs:
        if distance <= reach and i not in partners and j not in partners.values():
            partners[i] = j
    return set(partners)


def score_stems(found: Found, stems: dict[str, list[Stem]], mm_per_pixel: float) -> dict[str, Any]:
    by_size = {name: {"labelled": 0, "found": 0} for name in SIZES_MM}
    reported = targeted = crops = endangered = 0
    for image, plants in found.items():
        true_weeds, true_crops = ([stem for stem in stems[image] if stem.kind == kind] for kind in (WEED, CROP))
        weeds = [plant["stem"] for plant in plants if plant["class"] == "weed"]
        targets = [plant["stem"] for plant in plants if plant["target"]]
        hits = matched(true_weeds, weeds, HIT_MM / mm_per_pixel)
        for index, weed in enumerate(true_weeds):
            tally = by_size[next(name for name, limit in SIZES_MM.items() if weed.plant_size * mm_per_pixel < limit)]
            tally["labelled"] += 1
            tally["found"] += index in hits
        reported += len(weeds)
        targeted += len(matched(true_weeds, targets, HIT_MM / mm_per_pixel))
        crops += len(true_crops)
        endangered += sum(
            any(math.dist((crop.x, crop.y), at) * mm_per_pixel <= HARM_MM for at in targets) for crop in true_crops
        )
    labelled, hit = (sum(tally[key] for tally in by_size.values()) for key in ("labelled", "found"))
    return {
        "f1": round(2 * hit / max(labelled + reported, 1), 3),
        "precision": round(hit / max(reported, 1), 3),
        "recall": round(hit / max(labelled, 1), 3),
        "recall_of_targets": round(targeted / max(labelled, 1), 3),
        "weeds_by_size_mm": by_size,
        "crop_stems": crops,
        "crop_stems_near_a_target": endangered,
    }


def patches(mask: Array, kind: int) -> tuple[Array, set[int]]:
    """The number of each pixel's patch, and the numbers of those that are plants."""
    numbers, _ = ndimage.label(mask == kind, np.ones((3, 3)))
    return numbers, set(np.flatnonzero(np.bincount(numbers.ravel()) >= MIN_PIXELS[kind]).tolist()) - {0}


def score_mask(plants: list[dict[str, Any]], mask: Array) -> dict[str, int]:
    (weed_of, weeds) = patches(mask, WEED)
    (crop_of, crops) = patches(mask, CROP)
    rows, columns = np.nonzero(weed_of)
    reports = [plant["stem"] for plant in plants if plant["class"] == "weed"]
    near = [set(weed_of[rows, columns][np.hypot(columns + 0.5 - x, rows + 0.5 - y) <= NEAR]) for x, y in reports]
    targets = [plant["stem"] for plant in plants if plant["target"]]
    hit = {crop_of[min(int(y), mask.shape[0] - 1), min(int(x), mask.shape[1] - 1)] for x, y in targets}
    return {
        "weeds": len(weeds),
        "weeds_found": len(weeds & set().union(*near)),
        "reports": len(reports),
        "stray_reports": near.count(set()),
        "targets": len(targets),
        "unfamiliar": sum(plant.get("unfamiliar", False) for plant in plants),
        "crop_plants": len(crops),
        "crop_hit": len(crops & hit),
    }


def score_masks(found: Found, folder: Path) -> dict[str, int]:
    total: Counter[str] = Counter()
    for image, plants in found.items():
        try:
            total.update(score_mask(plants, np.asarray(Image.open(folder / "masks" / f"{image}.png"))))
        except OSError as error:
            sys.exit(f"the mask of {image} cannot be read: {error}")
    return dict(total)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("folder", type=Path, help="with images/, and masks/ or stems.csv or both")
    parser.add_argument("--weedpack", default="weedpack", help="the binary")
    parser.add_argument("--mm-per-pixel", type=float, default=1.0)
    parser.add_argument("--light", action="store_true", help="score the stems again in other lights")
    arguments, others = parser.parse_known_args()
    folder = arguments.folder
    scale = arguments.mm_per_pixel
    try:
        images = list_images(folder)
        table = folder / "stems.csv"
        stems = read_stems(table, images) if table.exists() else None
    except BadLabels as error:
        parser.error(str(error))
    if not stems and not (folder / "masks").exists():
        parser.error(f"{folder} has neither masks/ nor stems.csv to score against")

    command = [arguments.weedpack, "detect", f"--mm-per-pixel={scale}", *others]
    found = detect(command, images)
    scores: dict[str, Any] = score_masks(found, folder) if (folder / "masks").exists() else {}
    if stems:
        scores |= score_stems(found, stems, scale)
        if arguments.light:
            scores["light"] = {
                name: score_stems(detect_in_light(command, images, light), stems, scale)
                for name, light in LIGHTS.items()
            }
    print(json.dumps(scores, indent=2))


if __name__ == "__main__":
    main()
