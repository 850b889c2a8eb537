"""The finder as a sparse network, which computes only at the places that it is given.

A tensor has a row for each such place. A convolution gathers the rows of its window by a table, and multiplies them
with the same 8-bit weights as the finder. A row of zeros comes first, for what lies outside the picture.
`agent/vision/src/sparse/` makes the tables.
"""

import json
from typing import Any

import numpy as np
import onnx
from graph import Array, QuantisedGraph, attribute
from onnx import TensorProto, helper, numpy_helper

CONTRIB = "com.microsoft"
# The first convolutions take patches of the picture. A spare column makes their length a multiple of four.
PATCH_ROWS, PATCH_COLUMNS, PATCH_PAD = 7, 8, 3
# The metadata that gives the network's 8-bit value for each level of red, green and blue, and for no pixel.
LEVELS_KEY = "levels"


class Builder:
    def __init__(self, dense: QuantisedGraph) -> None:
        self.dense = dense
        self.nodes: list[onnx.NodeProto] = []
        self.constants = dict(dense.constants)
        self.tables: list[str] = []
        # For each tensor of integers, the pixels between its places, and its channels.
        self.strides: dict[str, int] = {}
        self.channels: dict[str, int] = {}

    def add(self, operator: str, inputs: list[str], output: str = "", domain: str = "", **attributes: Any) -> str:
        output = output or f"step_{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [output], None, None, domain or None, **attributes))
        return output

    def constant(self, value: Array) -> str:
        name = f"constant_{len(self.constants)}"
        self.constants[name] = value
        return name

    def reshaped(self, tensor: str, *shape: int, output: str = "") -> str:
        return self.add("Reshape", [tensor, self.constant(np.array(shape))], output)

    def with_outside(self, tensor: str) -> str:
        name = f"{tensor}/with_outside"
        if not any(name in node.output for node in self.nodes):
            channels = self.channels[tensor]
            zeros = self.constant(np.zeros((1, channels), np.uint8))
            self.add("Concat", [zeros, self.reshaped(tensor, -1, channels)], name, axis=0)
        return name

    def gathered(self, tensor: str, table: str) -> str:
        if table not in self.tables:
            self.tables.append(table)
        return self.add("Gather", [self.with_outside(tensor), table])

    def windows(self, node: onnx.NodeProto, tensor: str) -> str:
        """The table's name is its window's side, the stride that it reads, and the one that it writes."""
        side, step, dilation = (attribute(node, name)[0] for name in ("kernel_shape", "strides", "dilations"))
        stride = self.strides[tensor]
        if side == step == 1:
            return tensor
        return self.gathered(tensor, f"{'dilated' * (dilation > 1)}{side}x{side}_{stride}_to_{stride * step}")

    def convolution(self, node: onnx.NodeProto, output: str, rounding: list[str]) -> None:
        (tensor, *scale), (weights, *weight_scale), (bias, *_) = map(self.dense.integers, node.input)
        kernel = self.constants[weights].transpose(0, 2, 3, 1)
        if tensor in self.strides:
            rows = self.windows(node, tensor)
        else:
            rows = "patches"
            before, side = PATCH_PAD - attribute(node, "pads")[0], kernel.shape[1]
            pads = [(before, size - before - side) for size in (PATCH_ROWS, PATCH_COLUMNS)]
            kernel = np.pad(kernel, [(0, 0), *pads, (0, 0)])
        kernel = kernel.reshape(len(kernel), -1, 1, 1)
        rows = self.reshaped(rows, 1, -1, 1, kernel.shape[1])
        inputs = [rows, *scale, self.constant(kernel), *weight_scale, *rounding, bias]
        self.add("QLinearConv", inputs, output, CONTRIB, channels_last=1)

    def layer(self, node: onnx.NodeProto, output: str, rounding: list[str]) -> None:
        inputs = [self.dense.integers(name) for name in node.input[: 1 if node.op_type == "Resize" else None]]
        first = inputs[0][0]
        stride = self.strides.get(first, 1)
        channels = self.channels.get(first, 3)
        match node.op_type:
            case "Conv":
                self.convolution(node, output, rounding)
                stride *= attribute(node, "strides")[0]
                channels = len(self.constants[inputs[1][0]])
            case "MaxPool":
                taps = int(np.prod(attribute(node, "kernel_shape")))
                rows = self.reshaped(self.windows(node, first), 1, -1, taps, channels)
                self.add("NhwcMaxPool", [rows], output, CONTRIB, kernel_shape=[1, taps])
                stride *= attribute(node, "strides")[0]
            case "Resize":
                rows = self.gathered(first, f"1x1_{stride}_to_{stride // 2}")
                self.reshaped(rows, 1, -1, 1, channels, output=output)
                stride //= 2
            case "Add":
                self.add("QLinearAdd", [*inputs[0], *inputs[1], *rounding], output, CONTRIB)
            case "Concat":
                self.add("QLinearConcat", [*rounding, *inputs[0], *inputs[1]], output, CONTRIB, axis=3)
                channels += self.channels[inputs[1][0]]
            case other:
                raise ValueError(f"{other} has no sparse form")
        self.strides[output] = stride
        self.channels[output] = channels

    def features(self, tensor: str, output: str) -> None:
        integers, *scale = self.dense.integers(tensor)
        self.add("DequantizeLinear", [self.with_outside(integers), *scale], output)

    def head(self, nodes: list[onnx.NodeProto]) -> None:
        """The layers in floats see one place at a time, so they stay as they are, on a picture that is one column."""
        integers, *scale = self.dense.integers(nodes[0].input[0])
        column = self.add("Transpose", [integers], perm=[0, 3, 1, 2])
        self.add("DequantizeLinear", [column, *scale], nodes[0].input[0])
        used = {name for node in nodes for name in node.input}
        self.nodes += [node for node in self.dense.nodes if node.op_type == "Constant" and node.output[0] in used]
        self.nodes += nodes


