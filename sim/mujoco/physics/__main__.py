"""Runs the real agent along one strip on MuJoCo, and scores it against the truth. docs/mujoco.md says more."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from typing import Any

from weedpack import serving

from .builds import BUILDS

STRIP_WIDTH = 0.8


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="sim/mujoco/run", description=__doc__)
    parser.add_argument("--robot", choices=BUILDS, default="spot")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="decides the plants and all luck")
    parser.add_argument("--weeds", choices=("young", "overgrown"), default="young")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="as for `weedpack sim`, for plants and rows"
    )
    parser.add_argument("--length", type=float, default=24, metavar="M", help="of the strip; 24 has some 580 weeds")
    parser.add_argument(
        "--workspace",
        choices=("spot", "joints"),
        default="spot",
        help="what Spot's own controller allows, or the joints",
    )
    parser.add_argument("--plunge-only", action="store_true", help="the bit cannot mill sideways")
    parser.add_argument("--video", metavar="FILE", help="film the run at four times its speed, as .mp4 or .gif")
    parser.add_argument("--json", action="store_true", help="print the result with the keys of `weedpack sim`")
    given = parser.parse_args()
    if given.seed < 0 or not 0.2 <= given.length <= 200:
        parser.error("give a --seed from 0, and a --length from 0.2 to 200")
    if given.video and not shutil.which("ffmpeg"):
        parser.error("--video needs ffmpeg and OSMesa: install ffmpeg and libosmesa6")
    return given


def ask_weedpack(given: argparse.Namespace, task: str, *flags: str) -> dict[str, Any]:
    command = [os.environ["WEEDPACK"], "strip", task, f"--length={given.length}", f"--width={STRIP_WIDTH}", *flags]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(done.returncode)
    return dict(json.loads(done.stdout))


def sow(given: argparse.Namespace, around: float) -> dict[str, Any]:
    """Asks the outdoor world for its plants on the strip, and this far around it."""
    assignments = ["plants.overgrown=true"] * (given.weeds == "overgrown") + given.set
    return ask_weedpack(
        given, "sow", f"--seed={given.seed}", f"--around={around}", *(f"--set={it}" for it in assignments)
    )


def main() -> int:
    given = options()
    # MuJoCo picks its way to draw as it is imported.
    os.environ.setdefault("MUJOCO_GL", "osmesa" if given.video else "disable")
    from . import score, workspace
    from .robot import MujocoRobot
    from .soil import AROUND_Y
    from .video import Video
    from .world import World

    build = BUILDS[given.robot]
    depth = workspace.find_depth(build, STRIP_WIDTH) if given.workspace == "joints" else workspace.SPOTS_DEPTH
    world = World(build, given.seed, (given.length, STRIP_WIDTH), sow(given, AROUND_Y), depth, not given.plunge_only)
    video = Video(world, given.video) if given.video else None
    if video:
        world.on_tick = video.film
    with serving(MujocoRobot(world), "127.0.0.1:0") as address:
        said = ask_weedpack(given, "weed", f"--quadruped={address}")
    try:
        if video:
            video.close()
    except BrokenPipeError:
        sys.exit(f"error: ffmpeg cannot write {given.video}")
    result = score.score(world, given.seed, said)
    print(json.dumps(result) if given.json else score.describe(result))
    return int(bool(result["alerts"] or result["violations"]))


sys.exit(main())
