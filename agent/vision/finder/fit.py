"""The training loop. Its schedule counts steps, so a busy machine gives the same model as an idle one."""

import pickle
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch
from augment import mostly_plain_view, random_view
from collage import collage
from network import STEM, PlantFinder
from photos import Photo
from sprites import cut_out
from targets import loss, targets
from timm.optim import Muon
from torch import Tensor, nn
from warm_start import warm_start

BATCH = 5
# So many views of each batch are collages.
COLLAGES = 2
CHECKPOINT_STEPS = 250
# After this share of the steps, a gentler round on mostly unchanged views wins back the precision that variety costs.
VARIED_SHARE = 0.8
# From here on the batch norms are fixed, as they are in use: five views say little of the average light.
SETTLED_SHARE = 0.72


class Thoroughness(nn.Module):
    """Some photographs have every seedling labelled, and others only the larger weeds.

    A learnt shift of the stem score for each takes that up, so the network need not tell the photographs apart.
    """

    def __init__(self, photos: list[Photo]) -> None:
        super().__init__()
        self.register_buffer("has_stems", torch.tensor([photo.has_all_stems for photo in photos]))
        self.shifts = nn.Parameter(torch.zeros(len(photos)))

    def forward(self, output: Tensor, picks: Tensor) -> Tensor:
        """`picks` are the photographs of the batch's first views. The others are collages."""
        shifts = torch.zeros_like(output[:, :, :1, :1])
        shifts[: len(picks), STEM, 0, 0] = (self.shifts - self.shifts[self.has_stems].mean())[picks]
        return output + shifts


class Batches:
    def __init__(self, folders: list[list[Photo]]) -> None:
        self.folders = folders
        self.photos = [photo for folder in folders for photo in folder]
        area = np.array([photo.mask.size * photo.has_all_stems for photo in self.photos])
        self.chances = area / area.sum()
        groups = [[sprite for photo in folder for sprite in cut_out(photo)] for folder in folders]
        # Most plants are small, and the large ones would hardly be drawn from among them.
        groups += [[sprite for sprite in group if sprite.size > 70] for group in groups]
        self.cutouts = [group for group in groups if group]

    def draw(self, step: int, is_varied: bool) -> tuple[Tensor, ...]:
        """Which photographs were picked, the views, the wanted outputs and their weights."""
        random = np.random.default_rng(step)
        picks = random.choice(len(self.photos), BATCH - (COLLAGES if is_varied else 1), p=self.chances)
        views = [(random_view if is_varied else mostly_plain_view)(self.photos[pick], random) for pick in picks]
        while len(views) < BATCH:
            folder = self.folders[random.integers(len(self.folders))]
            views.append(collage(folder[random.integers(len(folder))], self.cutouts, random))
        images = torch.from_numpy(np.stack([view.rgb for view in views])).permute(0, 3, 1, 2) / 255
        wanted, weight = (torch.from_numpy(np.stack(part)) for part in zip(*map(targets, views), strict=True))
        return torch.tensor(picks), images, wanted, weight


def make_optimiser(network: PlantFinder, thoroughness: Thoroughness) -> Muon:
    """Muon for the filters, which it trains in far fewer steps than Adam, and Adam for the rest."""
    trained = {name: values for name, values in network.named_parameters() if values.requires_grad}
    filters = [trained.pop(name) for name in list(trained) if trained[name].ndim == 4 and name != "head.weight"]
    for values in filters:
        # A batch norm follows each, so its scale is free. One scale for all lets one learning rate suit all.
        values.data *= len(values) ** 0.5 / values.data.norm()
    groups = [
        {"params": filters, "lr": 0.007, "weight_decay": 0.05},
        {"params": list(trained.values()), "lr": 0.003, "use_fallback": True},
        {"params": [thoroughness.shifts], "lr": 0.02, "use_fallback": True},
    ]
    return Muon(groups, momentum=0.9, nesterov=True, ns_steps=4, adjust_lr_fn="original", betas=(0.9, 0.99))


def rate_share(step: int, varied: int, steps: int) -> float:
    """Of the full learning rate. Each round warms up, and ends at zero."""
    if step < varied:
        return min((step + 1) / 30, 1, (1 - step / varied) / 0.8)
    return 0.2 * min((step - varied + 1) / 30, (steps - step) / (steps - varied))


def fit(batches: Batches, start: Path | None, steps: int, checkpoint: Path, device: str, bfloat16: bool) -> PlantFinder:
    """Trains, or carries on from the checkpoint."""
    torch.manual_seed(0)
    network = PlantFinder()
    if start:
        warm_start(network, start, torch.cat([batches.draw(step, True)[1] for step in range(4)]))
    network.train().to(device, memory_format=torch.channels_last)
    network.entry.eval()
    thoroughness = Thoroughness(batches.photos).to(device)
    optimiser = make_optimiser(network, thoroughness)
    full_rates = [group["lr"] for group in optimiser.param_groups]
    parts = {"network": network, "thoroughness": thoroughness, "optimiser": optimiser}
    done = resume(checkpoint, parts, device) if checkpoint.exists() else 0

    losses = []
    varied = round(VARIED_SHARE * steps)
    for step in range(done, steps):
        picks, images, wanted, weight = (part.to(device) for part in batches.draw(step, step < varied))
        if step >= SETTLED_SHARE * steps:
            network.eval()
        with torch.autocast(device, torch.bfloat16, enabled=bfloat16):
            output = network(images)
        error = loss(thoroughness(output.float(), picks), wanted, weight)
        optimiser.zero_grad()
        error.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        for group, rate in zip(optimiser.param_groups, full_rates, strict=True):
            group["lr"] = rate * rate_share(step, varied, steps)
        optimiser.step()
        losses.append(error.item())
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == steps:
            unfinished = checkpoint.with_suffix(".part")
            torch.save({"done": step + 1} | {name: part.state_dict() for name, part in parts.items()}, unfinished)
            unfinished.replace(checkpoint)
            print(f"step {step + 1}: loss {np.mean(losses):.3f}, {time.process_time():.0f} CPU s", file=sys.stderr)
            losses.clear()
    network.cpu().eval()
    return network


def resume(checkpoint: Path, parts: dict[str, Any], device: str) -> int:
    """Returns the number of steps that are done."""
    try:
        saved = torch.load(checkpoint, map_location=device)
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    except (KeyError, RuntimeError, EOFError, pickle.UnpicklingError):
        sys.exit(f"{checkpoint} is damaged, or is of other photographs or another network: delete it to start afresh")
    print(f"carrying on from step {saved['done']} of {checkpoint}", file=sys.stderr)
    return int(saved["done"])
