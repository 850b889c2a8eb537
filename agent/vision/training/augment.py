"""Turns a photograph into one of the many views that a robot's camera could have had of it."""

import math
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator
from photos import CROP, Array, Photo, Stem

SIDE = 224
# What the agent paints where it has no picture.
BLANK = (114, 114, 114)
GAMMA = 2.2


def random_view(photo: Photo, random: Generator) -> Photo:
    return relight(occlude(warp(photo, random), random), random)


def pick_centre(photo: Photo, random: Generator) -> Array:
    """Large weeds and crop are rare and cost the most when missed, so half of the views are of them."""
    if photo.stems and random.random() < 0.5:
        weights = np.array([stem.plant_size**3 * (0.3 if stem.kind == CROP else 1.0) + 1 for stem in photo.stems])
        stem = photo.stems[random.choice(len(weights), p=weights / weights.sum())]
        return np.asarray(random.uniform(-0.3, 0.3, 2) * SIDE + (stem.x, stem.y))
    height, width = photo.mask.shape
    return np.asarray(random.uniform(0.1, 0.9, 2) * (width, height))


def rotation(angle: float) -> Array:
    return np.array([[math.cos(angle), -math.sin(angle), 0], [math.sin(angle), math.cos(angle), 0], [0, 0, 1]])


def shift(x: float, y: float) -> Array:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])


def warp(photo: Photo, random: Generator) -> Photo:
    # Photographs without stems have no known scale, and tend to be taken from higher up.
    scale = math.exp(random.triangular(-0.45, 0, 0.5) + (0.4 if photo.stems is None else 0))
    stretch = math.exp(random.triangular(-0.2, 0, 0.2))
    perspective = np.eye(3)
    perspective[2, :2] = random.normal(0, 0.0005, 2)
    to_view = (
        shift(SIDE / 2, SIDE / 2)
        @ perspective
        @ rotation(random.uniform(0, math.tau))
        @ np.diag([scale * stretch * random.choice([-1, 1]), scale / stretch, 1])
        @ rotation(random.uniform(0, math.tau))
        @ shift(*-pick_centre(photo, random))
    )
    # OpenCV has the first pixel's centre at 0, and the labels have it at 0.5.
    pixels = shift(-0.5, -0.5) @ to_view @ shift(0.5, 0.5)
    smoothing = cv2.INTER_LINEAR if random.random() < 0.5 else cv2.INTER_CUBIC
    rgb = cv2.warpPerspective(photo.rgb, pixels, (SIDE, SIDE), flags=smoothing, borderValue=BLANK)
    mask = cv2.warpPerspective(photo.mask, pixels, (SIDE, SIDE), flags=cv2.INTER_NEAREST)
    if photo.stems is None:
        return Photo(photo.name, rgb, mask, None)
    stems = []
    for stem in photo.stems:
        x, y, w = to_view @ (stem.x, stem.y, 1)
        if w > 0 and 0 <= x / w < SIDE and 0 <= y / w < SIDE:
            stems.append(Stem(stem.kind, x / w, y / w, stem.plant_size * scale))
    return Photo(photo.name, rgb, mask, stems)


def occlude(view: Photo, random: Generator) -> Photo:
    """Hides stems behind a bar, as the shaft does, and under loose soil, as a cut does."""
    rgb = view.rgb.copy()
    hidden = np.zeros_like(view.mask)
    if view.stems and random.random() < 0.2:
        for index in random.integers(len(view.stems), size=2):
            centre = np.array([view.stems[index].x, view.stems[index].y]) + random.normal(0, 3, 2)
            cv2.circle(hidden, centre.astype(int).tolist(), int(random.integers(11, 20)), 1, -1)
        soil = view.rgb[view.mask == 0]
        if len(soil):
            grain = random.normal(0, random.uniform(2, 20), (np.count_nonzero(hidden), 1))
            rgb[hidden > 0] = np.clip(soil.mean(axis=0) * random.uniform(0.5, 1.1) + grain, 0, 255)
    if random.random() < 0.1:
        ends = [random.integers(SIDE, size=2).tolist(), [int(random.integers(SIDE)), SIDE]]
        width = int(random.integers(10, 40))
        cv2.line(rgb, *ends, BLANK, width)
        cv2.line(hidden, *ends, 1, width)
    stems = view.stems and [stem for stem in view.stems if not hidden[int(stem.y), int(stem.x)]]
    return Photo(view.name, rgb, np.where(hidden > 0, 0, view.mask), stems)


def shadow(random: Generator) -> Array:
    """A gain for each pixel and channel. Shade is lit by the sky, so it is blue."""
    shade = np.zeros((SIDE, SIDE), np.float32)
    corners = random.uniform(-0.5, 1.5, (random.integers(3, 7), 2)) * SIDE
    cv2.fillPoly(shade, [corners.astype(np.int32)], 1.0)
    shade = cv2.GaussianBlur(shade, (0, 0), math.exp(random.uniform(-1.5, 1.5)))
    gain = math.exp(random.uniform(-2.8, -0.5)) * np.exp(np.array([-1, 0, 1]) * random.uniform(0, 0.3))
    return np.asarray(1 + shade[..., None] * (gain - 1).astype(np.float32))


def relight(view: Photo, random: Generator) -> Photo:
    light = cv2.LUT(view.rgb, (np.arange(256, dtype=np.float32) / 255) ** GAMMA)
    if random.random() < 0.3:
        light *= shadow(random)
    if random.random() < 0.8:
        warmth = np.array([1, 0, -1]) * random.normal(0, 0.3)
        light *= np.exp(random.triangular(-2.2, 0, 2.0) + warmth + random.normal(0, 0.07, 3)).astype(np.float32)
    rgb = cv2.pow(np.minimum(light, 1), math.exp(random.normal(0, 0.12)) / GAMMA)
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)[..., None]
    rgb = grey + (rgb - grey) * math.exp(random.normal(0, 0.2))
    if random.random() < 0.2:
        rgb = cv2.GaussianBlur(rgb, (0, 0), random.uniform(0.4, 1.2))
    if random.random() < 0.2:
        rgb += random.standard_normal(rgb.shape, np.float32) * random.uniform(0, 0.03)
    return replace(view, rgb=(np.clip(rgb, 0, 1) * 255 + 0.5).astype(np.uint8))
