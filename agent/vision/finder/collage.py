"""Makes up ground that no photograph shows: other soil, moss and litter, with plants of any size pasted on."""

import math
from dataclasses import replace

import cv2
import numpy as np
from augment import BLANK, SIDE, any_viewpoint, cut_weeds, relight, rotation, shift, warp, without
from numpy.random import Generator
from photos import PLANT, Array, Photo, Stem
from sprites import Sprite, drawn_litter, drawn_plant


def collage(photo: Photo, cutouts: list[list[Sprite]], random: Generator) -> Photo:
    """`cutouts` are in groups, each as likely as the others."""
    zoom = math.exp(random.uniform(0, 0.9)) if random.random() < 0.6 else 1
    view = warp(photo, np.diag([zoom, zoom, 1]) @ any_viewpoint(photo, random), random)
    view = replace(view, rgb=other_soil(view, random))
    for _ in range(random.poisson(1)):
        view, _, _ = paste(view, drawn_litter(random.uniform(20, 150), random), 1, random)
    sizes = np.exp(random.triangular(math.log(12), math.log(45), math.log(330), random.integers(2, 10)))
    for size in sorted(sizes):
        if random.random() < 0.5:
            sprite = drawn_plant(size, random)
        else:
            group = cutouts[random.integers(len(cutouts))]
            sprite = recoloured(group[random.integers(len(group))], random)
        scale = float(np.clip(size / sprite.size, 0.4, 2.8))
        view, covered, (x, y) = paste(view, sprite, scale, random)
        stems = [Stem(PLANT, x, y, scale * sprite.size)] if 0 <= x < SIDE and 0 <= y < SIDE else []
        view = replace(view, mask=np.where(covered, PLANT, view.mask), stems=view.stems + stems)
    if random.random() < 0.1:
        view = cut_weeds(view, random)
    if random.random() < 0.3:
        view = replace(view, rgb=cv2.addWeighted(view.rgb, 1.7, cv2.GaussianBlur(view.rgb, (0, 0), 1.2), -0.7, 0))
    if random.random() < 0.6:
        _, jpeg = cv2.imencode(".jpg", view.rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(70, 95))])
        view = replace(view, rgb=cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB))
    return relight(view, random) if random.random() < 0.45 else view


def noise(grain: float, random: Generator) -> Array:
    cells = int(SIDE / grain) + 2
    return np.asarray(
        cv2.resize(random.standard_normal((cells, cells), np.float32), (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
    )


def other_soil(view: Photo, random: Generator) -> Array:
    gain = np.ones((SIDE, SIDE, 3), np.float32) * np.exp(
        random.normal(-0.1, 0.25) + np.array([1, 0.2, -1]) * random.normal(0.03, 0.1)
    ).astype(np.float32)
    if random.random() < 0.5:
        # Clods, lit from one side, with dark cracks between them.
        grain = random.uniform(10, 45)
        height = np.sqrt(np.abs(noise(grain, random) + 0.3 * noise(grain / 3, random)) + 0.02)
        height += 0.06 * noise(3, random)
        slope = np.roll(height, random.integers(-3, 4, 2).tolist(), (0, 1)) - height
        gain *= np.clip(0.15 + 1.1 * height + random.uniform(0.3, 1.5) * slope, 0.1, 1.4)[..., None]
    if random.random() < 0.45:
        # Moss and algae are green too, but keep the grain of the soil.
        growth = noise(random.uniform(15, 80), random) + 0.6 * noise(random.uniform(3, 9), random)
        tint = np.array([random.uniform(0.1, 0.35), random.uniform(0, 0.15), random.uniform(0.3, 0.8)], np.float32)
        gain *= 1 - np.clip(growth - random.uniform(-0.5, 1.3), 0, 1)[..., None] * tint
    is_soil = (view.mask == 0) & (view.rgb != BLANK).any(axis=2)
    share = cv2.GaussianBlur(is_soil.astype(np.float32), (0, 0), 1)[..., None]
    return np.asarray(np.minimum(view.rgb * (1 + share * (gain - 1)), 255), np.uint8)


def recoloured(sprite: Sprite, random: Generator) -> Sprite:
    # Hardly ever less green, or a pale seedling would turn into a stone.
    gain = np.exp(random.normal(0.05, 0.2) - random.uniform(-0.05, (0.3, 0.05, 0.5)))
    rgba = sprite.rgba.copy()
    rgba[..., :3] = np.minimum(rgba[..., :3] * gain, rgba[..., 3:])
    return replace(sprite, rgba=rgba)


def paste(view: Photo, sprite: Sprite, scale: float, random: Generator) -> tuple[Photo, Array, Array]:
    """Lays it anywhere, over its own shadow. Returns the view, the pixels that it covers, and where its stem is."""
    stem = random.uniform(-0.1, 1.1, 2) * SIDE
    turn = rotation(random.uniform(0, math.tau)) @ np.diag([scale * random.choice([-1, 1]), scale, 1])
    placing = shift(*stem - 0.5) @ turn @ shift(*0.5 - np.array(sprite.stem))
    layer = cv2.warpAffine(sprite.rgba, placing[:2], (SIDE, SIDE))
    opacity = cv2.extractChannel(layer, 3)
    fall = shift(*random.normal(0, 0.04 * scale * sprite.size, 2))[:2]
    shade = cv2.blur(cv2.warpAffine(opacity, fall, (SIDE, SIDE)), (int(random.integers(2, 12)),) * 2)
    light = cv2.multiply(255 - opacity, 255 - cv2.convertScaleAbs(shade, alpha=random.uniform(0, 0.6)), scale=1 / 255)
    rgb = cv2.add(
        cv2.multiply(view.rgb, cv2.merge([light] * 3), scale=1 / 255), cv2.cvtColor(layer, cv2.COLOR_RGBA2RGB)
    )
    covered = opacity > 110
    return without(covered, replace(view, rgb=rgb)), covered, stem
