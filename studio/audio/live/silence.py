"""Noticing an input that gives nothing but zeros, as macOS's does, with no error, when the microphone is denied."""

import sys

import numpy as np

_PATIENCE_S = 2.0
_ADVICE = {
    "darwin": "Allow Unmix Studio, or the terminal that started it, in System Settings, Privacy & Security, Microphone",
    "win32": "Check that it is not muted, and that desktop apps may use the microphone in Settings, Privacy",
}


class SilenceWatch:
    """An input that has once given a sound is allowed, so its later silences are the music's own."""

    def __init__(self, device_name: str, rate: int) -> None:
        self.has_sounded = False
        self._rate, self._frames = rate, 0
        advice = _ADVICE.get(sys.platform, "Check that it is not muted, and that something is playing into it")
        self.message = f"The input {device_name} gives only silence. {advice}, or choose another input."

    def hear(self, samples: np.ndarray) -> None:
        self._frames += len(samples)
        self.has_sounded = self.has_sounded or bool(samples.any())

    @property
    def warning(self) -> str:
        return self.message if not self.has_sounded and self._frames > _PATIENCE_S * self._rate else ""
