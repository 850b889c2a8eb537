"""Films the run, and hands the frames to ffmpeg."""

import subprocess

import mujoco
import numpy as np

from .plants import Kind
from .world import World

WIDTH = 560
HEIGHT = 340
RATE = 10
SPEED = 4
COLOURS = {Kind.WEED: (0.55, 0.85, 0.15, 1), Kind.CROP: (0.05, 0.4, 0.2, 1), Kind.DECOY: (0.6, 0.55, 0.4, 1)}
WILTED = (0.3, 0.22, 0.1, 1)


class Video:
    def __init__(self, world: World, path: str) -> None:
        self.world = world
        self.due = 0.0
        self.renderer = mujoco.Renderer(world.body.model, HEIGHT, WIDTH)
        self.view = mujoco.MjvCamera()
        self.view.azimuth = 115
        self.view.elevation = -33
        self.view.distance = 1.55
        source = f"-f rawvideo -pixel_format rgb24 -video_size {WIDTH}x{HEIGHT} -framerate {RATE} -i -"
        colours = "-vf split[a][b];[a]palettegen=48[p];[b][p]paletteuse=dither=none"
        options = f"-loglevel error -y {source} {colours if path.lower().endswith('.gif') else '-pix_fmt yuv420p'}"
        self.encoder = subprocess.Popen(["ffmpeg", *options.split(), f"file:{path}"], stdin=subprocess.PIPE)

    def film(self) -> None:
        body = self.world.body
        scene = self.renderer.scene
        if body.time < self.due:
            return
        self.due = body.time + SPEED / RATE
        self.view.lookat[:] = body.stance[0] + 0.3, body.stance[1], 0.2
        self.renderer.update_scene(body.data, self.view)
        for plant in self.world.plants.all:
            if abs(plant.root[0] - body.stance[0]) < 2.5 and scene.ngeom < scene.maxgeom:
                height = 0.005 if plant.is_removed else plant.height
                at = np.array((*plant.heart, self.world.soil.height(*plant.heart) + height / 2))
                size = np.array((plant.size / 3, plant.size / 3, height / 2))
                colour = np.array(WILTED if plant.is_removed else COLOURS[plant.kind], np.float32)
                shape = mujoco.mjtGeom.mjGEOM_ELLIPSOID
                mujoco.mjv_initGeom(scene.geoms[scene.ngeom], shape, size, at, np.eye(3).ravel(), colour)
                scene.ngeom += 1
        assert self.encoder.stdin
        self.encoder.stdin.write(self.renderer.render().tobytes())

    def close(self) -> None:
        self.renderer.close()
        self.encoder.communicate()
        if self.encoder.returncode:
            raise BrokenPipeError
