import io
import pickle
import zipfile

import numpy as np
import pytest

import studio
from studio.errors import StudioError
from studio.jobs import Job
from studio.separators.models import runtime, spleeter_graph
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator, default_method
from tests.support.program import scaling_model
from tests.support.sounds import RATE, mix, needs_shared, noise, sdr, shared_stems, stems


def test_the_real_model_is_the_default_and_finds_the_demos_voice(spleeter):
    assert default_method() == "neural"
    assert sdr(stems(14)[0], studio.separate(mix(14), RATE).vocals) > 6


@needs_shared
def test_the_real_model_separates_a_real_song_with_its_highs_and_in_mono(spleeter):
    vocals, backing = shared_stems("milk-cow-blues")
    found = studio.separate(vocals + backing, RATE, "neural").vocals
    assert sdr(vocals, found) > 13
    highs = [np.fft.rfft(each[:, 0])[len(each) * 12_000 // RATE :] for each in (vocals, found)]
    assert np.linalg.norm(highs[1]) > 0.3 * np.linalg.norm(highs[0])
    assert sdr(vocals[:400_000, 0], studio.separate((vocals + backing)[:400_000, 0], RATE, quality="best").vocals) > 11


def test_the_chunk_at_the_playhead_arrives_first(spleeter):
    samples = mix()
    separation = Separation(samples, RATE, Separator.of("neural"), [np.zeros_like(samples)], playhead_s=lambda: 25)
    arrived = list(separation.steps(Job()))
    assert len(arrived) == 3
    assert arrived[0].start < 25 * RATE < arrived[0].stop


def test_without_a_model_blend_serves_and_neural_says_what_to_do():
    assert default_method() == "blend"
    with pytest.raises(StudioError, match="models install spleeter"):
        studio.separate(noise(9000), RATE, "neural")


def test_four_plain_convolutions_are_the_transposed_one():
    random = np.random.default_rng(0)
    image, weights, full = random.random((3, 4, 5)), random.random((3, 2, 5, 5)), np.zeros((2, 11, 13))
    for y, x in np.ndindex(4, 5):
        full[:, 2 * y : 2 * y + 5, 2 * x : 2 * x + 5] += np.einsum("i,ioab->oab", image[:, y, x], weights)
    patches = np.lib.stride_tricks.sliding_window_view(np.pad(image, ((0, 0), (1, 1), (1, 1))), (3, 3), (1, 2))
    phases = np.einsum("iyxab,oiab->oyx", patches, spleeter_graph._as_phases(weights)).reshape(2, 2, 2, 4, 5)
    np.testing.assert_allclose(phases.transpose(2, 3, 0, 4, 1).reshape(2, 8, 10), full[:, 1:-2, 1:-2])


def test_a_checkpoint_cannot_run_code():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("x/data.pkl", pickle.dumps(print))
    with pytest.raises(pickle.UnpicklingError):
        spleeter_graph.read_checkpoint(data.getvalue())


def test_the_device_is_named_and_a_gpu_that_is_not_there_is_said_to_be_so(spleeter, monkeypatch):
    monkeypatch.setattr(runtime.onnx_runtime(), "get_available_providers", lambda: ["CPUExecutionProvider"])
    samples = mix(1, start=4)
    done = Separation(samples, RATE, Separator.of("neural", {"device": "gpu"}), [np.zeros_like(samples)]).run(Job())
    assert done.remarks == ("Spleeter ran on the processor.",)
    assert done.warnings == ("No GPU here could run Spleeter, so the processor did.",)


@pytest.mark.parametrize(
    ("device", "fails", "tried", "gpu"),
    [
        ("cpu", "", ["CPU"], ""),
        ("gpu", "", ["CoreML"], "Core ML"),
        ("gpu", "to load", ["CoreML", "CPU"], ""),
        ("gpu", "to run", ["CoreML", "CPU"], ""),
    ],
)
def test_a_gpu_is_used_only_if_asked_for_and_gives_way_if_it_fails(tmp_path, monkeypatch, device, fails, tried, gpu):
    onnxruntime, asked = runtime.onnx_runtime(), []
    real = onnxruntime.InferenceSession

    def session(path, options, providers):
        asked.append(providers[0].removesuffix("ExecutionProvider"))
        made = real(path, options, providers=providers[-1:])
        if asked[-1] != "CPU":
            if fails == "to load":
                raise RuntimeError("no driver")
            made.get_providers = lambda: providers
            if fails == "to run":
                made.run = lambda *_: 1 / 0
        return made

    providers = ["AzureExecutionProvider", "CoreMLExecutionProvider"]
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: providers)
    monkeypatch.setattr(onnxruntime, "InferenceSession", session)
    graph = runtime.network(scaling_model(tmp_path / "m.onnx", 2, (1,)), device=device)
    assert graph.run([np.float32([3])], Job()) == [6]
    assert (asked, graph.gpu) == (tried, gpu)
