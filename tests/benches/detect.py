"""Times `weedpack detect` on frames of maize and of nearly bare soil, beside the last release, on one core.

Usage: tests/benches/detect.py [BINARY]. It needs ../shared/data, and gets the release as sim.py does.
"""

import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from sim import BINARY, RELEASE, ROOT, released_binary

PLANTS = ROOT / "../shared/data/plants"
ROUNDS = 5
SEEDLINGS = 5


def soil_with_seedlings(photo: Path, out: Path) -> Path:
    """The photograph's barest part, mirrored over a frame, with a few of its smallest weeds set on it."""
    rgb = np.asarray(Image.open(photo))
    mask = np.asarray(Image.open(photo.parent.parent / f"masks/{photo.stem}.png"))
    corners = [(y, x) for y in range(60, mask.shape[0] - 180, 20) for x in range(80, mask.shape[1] - 160, 20)]
    # Masks leave out some seedlings, so the colour counts too.
    is_plant = (mask > 0) | (ndimage.uniform_filter(rgb @ [-1.0, 2.0, -1.0], 3) > np.median(rgb @ [-1, 2, -1]) + 20)
    top, left = min(corners, key=lambda at: np.count_nonzero(is_plant[at[0] : at[0] + 120, at[1] : at[1] + 160]))
    frame = np.pad(rgb[top : top + 120, left : left + 160], [(0, 360), (0, 480), (0, 0)], "symmetric")
    weeds = [box for box in ndimage.find_objects(ndimage.label(mask == 2)[0]) if 200 < mask[box].size < 2000]
    for index, box in enumerate(weeds[:SEEDLINGS]):
        rows, columns = np.nonzero(mask[box] == 2)
        frame[rows + 50 + 170 * index % 370, columns + 50 + 120 * index] = rgb[box][rows, columns]
    Image.fromarray(frame).save(out / f"{photo.stem}.png")
    return out / f"{photo.stem}.png"


def times_ms(binary: str, frames: list[Path]) -> list[float]:
    # The first frame warms the runtime up.
    command = [binary, "detect", "--json", "--crop", "maize", *map(str, frames[:1] + frames)]
    return [report["ms"] for report in json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)][
        1:
    ]


def compare(name: str, frames: list[Path], baseline: str) -> None:
    rounds = [[times_ms(binary, frames) for binary in (BINARY, baseline)] for _ in range(ROUNDS)]
    # Each frame's least time is that with the least from other work on the machine.
    ours, released = np.min(rounds, axis=0)
    ratios = ours / released
    print(
        f"{name}, mean of {len(frames)}: {statistics.mean(ours):.1f} ms; {RELEASE}: {statistics.mean(released):.1f} ms; "
        f"ratio {ours.sum() / released.sum():.2f}, for one frame {ratios.min():.2f} to {ratios.max():.2f}"
    )


if __name__ == "__main__":
    released = released_binary()
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    maize, beans = (sorted(PLANTS.glob(f"{name}/val/images/*")) for name in ("rose-maize", "acre-bean"))
    compare("rose-maize/val", maize, released)
    with tempfile.TemporaryDirectory() as folder:
        frames = [soil_with_seedlings(photo, Path(folder)) for photo in maize[::4] + beans[::10]]
        compare("soil with a few seedlings", frames, released)
    compare("acre-bean/val", beans[::4], released)
