"""The levels of one song's stems at every zoom, and which of them are out of date."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from studio.dsp.display.levels import FLOOR_DB, PEAK_SAMPLES, STEP_DB, LevelGrid, Pyramid, level_codes, peak_codes
from studio.dsp.display.multiresolution import MultiResolution
from studio.dsp.signals import AudioSource, padded
from studio.dsp.stft import Stft
from studio.editing.render import EditedStems

_TILE_SAMPLES = 2**17
_FAINTEST_EDIT_CODE = round((-80.0 - FLOOR_DB) / STEP_DB)

transform_for = lru_cache(maxsize=8)(MultiResolution)


class Pyramids(NamedTuple):
    spectra: Pyramid
    peaks: Pyramid


class LevelCache:
    """Its planes are each stem's with the edits, each one's without, and last, for the spectra, where those differ.

    It has no lock of its own: `Picture` holds one around all but `codes`, `peaks` and `new_pyramids`.
    """

    def __init__(self, stems: EditedStems, keys: tuple[str, ...], stft: Stft, peak: float) -> None:
        """The last of `keys` is the remainder's."""
        self.stems, self.keys, self.stft, self.peak = stems, keys, stft, peak
        self.frames = stft.frames_over(0, stems.shape[0]).stop
        self.tile = max(8, _TILE_SAMPLES // stft.hop)
        self.stale = np.ones(-(-self.frames // self.tile), bool)
        self.busy: set[int] = set()
        # The tiles that changed last, which are the likeliest to be looked at.
        self.urgent = slice(0, 0)
        self.pyramids: Pyramids | None = None
        # The cache that this one replaces, which is drawn until there are pyramids here.
        self.earlier: LevelCache | None = None
        self.detail: LevelGrid | None = None
        # The finer transform and the frames of it that `detail` holds, or is being made for.
        self.detail_for: tuple[Stft, slice] | None = None

    def with_keys(self, keys: tuple[str, ...]) -> "LevelCache":
        """For another set of stems. It starts from what has been drawn of those that remain."""
        cache = LevelCache(self.stems, keys, self.stft, self.peak)
        cache.earlier = self if self.pyramids else self.earlier
        cache.stale = self.stale.copy()
        cache.stale[list(self.busy)] = True
        cache.stale[0] = True  # Drawing a tile is what makes the pyramids.
        return cache

    def tiles(self, start_s: float, end_s: float) -> slice:
        frames = self.stft.frames_between(start_s, end_s)
        return slice(max(frames.start, 0) // self.tile, max(frames.stop, 0) // self.tile + 1)

    def change(self, stems: EditedStems, samples: slice | None) -> None:
        old, self.stems, rate = self.stems, stems, stems.rate
        spans = [(0.0, stems.shape[0] / rate)] if old.unedited is not stems.unedited else []
        if old.strokes != stems.strokes:
            spans += [stroke.bounds[:2] for stroke in stems.differing(old)]
        if samples:
            spans.append((samples.start / rate, samples.stop / rate))
        margin = 0.15 + transform_for(self.stft).reach / rate
        for start_s, end_s in spans:
            self.urgent = self.tiles(start_s - margin, end_s + margin)
            self.stale[self.urgent] = True
            self.detail = self.detail_for = None

    def new_pyramids(self) -> Pyramids:
        count, length = len(self.keys), self.stems.shape[0]
        pyramids = Pyramids(
            Pyramid.for_spectra(transform_for(self.stft), length, 2 * count + 1),
            Pyramid.for_peaks(self.stems.rate, length, 2 * count),
        )
        if (earlier := self.earlier) and earlier.pyramids:
            for key, half in product(set(self.keys) & set(earlier.keys), (0, 1)):
                theirs = half * len(earlier.keys) + earlier.keys.index(key)
                for pyramid, other in zip(pyramids, earlier.pyramids, strict=True):
                    pyramid.copy_plane(half * count + self.keys.index(key), other, theirs)
            pyramids.spectra.copy_plane(-1, earlier.pyramids.spectra, -1)
        return pyramids

    def peaks(self, frames: slice) -> tuple[int, np.ndarray]:
        """The first of the waveforms' cells that go with these frames, and the codes of all of them."""
        stems, hop = self.stems, self.stft.hop
        cells = -(-stems.shape[0] // PEAK_SAMPLES)
        first = min(frames.start * hop // PEAK_SAMPLES, cells - 1)
        start, stop = first * PEAK_SAMPLES, min(-(-frames.stop * hop // PEAK_SAMPLES), cells) * PEAK_SAMPLES

        def codes(sources: list[AudioSource | None]) -> np.ndarray:
            parts = [None if source is None else padded(source, start, stop) for source in sources]
            return peak_codes(padded(stems.mix, start, stop), parts, self.peak)

        edited = unedited = codes([stems.unedited.get(key) for key in self.keys[:-1]])
        if stems.strokes_over(start, stop):
            edited = codes([stems.stem(key) for key in self.keys[:-1]])
        return first, np.concatenate([edited, unedited], axis=1)

    def codes(self, stft: Stft, frames: slice) -> np.ndarray:
        """Every plane of these frames of `stft`."""
        stems, transform = self.stems, transform_for(stft)
        mix = transform.forward(stems.mix, frames)
        own = [stems.unedited.get(key) for key in self.keys[:-1]]
        unedited = level_codes(
            mix, [None if stem is None else transform.forward(stem, frames) for stem in own], self.peak
        )
        under = transform.samples_under(frames)
        if not stems.strokes_over(under.start, under.stop):
            return np.concatenate([unedited, unedited, np.zeros_like(unedited[:, :1])], axis=1)
        edited = level_codes(mix, [transform.forward(stems.stem(key), frames) for key in self.keys[:-1]], self.peak)
        louder = np.maximum(edited, unedited)
        differs = (louder - np.minimum(edited, unedited) > 1) & (louder > _FAINTEST_EDIT_CODE)
        return np.concatenate([edited, unedited, differs.any(axis=1, keepdims=True) * np.uint8(255)], axis=1)
