"""What the network should answer for a view, and how far off it is."""

import math

import cv2
import numpy as np
import torch
from network import CHANNELS, IS_CROP, LEAF, MEASURES, OFFSETS, SCORES, SIZE, STEM, STRIDE, UNIT_SIZE
from photos import CROP, PLANT, UNSURE, WEED, Array, Photo, Stem
from torch import Tensor
from torch.nn import functional

STEM_WEIGHT = 8


def targets(view: Photo) -> tuple[Array, Array]:
    """The wanted output, and the weight of each of its values."""
    cells = view.mask.shape[0] // STRIDE
    crop, weed, plant, unsure = (
        cv2.resize((view.mask == kind).astype(np.float32), (cells, cells), interpolation=cv2.INTER_AREA)
        for kind in (CROP, WEED, PLANT, UNSURE)
    )
    wanted = np.zeros((CHANNELS, cells, cells), np.float32)
    weight = np.zeros_like(wanted)
    # Half of a cell makes it a leaf's, or a blade of grass would never show.
    wanted[LEAF] = np.minimum(2 * (crop + weed + plant), 1)
    weight[LEAF] = 2 * (1 - unsure) ** 2
    wanted[IS_CROP] = crop / np.maximum(crop + weed, 1e-3)
    weight[IS_CROP] = 1.5 * (crop + weed)
    weight[STEM] = STEM_WEIGHT if view.has_all_stems else STEM_WEIGHT * (crop + weed + unsure == 0)
    for stem in view.stems:
        add_stem(stem, wanted, weight)
    return wanted, weight


def add_stem(stem: Stem, wanted: Array, weight: Array) -> None:
    """A larger plant gets a wider and weightier peak, because people mark its stem less exactly."""
    centres = np.arange(wanted.shape[1], dtype=np.float32) + 0.5
    offsets = np.stack(np.meshgrid(stem.x / STRIDE - centres, stem.y / STRIDE - centres))
    spread = min(3 + 0.04 * stem.plant_size, 10) / STRIDE
    peak = np.exp(-(offsets**2).sum(axis=0) / (2 * spread**2))
    nearest = (peak > 0.3) & (peak > wanted[STEM])
    wanted[OFFSETS][:, nearest] = offsets[:, nearest]
    wanted[SIZE][nearest] = math.log(max(stem.plant_size, 4) / UNIT_SIZE)
    weight[MEASURES][:, nearest] = 2 * peak[nearest]
    if stem.kind != PLANT:
        wanted[IS_CROP][nearest] = stem.kind == CROP
        weight[IS_CROP][nearest] = 6 * peak[nearest]
    wanted[STEM] = np.maximum(wanted[STEM], peak)
    emphasis = STEM_WEIGHT * (1 + peak * min(1 + stem.plant_size / 50, 4))
    weight[STEM] = np.maximum(weight[STEM], emphasis * (peak > 0.05))


def loss(output: Tensor, wanted: Tensor, weight: Tensor) -> Tensor:
    scores = functional.binary_cross_entropy_with_logits(output[:, SCORES], wanted[:, SCORES], reduction="none")
    measures = functional.smooth_l1_loss(output[:, MEASURES], wanted[:, MEASURES], reduction="none", beta=0.25)
    return (torch.cat([scores, measures], 1) * weight).sum(1).mean()
