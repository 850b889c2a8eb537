"""Looks things up in a quantised ONNX graph, in which a QuantizeLinear and a DequantizeLinear follow each layer."""

from typing import Any

import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper

Array = NDArray[Any]


class QuantisedGraph:
    def __init__(self, graph: onnx.GraphProto) -> None:
        self.nodes = list(graph.node)
        self.constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
        self.makers = {output: node for node in self.nodes for output in node.output}

    def rounding_of(self, node: onnx.NodeProto) -> onnx.NodeProto | None:
        """The QuantizeLinear that takes this node's output."""
        takers = (other for other in self.nodes if other.op_type == "QuantizeLinear")
        return next((other for other in takers if other.input[0] == node.output[0]), None)

    def integers(self, tensor: str) -> list[str]:
        """The names of the integers, the scale and the zero point behind a dequantised tensor."""
        return list(self.makers[tensor].input)


def attribute(node: onnx.NodeProto, name: str) -> Any:
    return next(helper.get_attribute_value(each) for each in node.attribute if each.name == name)
