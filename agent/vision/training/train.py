"""Trains a stem finder on labelled photographs, and writes it as a model for `weedpack`."""

import argparse
from pathlib import Path

import cv2
import torch
from export import export
from fit import fit
from photos import Photo, read_folder
from stems import BadLabels


def options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="each with images/, masks/ and perhaps stems.csv")
    parser.add_argument("--crop", action="append", required=True, help="a crop whose stems are labelled; repeatable")
    parser.add_argument("--out", type=Path, required=True, help="the ONNX file; a checkpoint is kept beside it")
    parser.add_argument("--mm-per-pixel", type=float, default=1.0, help="of the photographs with stems")
    parser.add_argument("--hold-out", type=int, default=0, help="photographs left out at each end of the first folder")
    parser.add_argument("--steps", type=int, default=10000)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    parser.add_argument("--bfloat16", action="store_true", help="faster where the processor has it")
    return parser


def read_photos(folders: list[Path], hold_out: int) -> list[Photo]:
    first, *others = map(read_folder, folders)
    photos = first[hold_out : len(first) - hold_out] + [photo for folder in others for photo in folder]
    if not any(photo.stems for photo in photos):
        raise BadLabels("no photograph has a stem: add a stems.csv, or hold out fewer")
    return photos


def main() -> None:
    parser = options()
    arguments = parser.parse_args()
    if min(arguments.steps, arguments.threads, arguments.mm_per_pixel) <= 0 or arguments.hold_out < 0:
        parser.error("--steps, --threads and --mm-per-pixel must be above 0, and --hold-out at least 0")
    try:
        photos = read_photos(arguments.folders, arguments.hold_out)
    except BadLabels as error:
        parser.error(str(error))
    torch.set_num_threads(arguments.threads)
    cv2.setNumThreads(1)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    network = fit(photos, arguments.steps, arguments.out.with_suffix(".checkpoint"), device, arguments.bfloat16)
    export(network, photos, arguments.crop, arguments.mm_per_pixel, arguments.out)


if __name__ == "__main__":
    main()
