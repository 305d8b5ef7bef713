"""Running the command line, and giving it small stand-ins for models."""

import subprocess
import sys

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from studio.jobs import Job
from studio.models import store
from studio.models.building.graph import GraphBuilder
from studio.models.catalogue import CATALOGUE
from studio.models.install import installing
from studio.models.model import Record, digest_of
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


def add_model(path, name="m", configuration=None, **options):
    return installing.add(path, name, *installing.recognise(path, configuration, options), Job())


def put_model(name, architecture, stems, configuration, variants, *, from_card=False):
    """Install these graphs as they are, at once. `variants` gives the bytes of each graph of each variant."""
    with store.staging(name) as folder:
        files = {
            variant: {graph: f"{variant}-{graph}.onnx" for graph in graphs} for variant, graphs in variants.items()
        }
        for variant, graphs in variants.items():
            for graph, data in graphs.items():
                (folder / files[variant][graph]).write_bytes(data)
        digests = {path.name: digest_of(path) for path in folder.iterdir()}
        fields = {"stems": stems, "variants": files, "digests": digests, "from_card": from_card, "cost": 1.0}
        return store.commit(Record(architecture=architecture, configuration=configuration, **fields), folder)


def put_card(name, variants):
    card = CATALOGUE[name]
    return put_model(name, card.architecture, card.stems, card.configuration, variants, from_card=True)


def stand_in_for_htdemucs(wave_gains=(1 / 4, 1 / 16, 0), spectrum_gains=(0, 1 / 16, 1 / 2)):
    """A graph with HT Demucs's ends: half of the mix is vocals, a quarter is drums and an eighth is bass.

    The vocals come from its spectrum, the drums from its waveform, and the bass from both.
    """
    g = GraphBuilder()
    inputs = g.input("wave", (1, 343_980, 2)), g.input("spectrum", (2048, 336, 4))
    gains = np.kron([*wave_gains], np.eye(2)), np.kron([*spectrum_gains], np.eye(4))
    return g.serialised(*(g("MatMul", *pair) for pair in zip(inputs, gains, strict=True)))
