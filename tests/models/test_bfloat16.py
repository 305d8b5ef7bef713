"""OpenVINO: that it keeps quiet, and that the studio works without it."""

import os
import subprocess
import sys
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest

from studio.jobs import Job
from studio.models.runtime import bfloat16, loading
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from tests.support.program import put_card, stand_in_for_htdemucs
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
    assert not complaint("from studio.models.runtime.bfloat16 import openvino; openvino().Core().get_versions('CPU')")
    assert not list(user.iterdir())


def separated(**settings):
    samples = tone(441, 2)
    out = np.zeros((3, *samples.shape), np.float32)
    done = Separation(samples, RATE, Separator.of("neural", settings), list(out)).run(Job())
    assert sdr(samples / 4, out[1]) > 40
    return done.remarks[0]


@pytest.fixture
def model():
    graphs = {"0": stand_in_for_htdemucs()}
    return put_card("htdemucs", {"exact": graphs, "bfloat16": graphs})


@needs_bfloat16
def test_bfloat16_is_used_and_named_unless_it_is_switched_off(model):
    assert separated() == "HT Demucs ran on the processor, in bfloat16."
    assert separated(device="cpu-without-bfloat16") == "HT Demucs ran on the processor."
    assert separated(quality="published") == "HT Demucs ran on the processor."


@pytest.fixture
def compiled(monkeypatch):
    """On any processor, puts a stand-in for OpenVINO in place."""

    class Core:
        fails, tries = False, 0

        def get_property(self, *_):
            return "bf16"

        def compile_model(self, path, *_):
            self.tries += 1
            if self.fails:
                raise RuntimeError("It does not compile.")
            return SimpleNamespace(create_infer_request=object)

    core = Core()
    monkeypatch.setitem(sys.modules, "openvino", SimpleNamespace(Core=lambda: core, Type=SimpleNamespace(bf16="bf16")))
    monkeypatch.setattr(bfloat16, "_has_instructions", lambda: True)
    monkeypatch.setattr(bfloat16, "_core", bfloat16._core.__wrapped__)
    return core


def test_onnx_runtime_takes_over_from_a_graph_that_does_not_compile(model, compiled):
    assert loading.load(model, "cpu").placement.variant == "bfloat16"
    compiled.fails = True
    assert (loading.load(model, "cpu").placement.variant, compiled.tries) == ("exact", 2)


def test_onnx_runtime_takes_over_where_openvino_is_missing(model, compiled, monkeypatch):
    assert loading.load(model, "cpu").placement.variant == "bfloat16"
    monkeypatch.setitem(sys.modules, "openvino", None)
    assert loading.load(model, "cpu").placement.variant == "exact"
