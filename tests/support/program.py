"""Running the command line, and making small ONNX models for it."""

import subprocess
import sys

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from tests.support.sounds import ROOT

COMMAND = [sys.executable, "-m", "studio"]


def run_process(*words, **options):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, cwd=ROOT, timeout=180, **options)


def scaling_model(path, gains, shape=(1, 4, 2048, 32)):
    """A graph that multiplies its input by `gains`, which are broadcast over it."""
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, size)]
        for name, size in (("input", shape), ("output", None))
    ]
    constant = numpy_helper.from_array(np.asarray(gains, np.float32), "gains")
    graph = helper.make_graph([helper.make_node("Mul", ["input", "gains"], ["output"])], "scale", *ends, [constant])
    path.write_bytes(
        helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8).SerializeToString()
    )
    return path