def levels(dense: QuantisedGraph) -> str:
    _, scale, zero = next(node for node in dense.nodes if node.op_type == "QuantizeLinear").input
    mean, deviation = (dense.constants[f"network.{name}"].reshape(3, 1) for name in ("mean", "deviation"))
    values = (np.arange(256, dtype=np.float32) / np.float32(255) - mean) / deviation / dense.constants[scale]
    colours = np.clip(values.round() + dense.constants[zero], 0, 255).astype(int)
    return json.dumps({"colours": colours.tolist(), "outside": int(dense.constants[zero])})


def sparse_form(model: onnx.ModelProto) -> onnx.ModelProto:
    dense = QuantisedGraph(model.graph)
    builder = Builder(dense)
    maps, *features = (output.name for output in model.graph.output)
    convolutions = [index for index, node in enumerate(dense.nodes) if node.op_type == "Conv"]
    for node in dense.nodes[convolutions[0] : convolutions[-1]]:
        if node.op_type != "Transpose" and (rounding := dense.rounding_of(node)):
            builder.layer(node, rounding.output[0], rounding.input[1:])
    for name in features:
        source = dense.makers[name]
        while source.op_type != "Transpose":
            source = dense.makers[source.input[0]]
        builder.features(source.input[0], name)
    is_head = {dense.nodes[convolutions[-1]].input[0]}
    head: list[onnx.NodeProto] = []
    for node in dense.nodes[convolutions[-1] :]:
        if is_head & set(node.input) and (node.op_type == "Conv" or head[0].input[0] not in node.input):
            is_head |= set(node.output)
            head.append(node)
    builder.head(head)

    used = {name for node in builder.nodes for name in node.input}
    patches = helper.make_tensor_value_info("patches", TensorProto.UINT8, [None, PATCH_ROWS * PATCH_COLUMNS * 3])
    graph = helper.make_graph(
        builder.nodes,
        "sparse finder",
        [patches, *(helper.make_tensor_value_info(name, TensorProto.INT32, [None, None]) for name in builder.tables)],
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in (maps, *features)],
        [numpy_helper.from_array(value, name) for name, value in builder.constants.items() if name in used],
    )
    opsets = [*model.opset_import, helper.make_opsetid(CONTRIB, 1)]
    sparse = helper.make_model(graph, opset_imports=opsets, ir_version=model.ir_version)
    helper.set_model_props(sparse, {LEVELS_KEY: levels(dense)})
    return sparse
