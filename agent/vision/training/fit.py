"""The training loop. Its schedule counts steps, so a busy machine gives the same model as an idle one."""

import math
import sys
import time
from pathlib import Path

import numpy as np
import torch
from augment import random_view
from network import StemFinder
from numpy.random import Generator
from photos import Photo
from targets import loss, targets
from torch import Tensor
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

BATCH = 8
SHARE_WITHOUT_STEMS = 0.1
CHECKPOINT_STEPS = 250


def draw_batch(photos: list[Photo], random: Generator) -> tuple[Tensor, Tensor, Tensor]:
    with_stems = [photo for photo in photos if photo.stems is not None]
    without = [photo for photo in photos if photo.stems is None]
    pools = [without if without and random.random() < SHARE_WITHOUT_STEMS else with_stems for _ in range(BATCH)]
    views = [random_view(pool[random.integers(len(pool))], random) for pool in pools]
    images = torch.from_numpy(np.stack([view.rgb for view in views])).permute(0, 3, 1, 2) / 255
    wanted, weight = (torch.from_numpy(np.stack(part)) for part in zip(*map(targets, views), strict=True))
    return images, wanted, weight


def learning_rate(step: int, steps: int) -> float:
    return 1.2e-3 * min((step + 1) / 100, 1) * (0.01 + 0.99 * (1 + math.cos(math.pi * step / steps)) / 2)


def fit(photos: list[Photo], steps: int, checkpoint: Path, device: str, bfloat16: bool) -> StemFinder:
    """Trains, or carries on from the checkpoint, and returns the running average of the weights."""
    torch.manual_seed(0)
    network = StemFinder().to(device, memory_format=torch.channels_last)
    network.entry.eval()
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(1 - min(20 / steps, 1)), use_buffers=True)
    trained = [parameter for parameter in network.parameters() if parameter.requires_grad]
    optimiser = torch.optim.AdamW(trained, weight_decay=0.05, fused=True)
    parts = {"network": network, "average": average, "optimiser": optimiser}
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location=device)
        done = saved["done"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
        print(f"carrying on from step {done} of {checkpoint}", file=sys.stderr)

    losses = []
    for step in range(done, steps):
        images, wanted, weight = (part.to(device) for part in draw_batch(photos, np.random.default_rng(step)))
        with torch.autocast(device, torch.bfloat16, enabled=bfloat16):
            output = network(images)
        error = loss(output.float(), wanted, weight)
        optimiser.zero_grad()
        error.backward()
        torch.nn.utils.clip_grad_norm_(trained, 5.0)
        optimiser.param_groups[0]["lr"] = learning_rate(step, steps)
        optimiser.step()
        average.update_parameters(network)
        losses.append(error.item())
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == steps:
            unfinished = checkpoint.with_suffix(".part")
            torch.save({"done": step + 1} | {name: part.state_dict() for name, part in parts.items()}, unfinished)
            unfinished.replace(checkpoint)
            print(f"step {step + 1}: loss {np.mean(losses):.3f}, {time.process_time():.0f} CPU s", file=sys.stderr)
            losses.clear()
    averaged: StemFinder = average.module
    averaged.cpu().eval()
    return averaged
