"""A network's own process: what happens when it dies, when the program does, and on a GPU that fails."""

import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

from studio.errors import Cancelled, NetworkFailed
from studio.jobs import Job
from studio.models import engine, store
from studio.models.architecture import Passage
from studio.models.runtime import loading, messages, onnx_runtime, process
from studio.models.runtime.devices import Placement
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from tests.support import children
from tests.support.program import put_card, put_model, stand_in_for_htdemucs
from tests.support.sounds import RATE, ROOT, mix, sdr, tone
from tests.support.systems import needs_signals


def call(function, *arguments, job=None):
    return process.call("key", "The network", function, *arguments, job=job or Job())


def has_ended(pid):
    deadline = time.monotonic() + 20
    while time.monotonic() < deadline:
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    return False


def test_arrays_of_any_size_and_progress_come_back_from_one_process_that_is_kept():
    small, large, seen = np.arange(6.0).reshape(2, 3).T, np.ones(messages.SLOT_BYTES // 8 + 1), []
    found = call(children.doubled, small, large, small, job=Job(seen.append))
    assert (found[0].tolist(), found[1].min(), found[2].tolist()) == ((2 * small).tolist(), 2, (2 * small).tolist())
    assert seen == [0.5]
    assert call(children.pid) == call(children.pid) != os.getpid()


def test_an_array_that_fits_goes_through_shared_memory_and_not_the_pipe():
    parcel = messages.Parcel.of(np.ones(10_000), slot := memoryview(bytearray(80_000)))
    assert (len(parcel.pickled) < 500, parcel.open(slot).sum()) == (True, 10_000)


@pytest.mark.parametrize(
    ("how", "words"),
    [
        pytest.param("killed", "was killed, which the system does", marks=needs_signals),
        ("crashed", "stopped unexpectedly"),
        ("starved", "ran out of memory"),
    ],
)
def test_a_process_that_dies_gives_the_cause_and_the_next_call_has_another(how, words):
    with pytest.raises(NetworkFailed, match=f"The network {words}"):
        call(children.die, how)
    assert call(children.pid)


def test_a_runtime_that_runs_out_of_memory_does_not_blame_the_model(quick_htdemucs, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("BFCArena::AllocateRawInternal Failed to allocate memory for requested buffer")

    monkeypatch.setattr(loading, "Session", fail)
    with pytest.raises(MemoryError):
        loading.load(quick_htdemucs, "cpu")


def test_cancel_does_not_wait_for_the_network_and_ends_its_process():
    pid, job = call(children.pid), Job()
    threading.Timer(0.05, job.cancel).start()
    with pytest.raises(Cancelled):
        call(children.hang, job=job)
    assert has_ended(pid)


def test_an_idle_process_ends(monkeypatch):
    monkeypatch.setattr(process, "IDLE_S", 0.05)
    assert has_ended(call(children.pid))


def test_a_script_with_no_main_guard_runs_once_and_no_child_outlives_it(tmp_path):
    (script := tmp_path / "script.py").write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "from studio.jobs import Job; from studio.models.runtime import process; from tests.support import children\n"
        "print(process.call(1, '', children.pid, job=Job()), flush=True)\n"
        "process.call(1, '', children.hang, job=Job())\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as program:
        pid = int(program.stdout.readline())
        program.kill()
        assert (program.stdout.read(), has_ended(pid)) == (b"", True)


def test_killing_the_network_loses_no_finished_stretch(quick_htdemucs, monkeypatch):
    samples, real, calls = tone(441, 27), process.call, []

    def third_is_killed(key, title, function, *arguments, job):
        calls.extend([None] * ("estimate" in arguments))
        return real(
            key,
            title,
            *((children.die, "killed") if len(calls) == 3 and "estimate" in arguments else (function, *arguments)),
            job=job,
        )

    monkeypatch.setattr(process, "call", third_is_killed)
    first = Separation(samples, RATE, Separator.of(), out := list(np.zeros((3, *samples.shape), np.float32)))
    with pytest.raises(NetworkFailed, match="HT Demucs was killed" if os.name == "posix" else "HT Demucs stopped"):
        first.run(Job(threads=1))
    assert first.stitcher.settled()[0].stop > 12 * RATE
    Separation(samples, RATE, Separator.of(), out, final=first.stitcher.settled()).run(Job(threads=1))
    assert (sdr(samples / 4, out[1]) > 60, len(calls)) == (True, 6)  # The segment at the join is run again.


def test_values_that_are_not_numbers_never_reach_a_take():
    put_card("htdemucs", {"exact": {"0": stand_in_for_htdemucs((np.nan, 0, 0))}})
    samples = tone(441, 1)
    with pytest.raises(NetworkFailed, match="not numbers"):
        Separation(samples, RATE, Separator.of(), out := list(np.zeros((3, *samples.shape), np.float32))).run(Job())
    assert not np.any(out)


def separated(samples, **settings):
    separator = Separator.of("neural", settings)
    out = np.zeros((len(separator.plan().stems) - 1, *samples.shape), np.float32)
    return out, Separation(samples, RATE, separator, list(out)).run(Job())


def test_a_gpu_that_is_not_there_is_said_to_be_so_unless_it_was_left_to_the_program(quick_htdemucs, monkeypatch):
    if onnx_runtime.gpus(software=False):
        pytest.skip("this machine has a GPU")
    monkeypatch.delenv("ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER", raising=False)
    _, done = separated(tone(441, 1), device="gpu")
    assert done.remarks == ("HT Demucs ran on the processor.",)
    assert done.warnings == ("No GPU here could run HT Demucs, so the processor did.",)
    monkeypatch.setenv("ORT_WEBGPU_EP_ALLOW_SOFTWARE_ADAPTER", "1")
    assert not process.call(None, "", loading.has_gpu, job=Job())
    assert separated(tone(441, 1), device="auto")[1].warnings == ()


@pytest.fixture
def gpu(quick_htdemucs, monkeypatch):
    """Stands in for the networks' processes on a machine with a GPU, whose behaviour the test sets."""

    class Gpu:
        gain, seconds, fails_after, runs, now = 1, 1, 99, 0, 0

        def call(self, key, title, function, model=None, device="", exact=False, method="", arguments=(), *, job):
            if function is loading.has_gpu or not method:
                return True
            on_gpu = device in ("gpu", "auto")
            self.runs += on_gpu
            self.now += self.seconds if on_gpu else 10
            if on_gpu and self.runs > self.fails_after:
                raise NetworkFailed("It stopped unexpectedly.")
            return np.stack([arguments[0].samples * (self.gain if on_gpu else 1)] * 3), Placement(
                "exact", "WebGPU" * on_gpu
            )

    made = Gpu()
    monkeypatch.setattr(process, "call", made.call)
    monkeypatch.setattr(engine.time, "perf_counter", lambda: made.now)
    return made


PASSAGE = Passage(np.ones((9, 2), np.float32), slice(0, 9), (0, 1, 2))


@pytest.mark.parametrize(("gain", "seconds", "used"), [(1.001, 1, True), (1.01, 1, False), (1, 11, False)])
def test_auto_takes_a_gpu_only_if_it_agrees_and_is_quicker_and_tries_it_once(gpu, gain, seconds, used):
    gpu.gain, gpu.seconds = gain, seconds
    for _ in range(2):
        (running := engine.Engine(store.find(""), "auto")).estimate(PASSAGE, Job())
        assert ("GPU, through WebGPU" in running.remarks[0], running.warnings) == (used, ())
    assert gpu.runs == 2 + 2 * used


def test_a_gpu_that_fails_hands_over_to_the_processor_and_says_so(gpu):
    gpu.fails_after, running = 1, engine.Engine(store.find(""), "gpu")
    assert [running.estimate(PASSAGE, Job()).sum() for _ in range(3)] == [54] * 3
    assert (running.warnings, gpu.runs) == (("The GPU failed while it ran HT Demucs, so the processor took over.",), 2)


def test_a_gpu_is_given_one_run_at_a_time(quick_htdemucs, monkeypatch):
    """DirectML allows no more."""
    held = []

    class Session:
        def __init__(self, *_, providers, **__):
            self.get_providers, self.get_inputs = lambda: providers, list

        def run(self, *_):
            held.append(onnx_runtime._gpu_turn.locked())

    monkeypatch.setattr(onnx_runtime.onnx_runtime(), "InferenceSession", Session)
    for where in (None, onnx_runtime.Gpu("DirectML", "DmlExecutionProvider")):
        onnx_runtime.Session(b"", gpu=where).run()
    assert held == [False, True]


def slow_vocal_model(gain):
    put_model("slow", "htdemucs", ("vocals", "backing"), {}, {"exact": {"0": stand_in_for_htdemucs([gain], [0])}})


def test_a_slow_vocal_model_skips_where_the_draft_hears_no_voice_unless_at_its_best(spleeter):
    slow_vocal_model(0.5)
    samples = np.vstack([mix(7, start=2), np.tile(tone(55, 1), (15, 1))])
    end = slice(-5 * RATE, None)
    (fast,), done = separated(samples, model="slow", low_cut_hz=0)
    assert sdr(samples[: 5 * RATE] / 2, fast[: 5 * RATE]) > 40
    assert np.abs(fast[end]).max() < 0.1 * np.abs(samples[end]).max()
    assert "Spleeter heard no voice" in done.remarks[1]
    assert sdr(samples[end] / 2, separated(samples, model="slow", low_cut_hz=0, quality="best")[0][0, end]) > 40


@pytest.mark.parametrize(("gain", "words"), [(0, "gave silence"), (-1, "are far from"), (0.5, "")])
def test_a_model_that_is_silent_or_far_from_the_draft_is_warned_of(spleeter, gain, words):
    slow_vocal_model(gain)
    warnings = separated(mix(6, start=2), model="slow")[1].warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)
