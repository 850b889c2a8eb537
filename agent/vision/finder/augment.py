"""Turns a photograph into one of the many views that a robot's camera could have had of it."""

import math
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator
from photos import CROP, Array, Photo, Stem

SIDE = 256
# What the agent paints where it has no picture.
BLANK = (114, 114, 114)
GAMMA = 2.2
# The radius of the hole that a cut leaves, in pixels.
LARGEST_CUT = 18


def random_view(photo: Photo, random: Generator) -> Photo:
    # Resampling blurs the smallest seedlings, so some views keep the photograph's own pixels.
    is_plain = random.random() < 0.4
    view = warp(photo, (plain_viewpoint if is_plain else any_viewpoint)(photo, random), random)
    if random.random() < 0.25:
        view = cut_weeds(view, random)
    if random.random() < 0.1:
        view = add_shaft(view, random)
    return view if is_plain and random.random() < 0.5 else relight(view, random)


def mostly_plain_view(photo: Photo, random: Generator) -> Photo:
    if random.random() < 0.25:
        return random_view(photo, random)
    return warp(photo, plain_viewpoint(photo, random), random)


def pick_centre(photo: Photo, random: Generator) -> Array:
    """Large weeds and crop are rare and cost the most when missed, so a quarter of the views are of them."""
    if photo.stems and random.random() < 0.25:
        weights = np.array([stem.plant_size**3 * (0.3 if stem.kind == CROP else 1.0) + 1 for stem in photo.stems])
        stem = photo.stems[random.choice(len(weights), p=weights / weights.sum())]
        return np.asarray(random.uniform(-0.3, 0.3, 2) * SIDE + (stem.x, stem.y))
    size = np.array(photo.mask.shape[::-1])
    margin = np.minimum(0.35 * SIDE, size / 2)
    return np.asarray(random.uniform(margin, size - margin))


def rotation(angle: float) -> Array:
    return np.array([[math.cos(angle), -math.sin(angle), 0], [math.sin(angle), math.cos(angle), 0], [0, 0, 1]])


def shift(x: float, y: float) -> Array:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])


def plain_viewpoint(photo: Photo, random: Generator) -> Array:
    turn = rotation(int(random.integers(4)) * math.pi / 2) @ np.diag([random.choice([-1, 1]), 1, 1])
    return np.asarray(turn @ shift(*-pick_centre(photo, random).round()))


def any_viewpoint(photo: Photo, random: Generator) -> Array:
    # Photographs without stems have no known scale, and tend to be taken from higher up.
    scale = math.exp(random.triangular(-0.45, 0, 0.5) + (0 if photo.has_all_stems else 0.4))
    stretch = math.exp(random.triangular(-0.2, 0, 0.2))
    perspective = np.eye(3)
    perspective[2, :2] = random.normal(0, 0.0005, 2)
    return np.asarray(
        perspective
        @ rotation(random.uniform(0, math.tau))
        @ np.diag([scale * stretch * random.choice([-1, 1]), scale / stretch, 1])
        @ rotation(random.uniform(0, math.tau))
        @ shift(*-pick_centre(photo, random))
    )


def warp(photo: Photo, viewpoint: Array, random: Generator) -> Photo:
    """`viewpoint` takes the photograph's pixels to those of a view whose middle is at (0, 0)."""
    to_view = shift(SIDE / 2, SIDE / 2) @ viewpoint
    scale = math.sqrt(abs(np.linalg.det(viewpoint)))
    # OpenCV has the first pixel's centre at 0, and the labels have it at 0.5.
    pixels = shift(-0.5, -0.5) @ to_view @ shift(0.5, 0.5)
    smoothing = cv2.INTER_LINEAR if random.random() < 0.5 else cv2.INTER_CUBIC
    rgb = cv2.warpPerspective(photo.rgb, pixels, (SIDE, SIDE), flags=smoothing, borderValue=BLANK)
    mask = cv2.warpPerspective(photo.mask, pixels, (SIDE, SIDE), flags=cv2.INTER_NEAREST)
    stems = []
    for stem in photo.stems:
        x, y, w = to_view @ (stem.x, stem.y, 1)
        if w > 0 and 0 <= x / w < SIDE and 0 <= y / w < SIDE:
            stems.append(Stem(stem.kind, x / w, y / w, stem.plant_size * scale))
    return replace(photo, rgb=rgb, mask=mask, stems=stems)


def cut_weeds(view: Photo, random: Generator) -> Photo:
    """Covers some weeds' stems with bare soil, as a cut does. The leaves left around the hole are no plant to cut."""
    is_soil = (view.mask == 0) & (view.rgb != BLANK).any(axis=2)
    room = cv2.distanceTransform(np.pad(is_soil, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    bare = np.argwhere(room > LARGEST_CUT + 2)
    rgb = view.rgb.copy()
    hidden = np.zeros_like(view.mask)
    for stem in view.stems:
        if stem.kind != CROP and len(bare) and random.random() < 0.4:
            column, row = (random.normal(0, 2.5, 2) + (stem.x, stem.y)).astype(int).tolist()
            disc = cv2.circle(np.zeros_like(hidden), (column, row), int(random.integers(12, LARGEST_CUT)), 1, -1)
            rows, columns = np.nonzero(disc)
            soil_row, soil_column = random.choice(bare)
            rgb[rows, columns] = view.rgb[rows - row + soil_row, columns - column + soil_column]
            hidden |= disc
    return without(hidden, replace(view, rgb=rgb))


def add_shaft(view: Photo, random: Generator) -> Photo:
    ends = [random.integers(SIDE, size=2).tolist(), [int(random.integers(SIDE)), SIDE]]
    hidden = cv2.line(np.zeros_like(view.mask), *ends, 1, int(random.integers(10, 40)))
    return without(hidden, replace(view, rgb=np.where(hidden[..., None] > 0, np.array(BLANK, np.uint8), view.rgb)))


def without(hidden: Array, view: Photo) -> Photo:
    stems = [stem for stem in view.stems if not hidden[int(stem.y), int(stem.x)]]
    return replace(view, mask=np.where(hidden > 0, 0, view.mask), stems=stems)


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
