"""Writes a trained network as the ONNX file that `weedpack` reads."""

import io
from pathlib import Path

import onnx
import torch
from network import OFFSETS, SCORES, StemFinder
from onnx import helper
from photos import Photo
from quantise import quantise
from torch import Tensor, nn

FORMAT = 1


class WithScores(nn.Module):
    def __init__(self, network: StemFinder) -> None:
        super().__init__()
        self.network = network

    def forward(self, images: Tensor) -> Tensor:
        output = self.network(images)
        return torch.cat([output[:, SCORES].sigmoid(), output[:, OFFSETS]], 1)


def export(network: StemFinder, photos: list[Photo], crops: list[str], mm_per_pixel: float, path: Path) -> None:
    graph = io.BytesIO()
    torch.onnx.export(
        WithScores(network).eval(),
        (torch.zeros(1, 3, 480, 640),),
        graph,
        input_names=["images"],
        output_names=["maps"],
        dynamic_axes={"images": {2: "height", 3: "width"}, "maps": {2: "rows", 3: "columns"}},
        opset_version=17,
        dynamo=False,
    )
    model = quantise(onnx.load_from_string(graph.getvalue()), photos)
    facts = {"weedpack_format": str(FORMAT), "crops": ",".join(crops), "mm_per_pixel": str(mm_per_pixel)}
    helper.set_model_props(model, facts)
    onnx.checker.check_model(model)
    onnx.save(model, path)
