import errno
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from studio.cli import live, terminal
from tests.support.machine import HAS_SOUND_CARD, SoundCard
from tests.support.program import COMMAND, run_process
from tests.support.sounds import ROOT, noise, sdr, tone

PIPE = ["live", "--pipe", "--rate", "8000", "--channels", "2", "--method", "pan"]
SIDE = tone(1200, 2, 8000, gains=(1, 0))
INPUT = (tone(500, 2, 8000) + SIDE).tobytes()
pytestmark = pytest.mark.skipif(os.name != "posix", reason="these use signals and POSIX pipes")


@contextmanager
def start(*words, environment=None):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, *words], cwd=ROOT, env={**os.environ, **(environment or {})}, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_pipe_gives_the_backing_aligned_and_of_equal_length():
    done = run_process(*PIPE, input=INPUT + b"odd")
    backing = np.frombuffer(done.stdout, "<f4").reshape(-1, 2)
    assert (done.returncode, backing.shape) == (0, SIDE.shape)
    assert sdr(SIDE[800:-800], backing[800:-800]) > 40
    assert done.stderr.startswith(b"warning: The input ended 3 bytes")


@pytest.mark.parametrize("ending", ["closed", "interrupted"])
def test_the_pipe_answers_before_its_input_ends_and_stops_quietly(ending):
    with start(*PIPE) as process:
        os.write(process.stdin.fileno(), INPUT[:16_001])
        assert len(process.stdout.read(12_000)) == 12_000
        if ending == "closed":
            process.stdout.close()
            os.write(process.stdin.fileno(), INPUT[16_001:32_000])
        else:
            process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stderr.read()) == (0, b"")


def test_the_pipe_runs_spleeter_on_a_lone_third_channel_too(spleeter):
    samples = noise(4000, 3)
    words = "--rate", "8000", "--channels", "3", "--method", "neural", "--set", "model=spleeter"
    done = run_process("live", "--pipe", *words, input=samples.tobytes())
    backing = np.frombuffer(done.stdout, "<f4").reshape(-1, 3)
    assert (done.returncode, done.stderr, backing.shape) == (0, b"", samples.shape)
    assert all(3 < sdr(samples[:, channel], backing[:, channel]) < 100 for channel in range(3))


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 1)])
def test_an_invalid_argument_from_the_pipe_means_on_windows_that_its_reader_has_gone(
    cli, monkeypatch, platform, status
):
    def write_fails(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(live, "_pipe", write_fails)
    monkeypatch.setattr(terminal, "sys", SimpleNamespace(**{**vars(sys), "platform": platform}))
    monkeypatch.setattr(terminal, "abandon_output", lambda: None)
    assert cli(*PIPE).status == status


def test_devices_are_listed_and_a_missing_one_is_named(cli, sound_card):
    assert "(default)" in cli("live", "--list-devices").out
    status, _, err = cli("live", "--input", "no such thing")
    assert status == 1
    assert "no such thing" in err


@pytest.mark.skipif(not HAS_SOUND_CARD, reason="a virtual sound card needs PulseAudio")
@pytest.mark.parametrize(("ending", "status"), [("unplugged", 1), ("interrupted", 0)])
def test_a_run_between_devices_ends_cleanly(ending, status):
    with SoundCard() as card, start("live", "--method", "hpss", environment=card.environment) as process:
        assert b"Ctrl+C stops" in process.stderr.readline()
        card.unplug() if ending == "unplugged" else process.send_signal(signal.SIGINT)
        assert process.wait(30) == status
        lines = [
            line for line in process.stderr.read().decode().splitlines() if not line.startswith(("With a", "warning:"))
        ]
    assert ["has stopped" in line for line in lines] == [True] * status, lines
