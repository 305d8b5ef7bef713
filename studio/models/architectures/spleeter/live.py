"""Spleeter on a stream: its networks slide along the newest frames, while the audio waits a fixed time for them.

The two networks take turns. Each turn estimates every frame that is still waiting, and a frame's mask comes from
the mean of all the estimates that it has by the time it is due. So a slow machine cannot interrupt the sound. It
takes longer steps, which give each frame fewer estimates. If many frames get none, it asks for a longer delay.
"""

from collections import deque
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from studio.dsp.separation import masks
from studio.dsp.stft import Stft
from studio.dsp.streaming import spectral_stage
from studio.models.architecture import LEVEL, LIVE_DELAY_S
from studio.models.architectures.spleeter.graph import BINS, STFT
from studio.models.architectures.spleeter.window import WINDOW_FRAMES, window_network

LONGER_STEPS = "This computer is busy, so the model is taking longer steps. A little more of the voice is left."
TOO_LATE = "This computer cannot keep up with the model even in longer steps, so more of the voice is left."

# Turns are due often enough for each frame to meet both networks, within these numbers of frames.
_STEP_FRAMES = 4, 12
# The bins below this hold any constant offset, which is no part of the music.
_OFFSET_BINS = 2
# The level is the mean over this long, but never further than this factor from that of the window.
_LEVEL_S = 20.0
_LEVEL_RANGE = 2.0
# After a fall to this share of the mean power, the louder past is forgotten.
_NEW_SONG_POWER = 0.0025
_SILENT = 1e-9
# A warning describes about this much of the latest sound.
_WARNING_S = 3.0
# With more than this share of frames unestimated, the result is little better than that of a classical method.
_MOST_MISSED = 0.25


class _Window:
    """The magnitudes of the newest frames, as the networks take them, and the level that they are heard at."""

    def __init__(self, stft: Stft) -> None:
        self._magnitudes = np.zeros((2, WINDOW_FRAMES, BINS), np.float32)
        self._powers = np.zeros(WINDOW_FRAMES)
        self._stft, self._frames, self._mean_power = stft, 0, 0.0

    def add(self, spectrum: np.ndarray) -> None:
        """One frame, shaped (channels, bins)."""
        slot, magnitude = self._frames % WINDOW_FRAMES, np.abs(spectrum[:, :BINS]) * (STFT.size / self._stft.size)
        self._magnitudes[:, slot, _OFFSET_BINS : magnitude.shape[1]] = magnitude[:, _OFFSET_BINS:]
        # By Parseval's theorem, for half the spectrum under a Hann window, whose mean square is 3/8.
        self._powers[slot] = np.square(self._magnitudes[:, slot], dtype=float).sum() / (3 / 8 * STFT.size**2)
        self._frames += 1
        self._mean_power += (self._powers[slot] - self._mean_power) / min(self._frames, _LEVEL_S / STFT.hop_s)
        recent = self._recent_power
        self._mean_power = min(max(self._mean_power, recent / _LEVEL_RANGE**2), recent / _NEW_SONG_POWER)

    @property
    def _recent_power(self) -> float:
        return float(self._powers.sum()) / min(self._frames, WINDOW_FRAMES)

    def levelled(self) -> np.ndarray | None:
        """A copy, oldest frame first, at the level where the networks work best. None if it is silent."""
        level = min(self._mean_power, self._recent_power * _LEVEL_RANGE**2) ** 0.5
        if level < _SILENT:
            return None
        return np.roll(self._magnitudes, -self._frames, axis=1) * np.float32(LEVEL / level)


class _Coping:
    """Judges from the latest frames whether the networks are keeping up, and what delay they need if not."""

    def __init__(self, delay_s: float) -> None:
        self.warning, self.needed_delay_s = "", 0.0
        # How many frames came in during each of the latest turns.
        self.turn_frames: deque[int] = deque(maxlen=5)
        self._delay_s, self._frames_too_late = delay_s, 0
        self._recent: deque[tuple[bool, bool]] = deque(maxlen=round(_WARNING_S / STFT.hop_s))

    def add(self, *, overdue: bool, missed: bool) -> None:
        """Note whether a turn was overdue as a frame left, and whether that frame had no estimate."""
        self._recent.append((overdue, missed))
        overdue_share, missed_share = np.sum(self._recent, axis=0) * STFT.hop_s / _WARNING_S
        # A warning stands until its cause has left the latest frames altogether, so that it does not flicker.
        if missed_share > _MOST_MISSED or (missed_share and self.warning == TOO_LATE):
            self.warning = TOO_LATE
        elif overdue_share + missed_share > 0.05 or (overdue_share and self.warning):
            self.warning = LONGER_STEPS
        else:
            self.warning = ""
        # One stall, however long, leaves the delay alone: most of the latest turns must be slow.
        self._frames_too_late = self._frames_too_late + 1 if missed_share > _MOST_MISSED else 0
        if self._frames_too_late * STFT.hop_s > _WARNING_S:
            # A frame waits for the turn that is under way, and then for one that has seen it and a little more.
            needed = min((2.5 * float(np.median(self.turn_frames)) + STFT.overlap) * STFT.hop_s, LIVE_DELAY_S[1])
            self.needed_delay_s = needed if needed > 1.1 * self._delay_s else 0.0


