"""A private screen and a private sound card, so that tests neither need nor disturb the user's."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from resources.bundle.launch import make_up_for_wine
from studio.audio.playback.ring import device_callback
from studio.ui.app import suit_wine

RATE = 44_100
HAS_SOUND_CARD = all(map(shutil.which, ("pulseaudio", "parec", "pacat")))


@contextmanager
def virtual_screen(size="1280x720"):
    """Sets the environment for Qt. Where there is no Xvfb, Qt draws off screen, but on Windows that has no fonts."""
    if sys.platform == "win32":
        make_up_for_wine()
        suit_wine()
        yield
        return
    if not shutil.which("Xvfb"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        yield
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True)
    os.environ.update(DISPLAY=f":{int(server.stdout.readline())}", QT_QPA_PLATFORM="xcb")
    # Qt ends the process if its screen goes first, so a watcher stops the server only after we have exited.
    watcher = subprocess.Popen(
        ["sh", "-c", f"cat >/dev/null; kill {server.pid}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _outlive_us.extend([server, watcher])
    yield


_outlive_us = []


class SoundCard:
    """A PulseAudio server with two null sinks: `out` is the default output, and what is fed to `mic` is the input."""

    def __init__(self):
        self._folder = Path(tempfile.mkdtemp())
        socket, alsa = self._folder / "socket", self._folder / "asound.conf"
        alsa.write_text("pcm.!default { type pulse }\nctl.!default { type pulse }\n")
        self.environment = {
            "PULSE_SERVER": f"unix:{socket}",
            "PULSE_SINK": "out",
            "PULSE_SOURCE": "mic.monitor",
            "ALSA_CONFIG_PATH": str(alsa),
        }
        modules = [
            f"module-null-sink sink_name={name} rate={RATE} format=float32le norewinds=1" for name in ("out", "mic")
        ]
        modules.append(f"module-native-protocol-unix auth-anonymous=1 socket={socket}")
        self._server = subprocess.Popen(
            [
                "pulseaudio",
                "-n",
                "--daemonize=no",
                "--exit-idle-time=-1",
                "--disable-shm",
                *(f"--load={each}" for each in modules),
            ],
            env={**os.environ, "HOME": str(self._folder), "XDG_RUNTIME_DIR": str(self._folder)},
            stderr=subprocess.DEVNULL,
        )
        while not socket.exists():
            assert self._server.poll() is None, "PulseAudio did not start"
            time.sleep(0.02)

    def unplug(self):
        self._server.kill()
        self._server.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _client(self, program, device, **streams):
        options = [f"--device={device}", "--format=float32le", f"--rate={RATE}", "--channels=2", "--raw"]
        latency = "--latency-msec=10" if program == "parec" else "--latency-msec=200"
        return subprocess.Popen([program, *options, latency], env={**os.environ, **self.environment}, **streams)

    @contextmanager
    def capture(self, sink="out"):
        """Gives a function that returns all that has been played so far."""
        with tempfile.NamedTemporaryFile(dir=self._folder) as file:
            recorder = self._client("parec", f"{sink}.monitor", stdout=file)

            def so_far():
                frames = os.path.getsize(file.name) // 8
                return (
                    np.memmap(file.name, np.float32, "r", shape=(frames, 2)) if frames else np.zeros((0, 2), np.float32)
                )

            try:
                while not len(so_far()):
                    assert recorder.poll() is None, "parec did not start"
                    time.sleep(0.02)
                yield so_far
            finally:
                recorder.kill()
                recorder.wait()

    @contextmanager
    def feeding(self, samples):
        with tempfile.TemporaryFile(dir=self._folder) as file:
            samples.astype(np.float32).tofile(file)
            file.seek(0)
            player = self._client("pacat", "mic", stdin=file)
            try:
                yield
            finally:
                player.kill()
                player.wait()


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def played_from(ring, frames):
    """Call the output callback as a device would."""
    out = np.ones((frames, ring.samples.shape[1]), np.float32)
    device_callback("output")(None, out.ctypes.data, frames, None, 0, ring.address)
    return out
