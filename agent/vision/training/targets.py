"""What the network should answer for a view, and how far off it is."""

import cv2
import numpy as np
import torch
from network import CROP_LEAF, CROP_STEM, OFFSETS, SCORES, STRIDE, WEED_LEAF, WEED_STEM
from photos import Array, Photo
from stems import CROP, WEED, Stem
from torch import Tensor
from torch.nn import functional

STEM_CHANNEL = {WEED: WEED_STEM, CROP: CROP_STEM}


def targets(view: Photo) -> tuple[Array, Array]:
    """The wanted output, and the weight of each of its values."""
    cells = view.mask.shape[0] // STRIDE
    wanted = np.zeros((6, cells, cells), np.float32)
    weight = np.zeros_like(wanted)
    for kind, channel in ((CROP, CROP_LEAF), (WEED, WEED_LEAF)):
        leaves = (view.mask == kind).astype(np.float32)
        wanted[channel] = cv2.resize(leaves, (cells, cells), interpolation=cv2.INTER_AREA)
    weight[[WEED_STEM, CROP_STEM]] = 8
    weight[CROP_LEAF] = 1.5 + 1.5 * wanted[CROP_LEAF]
    weight[WEED_LEAF] = 1
    if view.stems is None:
        # Nobody marked where in these plants the stems are.
        weight[WEED_STEM][wanted[WEED_LEAF] > 0] = 0
        weight[CROP_STEM][wanted[CROP_LEAF] > 0] = 0
    for stem in view.stems or []:
        add_stem(stem, wanted, weight)
    return wanted, weight


def add_stem(stem: Stem, wanted: Array, weight: Array) -> None:
    """A larger plant gets a wider and weightier peak, because people mark its stem less exactly."""
    centres = np.arange(wanted.shape[1], dtype=np.float32) + 0.5
    offsets = np.stack(np.meshgrid(stem.x / STRIDE - centres, stem.y / STRIDE - centres))
    spread = min(3 + 0.035 * stem.plant_size, 8) / STRIDE
    peak = np.exp(-(offsets**2).sum(axis=0) / (2 * spread**2))
    nearest = (peak > 0.3) & (peak > np.maximum(wanted[WEED_STEM], wanted[CROP_STEM]))
    wanted[OFFSETS][:, nearest] = offsets[:, nearest]
    weight[OFFSETS][:, nearest] = 2 * peak[nearest]
    channel = STEM_CHANNEL[stem.kind]
    wanted[channel] = np.maximum(wanted[channel], peak)
    weight[channel] = np.maximum(weight[channel], 8 * (1 + peak * min(1 + stem.plant_size / 50, 4)))


def loss(output: Tensor, wanted: Tensor, weight: Tensor) -> Tensor:
    scores = functional.binary_cross_entropy_with_logits(output[:, SCORES], wanted[:, SCORES], reduction="none")
    offsets = functional.smooth_l1_loss(output[:, OFFSETS], wanted[:, OFFSETS], reduction="none", beta=0.25)
    return (torch.cat([scores, offsets], 1) * weight).sum(1).mean()
