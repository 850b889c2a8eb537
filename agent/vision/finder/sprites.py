"""Single plants to paste onto other soil: cut out of photographs, or drawn, for the shapes that those lack."""

import colorsys
import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator
from photos import UNSURE, Array, Photo

# Drawn at twice the size, so that a blade of grass gets soft edges.
FINER = 2


@dataclass(frozen=True)
class Sprite:
    # Red, green, blue and opacity, with the colours multiplied by the opacity.
    rgba: Array
    stem: tuple[float, float]
    size: float


def cut_out(photo: Photo) -> list[Sprite]:
    """The plants that stand alone and whole, and whose outlines are sure."""
    _, patches, boxes, _ = cv2.connectedComponentsWithStats((photo.mask > 0).astype(np.uint8))
    height, width = patches.shape
    owners = [int(patches[min(int(stem.y), height - 1), min(int(stem.x), width - 1)]) for stem in photo.stems]
    sprites = []
    for stem, patch in zip(photo.stems, owners, strict=True):
        left, top, across, down, _ = boxes[patch]
        is_whole = min(left, top) > 2 and left + across < width - 2 and top + down < height - 2
        if patch == 0 or owners.count(patch) > 1 or not is_whole or not 24 <= max(across, down) < 1.3 * stem.plant_size:
            continue
        box = np.s_[top - 2 : top + down + 2, left - 2 : left + across + 2]
        outline = patches[box] == patch
        leaves = outline & (photo.mask[box] != UNSURE)
        if leaves.sum() > 0.6 * outline.sum():
            opacity = np.clip(2 * cv2.GaussianBlur(leaves.astype(np.float32), (0, 0), 0.8) - 0.8, 0, 1)[..., None]
            rgba = np.dstack([photo.rgb[box] * opacity, 255 * opacity]).astype(np.uint8)
            sprites.append(Sprite(rgba, (stem.x - left + 2, stem.y - top + 2), float(max(across, down))))
    return sprites


def heading(angle: float) -> Array:
    return np.array([math.cos(angle), math.sin(angle)])


class Drawing:
    """A plant of one colour and one shape of leaf, with its stem in the middle."""

    def __init__(self, size: float, hues: tuple[float, float], random: Generator) -> None:
        self.random = random
        self.reach = FINER * size / 2
        side = FINER * (int(1.3 * size) + 4)
        self.rgba = np.zeros((side, side, 4), np.uint8)
        self.stem = np.array([side / 2, side / 2])
        hue = random.uniform(*hues)
        saturation = random.uniform(0.2, 0.7)
        value = random.uniform(0.35, 0.95)
        self.colour = 255 * np.array(colorsys.hsv_to_rgb(hue / 360, saturation, value))
        self.widest = random.uniform(0.6, 1.5)
        self.blunt = random.uniform(0.45, 1)
        self.vein = random.uniform(0.8, 1.4)

    def paint(self, gain: float) -> list[float]:
        return [*np.minimum(self.colour * gain * np.exp(self.random.normal(0, 0.03, 3)), 255).tolist(), 255.0]

    def line(self, points: Array, gain: float, width: float) -> None:
        cv2.polylines(self.rgba, [points.astype(np.int32)], False, self.paint(gain), max(1, round(width)))

    def leaf(self, base: Array, angle: float, length: float, width: float, bend: float) -> None:
        along = np.linspace(0, 1, 14)
        angles = angle + self.random.normal(0, bend) * along
        ahead = np.stack([np.cos(angles), np.sin(angles)], 1)
        midrib = base + (ahead.cumsum(0) - ahead[0]) * length / 13
        half = np.abs(np.sin(np.pi * along**self.widest)) ** self.blunt * width / 2
        light = math.exp(self.random.normal(0, 0.15))
        for side in (-1, 1):
            edge = midrib + side * ahead[:, ::-1] * (1, -1) * half[:, None]
            colour = self.paint(light * math.exp(self.random.normal(0, 0.08)))
            cv2.fillPoly(self.rgba, [np.concatenate([midrib, edge[::-1]]).astype(np.int32)], colour)
            if width > 16:
                self.line(edge, light * self.random.uniform(0.75, 1.15), 1)
        self.line(midrib, light * self.vein, width / 25)

    def stalk(self, angle: float, length: float) -> Array:
        end = self.stem + heading(angle) * length
        self.line(np.stack([self.stem, end]), self.random.uniform(0.7, 1.2), 1.5 + self.reach / 50)
        return np.asarray(end)

    def whorl(self, count: int) -> Array:
        turn = self.random.uniform(0, math.tau)
        return np.asarray(turn + np.arange(count) * math.tau / count + self.random.normal(0, 0.28, count))

    def grass(self) -> None:
        width = self.random.uniform(3, 6 + self.reach / 8)
        for angle in self.whorl(int(self.random.integers(2, 7))):
            length = self.reach * self.random.uniform(0.3, 1.25)
            self.leaf(self.stem, angle + self.random.normal(0, 0.4), length, width * self.random.uniform(0.7, 1.2), 0.6)

    def rosette(self) -> None:
        slim = self.random.uniform(0.25, 0.95)
        stalked = self.random.uniform(0, 0.4)
        for tier in range(self.random.integers(1, 4)):
            for angle in self.whorl(int(self.random.choice([2, 2, 3, 4, 5]))):
                span = self.reach * 0.62**tier * self.random.uniform(0.7, 1.1)
                length = span * (1 - stalked)
                width = length * slim * self.random.uniform(0.7, 1.1)
                self.leaf(self.stalk(angle, span * stalked), angle, length, width, 0.25)

    def legume(self) -> None:
        leaflets = int(self.random.integers(3, 6))
        slim = self.random.uniform(0.4, 0.85)
        for angle in self.whorl(int(self.random.integers(2, 6))):
            end = self.stalk(angle, self.reach * self.random.uniform(0.2, 0.7))
            length = self.reach * self.random.uniform(0.25, 0.45)
            for fan in np.linspace(-1, 1, leaflets) * self.random.uniform(1.3, 2.2):
                self.leaf(end, angle + fan, length, length * slim * self.random.uniform(0.6, 1.1), 0.15)

    def sprite(self) -> Sprite:
        rgba = cv2.resize(self.rgba, None, fx=1 / FINER, fy=1 / FINER, interpolation=cv2.INTER_AREA)
        side = len(rgba)
        mottle = cv2.resize(self.random.normal(1, 0.1, (side // 9 + 2,) * 2).astype(np.float32), (side, side))
        mottle += self.random.standard_normal((side, side), np.float32) * self.random.uniform(0, 0.05)
        rgba[..., :3] = np.clip(rgba[..., :3] * mottle[..., None], 0, rgba[..., 3:])
        return Sprite(rgba, (side / 2, side / 2), 2 * self.reach / FINER)


def drawn_plant(size: float, random: Generator) -> Sprite:
    drawing = Drawing(size, (70, 165), random)
    pick = random.random()
    (drawing.grass if pick < 0.42 else drawing.legume if pick < 0.65 and size > 70 else drawing.rosette)()
    return drawing.sprite()


def drawn_litter(size: float, random: Generator) -> Sprite:
    """A dead leaf or a straw."""
    drawing = Drawing(size, (10, 45), random)
    width = random.uniform(3, 8) if random.random() < 0.5 else random.uniform(0.2, 1) * drawing.reach
    drawing.leaf(drawing.stem - (drawing.reach, 0), 0, 2 * drawing.reach, width, 0.3)
    return drawing.sprite()
