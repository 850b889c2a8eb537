"""Writes `model.onnx`, a graph with fixed outputs, into each given folder, as its `spec.json` describes."""

import json
import sys
from pathlib import Path

import numpy as np
import onnx
from onnx import helper, numpy_helper


def build(spec):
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
            at = constant("at", np.array([spec["probe"]["input"]]))
            nodes.append(helper.make_node("GatherND", ["images", at], ["fed"]))
            inputs = [constant("where", where), "fed", constant("fixed", values)]
            nodes.append(helper.make_node("Where", inputs, [name]))
        else:
            constant(name, values)
        outputs.append(helper.make_tensor_value_info(name, kind, values.shape))

    graph = helper.make_graph(nodes, "fixed", [helper.make_tensor_value_info("images", kind, spec["input"])], outputs)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    helper.set_model_props(model, spec["metadata"])
    return model


for folder in map(Path, sys.argv[1:]):
    onnx.save(build(json.loads((folder / "spec.json").read_text())), folder / "model.onnx")
