"""Trains the screen: a tiny network that says where the finder would see a plant, so that it can skip the soil."""

import argparse
import os
from pathlib import Path

import cv2
import numpy as np
import torch
from augment import random_view
from collage import collage
from photos import Array, BadLabels, Photo, read_folder
from sprites import cut_out
from torch import Tensor, nn
from torch.nn import functional

VIEWS, STEPS, BATCH = 3000, 4000, 12
COLLAGE_SHARE = 0.2
CHANNELS = 16
# From these scores of the finder on, a cell is to pass. A stem counts for many cells of leaf, since it may be all
# that shows of a seedling.
STEM, LEAF = 0.12, 0.3
STEM_WEIGHT = 30


def convolution(inputs: int, size: int, stride: int = 1, dilation: int = 1) -> list[nn.Module]:
    padding = dilation * ((size - 1) // 2)
    return [nn.Conv2d(inputs, CHANNELS, size, stride, padding, dilation), nn.BatchNorm2d(CHANNELS), nn.ReLU()]


class Screen(nn.Module):
    """Takes RGB from 0 to 1 at half the finder's scale, and gives a logit for each of the finder's cells."""

    def __init__(self) -> None:
        super().__init__()
        layers = [*convolution(3, 4, stride=2), *convolution(CHANNELS, 3), *convolution(CHANNELS, 3, dilation=2)]
        self.layers = nn.Sequential(*layers, nn.Conv2d(CHANNELS, 1, 1))

    def forward(self, images: Tensor) -> Tensor:
        # Hue says the most, and is the same in sun and shade.
        brightness = images.mean(1, keepdim=True)
        return self.layers(10 * (images - brightness) / (brightness + 0.05) + (brightness - 0.5))


def judged_views(finder: Path, folders: list[list[Photo]]) -> tuple[Tensor, Tensor]:
    """Halved views, and the finder's scores for a stem and a leaf in each."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    session = onnxruntime.InferenceSession(finder, options)
    random = np.random.default_rng(0)
    photos = [photo for folder in folders for photo in folder]
    cutouts = [[sprite for photo in photos[::4] for sprite in cut_out(photo)]]
    views: list[Array] = []
    scores: list[Array] = []
    for pick in random.integers(len(photos), size=VIEWS):
        is_collage = random.random() < COLLAGE_SHARE
        rgb = (collage(photos[pick], cutouts, random) if is_collage else random_view(photos[pick], random)).rgb
        (maps,) = session.run(["maps"], {"images": rgb.transpose(2, 0, 1)[None].astype(np.float32) / 255})
        views.append(cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
        scores.append(maps[0, ..., :2])
    return torch.from_numpy(np.stack(views)).permute(0, 3, 1, 2), torch.from_numpy(np.stack(scores))


def fit(views: Tensor, scores: Tensor) -> nn.Module:
    torch.manual_seed(0)
    screen = Screen().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(screen.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.015, total_steps=STEPS)
    for _ in range(STEPS):
        picks = torch.randint(len(views), (BATCH,))
        stem, leaf = scores[picks].unbind(3)
        wanted = ((stem > STEM) | (leaf > LEAF)).float()
        weight = 1 + STEM_WEIGHT * stem * (stem > STEM)
        loss = functional.binary_cross_entropy_with_logits(screen(views[picks] / 255)[:, 0], wanted, weight)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return screen.eval()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("finder", type=Path, help="finder.onnx; screen.onnx is written beside it")
    parser.add_argument("folders", nargs="+", type=Path, help="as for train.py")
    arguments = parser.parse_args()
    try:
        folders = [read_folder(folder) for folder in arguments.folders]
    except BadLabels as error:
        parser.error(str(error))
    cv2.setNumThreads(1)
    torch.onnx.export(
        fit(*judged_views(arguments.finder, folders)),
        (torch.zeros(1, 3, 240, 320),),
        arguments.finder.with_stem("screen"),
        input_names=["images"],
        output_names=["plants"],
        dynamic_axes={"images": {2: "height", 3: "width"}, "plants": {2: "rows", 3: "columns"}},
        opset_version=17,
        dynamo=False,
    )


if __name__ == "__main__":
    main()
