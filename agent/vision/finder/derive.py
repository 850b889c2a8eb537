"""Derives the finder's two other forms from `finder.onnx`: a sparse one for processors, and one in floats for GPUs."""

import argparse
from pathlib import Path

import onnx
from graph import QuantisedGraph
from onnx import helper
from sparse import sparse_form


def float_form(model: onnx.ModelProto) -> onnx.ModelProto:
    """Without the rounding of activations, which no GPU runs fast. The runtime turns the weights into floats once."""
    dense = QuantisedGraph(model.graph)
    nodes = []
    for node in dense.nodes:
        if node.op_type == "QuantizeLinear":
            # The quantiser leaves out a ReLU where rounding does its work.
            operator = "Relu" if dense.constants[node.input[2]] == 0 else "Identity"
            nodes.append(helper.make_node(operator, node.input[:1], node.output))
        elif node.op_type == "DequantizeLinear" and node.input[0] not in dense.constants:
            nodes.append(helper.make_node("Identity", node.input[:1], node.output))
        else:
            nodes.append(node)
    used = {name for node in nodes for name in node.input}
    constants = [tensor for tensor in model.graph.initializer if tensor.name in used]
    graph = helper.make_graph(nodes, "float finder", model.graph.input, model.graph.output, constants)
    return helper.make_model(graph, opset_imports=model.opset_import, ir_version=model.ir_version)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("finder", type=Path, help="finder.onnx; the others are written beside it")
    finder = parser.parse_args().finder
    model = onnx.load(finder)
    onnx.save(sparse_form(model), finder.with_stem("finder-sparse"))
    onnx.save(float_form(model), finder.with_stem("finder-float"))


if __name__ == "__main__":
    main()
