"""The levels of one song's stems at every zoom, and which of them are out of date."""

from functools import lru_cache

import numpy as np

from studio.dsp.display.levels import FLOOR_DB, STEP_DB, LevelGrid, Pyramid, level_codes
from studio.dsp.display.multiresolution import MultiResolution
from studio.dsp.stft import Stft
from studio.editing.render import EditedStems

_TILE_SAMPLES = 2**17
_FAINTEST_EDIT_CODE = round((-80.0 - FLOOR_DB) / STEP_DB)

transform_for = lru_cache(maxsize=8)(MultiResolution)


class LevelCache:
    """Its planes are each stem's with the edits, each one's without, and last where those differ.

    It has no lock of its own: `Picture` holds one around all but `codes` and `new_pyramid`.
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
        self.pyramid: Pyramid | None = None
        # The cache that this one replaces, which is drawn until there is a pyramid here.
        self.earlier: LevelCache | None = None
        self.detail: LevelGrid | None = None
        # The finer transform and the frames of it that `detail` holds, or is being made for.
        self.detail_for: tuple[Stft, slice] | None = None

    def with_keys(self, keys: tuple[str, ...]) -> "LevelCache":
        """For another set of stems. It starts from what has been drawn of those that remain."""
        cache = LevelCache(self.stems, keys, self.stft, self.peak)
        cache.earlier = self if self.pyramid else self.earlier
        cache.stale = self.stale.copy()
        cache.stale[list(self.busy)] = True
        cache.stale[0] = True  # Drawing a tile is what makes the pyramid.
        return cache

    def tiles(self, start_s: float, end_s: float) -> slice:
        frames = self.stft.frames_between(start_s, end_s)
        return slice(max(frames.start, 0) // self.tile, max(frames.stop, 0) // self.tile + 1)

    def change(self, stems: EditedStems, samples: slice | None) -> None:
        old, self.stems, rate = self.stems, stems, stems.rate
        spans = [(0.0, stems.shape[0] / rate)] if old.unedited is not stems.unedited else []
        if old.strokes != stems.strokes:
            spans += [stroke.bounds[:2] for stroke in set(old.strokes) ^ set(stems.strokes)]
        if samples:
            spans.append((samples.start / rate, samples.stop / rate))
        margin = 0.15 + transform_for(self.stft).reach / rate
        for start_s, end_s in spans:
            self.urgent = self.tiles(start_s - margin, end_s + margin)
            self.stale[self.urgent] = True
            self.detail = self.detail_for = None

    def new_pyramid(self) -> Pyramid:
        count = len(self.keys)
        pyramid = Pyramid(transform_for(self.stft), self.stems.shape[0], 2 * count + 1)
        if (earlier := self.earlier) and earlier.pyramid:
            for key in set(self.keys) & set(earlier.keys):
                for half in (0, 1):
                    theirs = half * len(earlier.keys) + earlier.keys.index(key)
                    pyramid.copy_plane(half * count + self.keys.index(key), earlier.pyramid, theirs)
            pyramid.copy_plane(-1, earlier.pyramid, -1)
        return pyramid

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
