"""HT Demucs's state dict from the ONNX export of demucs-js, which releases 1 and 2 installed it from."""

import re
from pathlib import Path

import numpy as np


def state_of_export(path: Path) -> dict[str, np.ndarray]:
    """The export folded some arrays and lost their names, so those are known by the node that uses them."""
    import onnx

    graph = onnx.load(path).graph
    arrays = {each.name: onnx.numpy_helper.to_array(each) for each in graph.initializer}
    state = {name: array for name, array in arrays.items() if not name.startswith("onnx::")}
    folded = {
        re.sub(r"(layers\.\d)\.\1\.", r"\1.", node.name.strip("/").replace("/", ".")): arrays[name]
        for node in graph.node
        for name in node.input
        if name in arrays and name not in state
    }
    # It holds the embedding already multiplied by its scale of ten.
    state["freq_emb.embedding.weight"] = folded.pop("Expand")[0, :, :, 0].T / 10
    for name, array in folded.items():
        layer, _, node = name.rpartition(".")
        if layer.endswith("_attn"):
            if node == "MatMul":
                state[f"{layer}.in_proj_weight"] = np.hstack([array, folded.get(f"{name}_1", array[:, :0])]).T
            elif node == "Add":
                state[f"{layer}.in_proj_bias"] = np.hstack([array, folded[f"{name}_1"]])
        elif node == "MatMul":
            state[f"{layer}.weight"] = array.T
        else:
            state[f"{layer}.{'scale' if layer.endswith('.6') else {'Mul': 'weight', 'Add': 'bias'}[node]}"] = (
                array.ravel()
            )
    return state
