"""Runs the real agent along one strip on MuJoCo, and scores it against the truth. docs/mujoco.md says more."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .world import World

STRIP_WIDTH = 0.8
CALLS = (
    "put_down",
    "check",
    "move",
    "read_back",
    "gravity",
    "halt",
    "walk",
    "odometry",
    "next_fix",
    "fix",
    "spin",
    "look",
)


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="sim/mujoco/run", description=__doc__)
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


def sow(given: argparse.Namespace, around: float) -> dict[str, Any]:
    """Asks the outdoor world for its plants on the strip, and this far around it."""
    ground = [[-around, -around], [given.length + around, STRIP_WIDTH + around]]
    assignments = ["plants.overgrown=true"] * (given.weeds == "overgrown") + given.set
    request = json.dumps([given.seed, STRIP_WIDTH, ground, assignments])
    sown = subprocess.run([os.environ["WEEDPACK_MUJOCO_ADAPTER"], request], stdout=subprocess.PIPE, check=False)
    if sown.returncode:
        sys.exit(sown.returncode)
    return dict(json.loads(sown.stdout))


def serve(world: "World", job: list[Any]) -> dict[str, Any]:
    """Answers the adapter until it has finished, and returns what its agent has reported."""
    adapter = os.environ["WEEDPACK_MUJOCO_ADAPTER"]
    with subprocess.Popen([adapter], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as agent:
        assert agent.stdin and agent.stdout
        for line in agent.stdout:
            name, now, argument = json.loads(line)
            world.advance(now)
            answer: dict[str, Any] = {"Ok": job if name == "job" else None}
            soil = b""
            if name in CALLS and world.body.has_fallen:
                answer = {"Err": "it has fallen"}
            elif name == "look":
                ready, plants, points = world.look(argument)
                answer = {"Ok": [ready, plants, len(points)]}
                soil = points.astype("float32").tobytes()
            elif name in CALLS:
                answer = {"Ok": getattr(world, name)(argument)}
            agent.stdin.write(json.dumps(answer).encode() + b"\n" + soil)
            agent.stdin.flush()
            if name == "finish":
                return dict(argument)
    sys.exit("error: the agent ended without a report")


def main() -> int:
    given = options()
    # MuJoCo picks its way to draw as it is imported.
    os.environ.setdefault("MUJOCO_GL", "osmesa" if given.video else "disable")
    from . import score, workspace
    from .soil import AROUND_Y
    from .video import Video
    from .world import World

    # The agent has its defaults, but for what the flags change.
    settings: dict[str, Any] = {"milling_speed_m_s": 0} if given.plunge_only else {}
    depth = workspace.SPOTS_DEPTH
    if given.workspace == "joints":
        depth = workspace.find_depth(STRIP_WIDTH)
        settings["tool"] = {"workspace_depth_m": depth}
    world = World(given.seed, (given.length, STRIP_WIDTH), sow(given, AROUND_Y), depth, not given.plunge_only)
    video = Video(world, given.video) if given.video else None
    if video:
        world.on_tick = video.film
    try:
        said = serve(world, [settings, given.length, STRIP_WIDTH])
        if video:
            video.close()
    except BrokenPipeError:
        sys.exit(f"error: ffmpeg cannot write {given.video}" if video else "error: the agent has ended")
    result = score.score(world, given.seed, said)
    print(json.dumps(result) if given.json else score.describe(result))
    return int(bool(result["alerts"] or result["violations"]))


sys.exit(main())
