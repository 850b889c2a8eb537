"""Writes an ONNX graph with fixed outputs, from a description in JSON on standard input."""

import json
import sys

import numpy as np
import onnx
from onnx import helper, numpy_helper

spec = json.load(sys.stdin)
dtype = np.dtype(spec.get("dtype", "float32"))
kind = helper.np_dtype_to_tensor_dtype(dtype)
nodes = []
outputs = []


def constant(name, values):
    nodes.append(helper.make_node("Constant", [], [name], value=numpy_helper.from_array(values)))
    return name


for number, values in enumerate(spec["outputs"]):
    name = f"output{number}"
    values = np.array(values, dtype)
    if number == 0 and "probe" in spec:
        # Replaces one value of the output with one value of the input, to show what the model is fed.
        where = np.zeros(values.shape, bool)
        where[tuple(spec["probe"]["output"])] = True
        nodes.append(
            helper.make_node("GatherND", ["images", constant("at", np.array([spec["probe"]["input"]]))], ["fed"])
        )
        nodes.append(helper.make_node("Where", [constant("where", where), "fed", constant("fixed", values)], [name]))
    else:
        constant(name, values)
    outputs.append(helper.make_tensor_value_info(name, kind, values.shape))

graph = helper.make_graph(nodes, "fixed", [helper.make_tensor_value_info("images", kind, spec["input"])], outputs)
model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
helper.set_model_props(model, spec["metadata"])
onnx.save(model, sys.argv[1])