@dataclass
class _Frame:
    """A frame that is waiting, with the sum of the estimates of its vocals' share."""

    spectrum: np.ndarray
    shares: np.ndarray
    estimates: int = 0


class SpleeterStream:
    """The stage that gives the vocals. It is a `SlowStage`, whose slow work is the networks' turns."""

    def __init__(self, files: Mapping[str, Path], delay_s: float, low_cut_hz: float, rate: int, channels: int) -> None:
        vocals, backing = window_network(files["vocals"]), window_network(files["backing"])
        self._networks = cycle([(vocals, False), (backing, True)])
        # Frames that last as long as Spleeter's have the same bins at any rate, so nothing need be resampled.
        hop = round(STFT.hop_s * rate)
        self._stft = stft = Stft(rate, STFT.overlap * hop, hop)
        self._low_bins, self._high_bins = stft.bins_below(low_cut_hz), min(stft.bins, STFT.bins)
        self._wait = round(delay_s / stft.hop_s) - stft.overlap
        self._step = min(max(self._wait // 2 - 1, _STEP_FRAMES[0]), _STEP_FRAMES[1])
        self._masking = spectral_stage(stft, self._change, (channels, channels), ahead=self._wait)
        self.step = self._masking.step
        self._coping = _Coping(delay_s)
        self._window = _Window(stft)
        self._waiting: deque[_Frame] = deque()
        # The estimate of the newest frame so far, which stands in for a frame that is due and has none.
        self._latest = np.zeros((2, BINS), np.float32)
        self._executor: Executor | None = None
        self._turn: Future[np.ndarray] | None = None
        self._since_turn = 0

    @property
    def warning(self) -> str:
        return self._coping.warning

    @property
    def easier_settings(self) -> Mapping[str, float]:
        return {"delay_s": needed} if (needed := self._coping.needed_delay_s) else {}

    def work_on(self, executor: Executor) -> None:
        self._executor = executor

    def ready(self, fed: np.ndarray) -> np.ndarray:
        return self._masking.ready(fed)

    def push(self, samples: np.ndarray) -> np.ndarray:
        vocals = self._masking.push(samples)
        if self._executor:
            self._collect()
            if self._turn is None and self._since_turn >= self._step:
                self._since_turn = 0
                self._turn = self._executor.submit(self._estimate, self._window.levelled(), len(self._waiting))
        return vocals

    def _estimate(self, magnitudes: np.ndarray | None, count: int) -> np.ndarray:
        """One turn: the vocals' share of the newest `count` frames. This alone runs on the executor."""
        if magnitudes is None:
            return np.zeros((2, count, BINS), np.float32)
        network, gives_backing = next(self._networks)
        share = network.share(magnitudes, count)
        return 1 - share if gives_backing else share

    def _collect(self) -> None:
        if self._turn and self._turn.done():
            turn, self._turn = self._turn, None
            self._coping.turn_frames.append(self._since_turn)
            self._add_estimates(turn.result())

    def _add_estimates(self, shares: np.ndarray) -> None:
        """Give a turn's estimates to those of its frames that are still waiting."""
        self._latest = shares[:, -1]
        covered = islice(reversed(self._waiting), self._since_turn, None)
        for frame, share in zip(covered, shares.swapaxes(0, 1)[::-1], strict=False):
            frame.shares += share
            frame.estimates += 1

    def _change(self, spectra: np.ndarray) -> np.ndarray:
        """Take in one frame, and give the vocals of the frame that is due."""
        self._collect()
        self._window.add(spectra[:, 0])
        self._waiting.append(_Frame(spectra, np.zeros((2, BINS), np.float32)))
        self._since_turn += 1
        if not self._executor and self._since_turn >= self._step:
            self._since_turn = 0
            self._add_estimates(self._estimate(self._window.levelled(), len(self._waiting)))
        if len(self._waiting) <= self._wait:
            return np.zeros_like(spectra)
        frame = self._waiting.popleft()
        if self._coping.turn_frames:
            self._coping.add(overdue=bool(self._turn) and self._since_turn > self._step, missed=not frame.estimates)
        share = frame.shares / frame.estimates if frame.estimates else self._latest
        mask = masks.wiener_mask(share, 1 - share)
        vocals = np.zeros_like(frame.spectrum)
        bins = slice(self._low_bins, self._high_bins)
        mask = masks.extended(mask if len(vocals) == 2 else mask.mean(axis=0, keepdims=True), self._high_bins)
        vocals[:, 0, bins] = frame.spectrum[:, 0, bins] * mask[:, bins]
        return vocals
