"""Exports a YOLOv8 segmentation model with Ultralytics' package, and notes what that package finds with it.

Usage: real_export.py PHOTOGRAPH FOLDER. It writes model.onnx, photo.png and found.json there. The weights are random.
"""

import json
import os
import sys
from pathlib import Path

photograph, folder = map(Path, sys.argv[1:3])
# It would otherwise look for the internet, install packages and send statistics.
os.environ |= {"YOLO_OFFLINE": "true", "YOLO_AUTOINSTALL": "false", "YOLO_CONFIG_DIR": str(folder)}

import numpy as np
import torch
from PIL import Image, ImageOps
from ultralytics import YOLO, settings
from ultralytics.nn.tasks import SegmentationModel

HEIGHT, WIDTH = 320, 416
CANDIDATES_PER_CLASS = 15


def lively_model(image: Image.Image) -> YOLO:
    """Fresh weights give the same output everywhere, so their norms are fitted to the picture, and some scores pass."""
    torch.manual_seed(0)
    model = YOLO("yolov8n-seg.yaml")
    network = SegmentationModel("yolov8n-seg.yaml", nc=2, verbose=False)
    network.names, network.args, network.task = {0: "maize", 1: "weed"}, model.model.args, "segment"
    model.model = network
    padded = ImageOps.pad(image.reduce(2), (WIDTH, HEIGHT), color=(114, 114, 114))
    pixels = torch.from_numpy(np.array(padded)).permute(2, 0, 1)[None] / 255
    with torch.no_grad():
        for norm in (module for module in network.modules() if isinstance(module, torch.nn.BatchNorm2d)):
            norm.momentum = 1.0
            norm.bias.fill_(1.0)
        network.train()(pixels)
        for branch in network.model[-1].cv3:
            branch[-1].weight *= 5
            branch[-1].bias.zero_()
        logits = network.eval()(pixels)[0][0][0, 4:6].logit()
        for branch in network.model[-1].cv3:
            branch[-1].bias -= logits.topk(CANDIDATES_PER_CLASS).values[:, -1] - torch.tensor(0.25).logit()
    return model


def main() -> None:
    settings.update({"sync": False})
    torch.set_num_threads(1)
    os.chdir(folder)
    # Random weights magnify how each side rounds in resizing, so the picture is just halved, and padded.
    image = Image.open(photograph).crop((0, 0, 2 * WIDTH, 540))
    image.save("photo.png")
    Path(lively_model(image).export(format="onnx", imgsz=(HEIGHT, WIDTH), simplify=False)).rename("model.onnx")
    (result,) = YOLO("model.onnx", task="segment").predict("photo.png", imgsz=(HEIGHT, WIDTH), retina_masks=True)
    plants = []
    for box, mask in zip(result.boxes, result.masks.data.numpy(), strict=True):
        rows, columns = np.nonzero(mask)
        centroid = [columns.mean() + 0.5, rows.mean() + 0.5]
        plants.append({"class": result.names[int(box.cls)], "score": float(box.conf), "stem": centroid})
    Path("found.json").write_text(json.dumps(plants))


if __name__ == "__main__":
    main()
