"""Starts the network from an earlier model's ONNX file, which saves about an hour of training."""

import itertools
from pathlib import Path

import numpy as np
import onnx
import torch
from network import PlantFinder
from onnx import numpy_helper
from photos import Array
from torch import Tensor, nn


def convolutions(path: Path) -> dict[str, tuple[Array, Array]]:
    """Each one's filters and biases as floats, by the name of its module."""
    graph = onnx.load(path).graph
    values = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
    for node in graph.node:
        if node.op_type == "DequantizeLinear" and node.input[0] in values:
            whole, scale, _ = (values[name] for name in node.input)
            values[node.output[0]] = (whole.T * scale).T.astype(np.float32)
    found = {}
    for node in (node for node in graph.node if node.op_type == "Conv"):
        # The exporter repeats a container's name in its children's: /network/stages.0/stages.0.1/conv1/Conv.
        scopes = node.name.split("/")[2:-1]
        name = ".".join(scope for scope, inner in itertools.pairwise([*scopes, ""]) if not inner.startswith(scope))
        found[name] = (values[node.input[1]], values[node.input[2]])
    return found


@torch.no_grad()
def warm_start(network: PlantFinder, path: Path, images: Tensor) -> None:
    """The file has each batch norm folded into its convolution. `images` give the statistics that part them again."""
    stored = convolutions(path)
    hooks = []

    def unfold(norm: nn.BatchNorm2d, inputs: tuple[Tensor]) -> None:
        norm.running_var, norm.running_mean = torch.var_mean(inputs[0], (0, 2, 3))
        norm.weight.copy_((norm.running_var + norm.eps).sqrt())
        norm.bias.add_(norm.running_mean)

    layers = [each for each in network.named_modules() if isinstance(each[1], nn.Conv2d | nn.BatchNorm2d)]
    for (name, convolution), (_, norm) in itertools.pairwise(layers):
        if isinstance(norm, nn.BatchNorm2d) and convolution.weight.requires_grad:
            filters, biases = stored[name]
            convolution.weight.copy_(torch.tensor(filters))
            norm.bias.copy_(torch.tensor(biases))
            hooks.append(norm.register_forward_pre_hook(unfold))
    network.eval()(images)
    for hook in hooks:
        hook.remove()
