"""OpenVINO: that it keeps quiet, that it can be stopped, and that the studio works without it."""

import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from studio.errors import Cancelled
from studio.jobs import Job
from studio.models import store
from studio.separators.models import bfloat16, htdemucs
from studio.separators.models.graph_builder import GraphBuilder
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from tests.support.program import stand_in_for_htdemucs
from tests.support.sounds import RATE, ROOT, sdr, tone

needs_bfloat16 = pytest.mark.skipif(not bfloat16.is_available(), reason="this processor has no bfloat16")

WATCHED = """
import sys
sys.addaudithook(lambda event, _: event in ("socket.connect", "socket.getaddrinfo", "os.fork") and sys.exit(event))
"""


@pytest.mark.skipif(not find_spec("openvino"), reason="OpenVINO has no wheel for this system")
def test_openvinos_telemetry_is_never_loaded_and_nothing_is_sent_or_written(tmp_path):
    """A stand-in hides the real sender, so that even a failure of this test sends nothing."""
    (tmp_path / "openvino_telemetry.py").write_text("import sys; sys.exit('the sender was loaded')")
    (user := tmp_path / "user").mkdir()
    environment = {**os.environ, "PYTHONPATH": str(tmp_path), "HOME": str(user), "LOCALAPPDATA": str(user)}

    def complaint(code):
        command = [sys.executable, "-c", WATCHED + code]
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True).stderr

    assert "the sender was loaded" in complaint("import openvino")
    assert not complaint(
        "from studio.separators.models.bfloat16 import openvino; openvino().Core().get_versions('CPU')"
    )
    assert not list(user.iterdir())


def separated(**settings):
    samples = tone(441, 2)
    out = np.zeros((3, *samples.shape), np.float32)
    done = Separation(samples, RATE, Separator.of("neural", settings), list(out)).run(Job())
    assert sdr(samples / 4, out[1]) > 40
    return done.remarks[0]


@pytest.fixture
def graph_file(quick_htdemucs):
    stand_in_for_htdemucs(path := store.find("").files[1].with_name(htdemucs.BFLOAT16_GRAPH))
    return path


@needs_bfloat16
def test_bfloat16_is_used_and_named_unless_it_is_switched_off(graph_file):
    assert separated() == "HT Demucs ran on the processor, in bfloat16."
    assert separated(device="cpu-without-bfloat16") == "HT Demucs ran on the processor."


def test_onnx_runtime_takes_over_from_a_graph_that_does_not_compile(graph_file):
    graph_file.write_bytes(b"damaged")
    assert separated() == "HT Demucs ran on the processor."


def test_onnx_runtime_takes_over_where_openvino_is_missing(graph_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "openvino", None)
    monkeypatch.setattr(bfloat16, "_core", bfloat16._core.__wrapped__)
    assert separated() == "HT Demucs ran on the processor."


@needs_bfloat16
def test_a_cancelled_run_leaves_the_network_fit_for_the_next(tmp_path):
    class CancelledOnceRunning(Job):
        checks = 0

        def check(self):
            self.checks += 1
            if self.checks > 1:
                raise Cancelled

    g, ones = GraphBuilder(), np.ones((1024, 1024), np.float32)
    x = mean = g.input("x", ones.shape)
    for _ in range(100):
        mean = g("MatMul", mean, x)
    (tmp_path / "g.onnx").write_bytes(g.model([mean]).SerializeToString())
    network = bfloat16.Bfloat16Network(tmp_path / "g.onnx", 1)
    with pytest.raises(Cancelled):
        network.run([ones / 1024], CancelledOnceRunning())
    np.testing.assert_allclose(network.run([ones / 1024], Job())[0], 1 / 1024, rtol=0.01)
