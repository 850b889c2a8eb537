"""Trains the plant finder, which all crops share. `weedpack train` learns a crop, and needs none of this."""

import argparse
from pathlib import Path

import cv2
import torch
from export import export
from fit import Batches, fit
from photos import BadLabels, read_folder


def options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="each with images/, masks/ and perhaps stems.csv")
    parser.add_argument("--out", type=Path, required=True, help="the ONNX file; a checkpoint is kept beside it")
    parser.add_argument("--start", type=Path, help="an earlier model to start from, in place of ImageNet's weights")
    parser.add_argument("--steps", type=int, default=7000)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    parser.add_argument("--bfloat16", action="store_true", help="faster where the processor has it")
    return parser


def main() -> None:
    parser = options()
    arguments = parser.parse_args()
    if min(arguments.steps, arguments.threads) <= 0:
        parser.error("--steps and --threads must be above 0")
    try:
        folders = [read_folder(folder) for folder in arguments.folders]
    except BadLabels as error:
        parser.error(str(error))
    if not any(photo.stems for folder in folders for photo in folder):
        parser.error("no photograph has a stem: add a stems.csv")
    torch.set_num_threads(arguments.threads)
    cv2.setNumThreads(1)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    batches = Batches(folders)
    checkpoint = arguments.out.with_suffix(".checkpoint")
    network = fit(batches, arguments.start, arguments.steps, checkpoint, device, arguments.bfloat16)
    export(network, batches.photos, arguments.out)


if __name__ == "__main__":
    main()
