"""Turns a network into one of 8-bit integers, which a processor runs about three times as fast."""

import os
import tempfile
from pathlib import Path

import numpy as np
import onnx
from augment import random_view
from photos import Array, Photo

CALIBRATION_VIEWS = 200


class Views:
    """Views as in training, from which the quantiser learns the range of each layer's values."""

    def __init__(self, photos: list[Photo]) -> None:
        random = np.random.default_rng(0)
        picks = random.integers(len(photos), size=CALIBRATION_VIEWS)
        self.views = (random_view(photos[pick], random) for pick in picks)

    def get_next(self) -> dict[str, Array] | None:
        view = next(self.views, None)
        return None if view is None else {"images": view.rgb.transpose(2, 0, 1)[None].astype(np.float32) / 255}


def quantise(model: onnx.ModelProto, photos: list[Photo]) -> onnx.ModelProto:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    from onnxruntime.quantization import QuantType, quant_pre_process, quantize_static

    nodes = list(model.graph.node)
    # From the last convolution on it keeps its floats, since rounded scores would make flat peaks.
    head = max(index for index, node in enumerate(nodes) if node.op_type == "Conv")
    with tempfile.TemporaryDirectory() as folder:
        prepared = Path(folder, "prepared.onnx")
        quantised = Path(folder, "quantised.onnx")
        quant_pre_process(model, prepared, skip_optimization=True, skip_symbolic_shape=True)
        quantize_static(
            prepared,
            quantised,
            Views(photos),
            per_channel=True,
            # Sums of full 8-bit weights overflow on x86 processors without VNNI.
            reduce_range=True,
            activation_type=QuantType.QUInt8,
            weight_type=QuantType.QInt8,
            nodes_to_exclude=[node.name for node in nodes[head:]],
        )
        return onnx.load(quantised)
