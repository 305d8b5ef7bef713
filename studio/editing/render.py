"""The vocals with their strokes applied, computed tile by tile as they are read.

A tile depends only on the take and on the strokes that touch it. So a stroke costs nothing until it is
heard, undo is exact, and the samples that no stroke touches are the take's own.
"""

import threading
from collections import OrderedDict
from collections.abc import Sequence

import numpy as np

from studio.editing.strokes import Stroke, cells_of, edit_stft
from studio.jobs import within

_TILE_HOPS = 16
_KEPT_BYTES = 96 * 2**20
_Key = tuple[int, tuple[Stroke, ...]]


class _Tiles:
    """Recent results, shared by every version of one take's edits and by every thread that reads them."""

    def __init__(self, budget: int) -> None:
        self._items: OrderedDict[_Key, np.ndarray] = OrderedDict()
        self._budget = budget
        self._lock = threading.Lock()

    def get(self, key: _Key) -> np.ndarray | None:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
            return self._items.get(key)

    def put(self, key: _Key, value: np.ndarray) -> None:
        with self._lock:
            self._items[key] = value
            while len(self._items) * value.nbytes > self._budget:
                self._items.popitem(last=False)


class EditedVocals:
    """A `AudioSource` that never changes. Another list of strokes makes another one."""

    def __init__(
        self,
        mix: np.ndarray,
        unedited: np.ndarray,
        rate: int,
        strokes: Sequence[Stroke] = (),
        like: "EditedVocals | None" = None,
    ) -> None:
        """What was worked out for `like`, the same take with other strokes, is used again."""
        self._cells: dict[Stroke, tuple[slice, slice]]
        known = like._cells if like else {}
        self.mix = mix
        self.unedited = unedited
        self.rate = rate
        self.strokes = tuple(strokes)
        self.shape = mix.shape
        self._stft = edit_stft(rate)
        self._cells = {
            stroke: known.get(stroke) or cells_of(stroke.bounds, self._stft, len(mix)) for stroke in self.strokes
        }
        self._frames = np.array([(frames.start, frames.stop) for frames, _ in self._cells.values()]).reshape(-1, 2)
        self._samples: _Tiles = like._samples if like else _Tiles(_KEPT_BYTES)
        self._spectra: _Tiles = like._spectra if like else _Tiles(_KEPT_BYTES // 2)

    def with_strokes(self, strokes: Sequence[Stroke]) -> "EditedVocals":
        return EditedVocals(self.mix, self.unedited, self.rate, strokes, self)

    def strokes_over(self, start: int, stop: int) -> tuple[Stroke, ...]:
        frames = self._stft.frames_over(start, stop)
        touching = (self._frames[:, 0] < frames.stop) & (self._frames[:, 1] > frames.start)
        return tuple(self.strokes[index] for index in np.flatnonzero(touching))

    def __getitem__(self, samples: slice, /) -> np.ndarray:
        start, stop, _ = samples.indices(self.shape[0])
        if start >= stop or not self.strokes_over(start, stop):
            return self.unedited[start:stop]
        size = _TILE_HOPS * self._stft.hop
        first = start // size * size
        tiles = [self._tile(at, min(at + size, self.shape[0])) for at in range(first, stop, size)]
        return np.concatenate(tiles)[start - first : stop - first]

    def _tile(self, start: int, stop: int) -> np.ndarray:
        strokes = self.strokes_over(start, stop)
        if not strokes:
            return self.unedited[start:stop]
        samples = self._samples.get((start, strokes))
        if samples is None:
            change = self._stft.inverse(self._change(start, stop, strokes), start, stop)
            samples = self.unedited[start:stop] + change
            self._samples.put((start, strokes), samples)
        return samples

    def _change(self, start: int, stop: int, strokes: tuple[Stroke, ...]) -> np.ndarray:
        tile = self._stft.frames_over(start, stop)
        mix = self._stft.forward(self.mix, tile)
        unedited = self._stft.forward(self.unedited, tile)
        # A new stroke carries on from the result of those before it, however many they are.
        earlier = self._spectra.get((start, strokes[:-1]))
        vocals = (unedited if earlier is None else earlier).copy()
        for stroke in strokes if earlier is None else strokes[-1:]:
            reach, bins = self._cells[stroke]
            frames = slice(max(reach.start, tile.start), min(reach.stop, tile.stop))
            if frames.start < frames.stop and bins.start < bins.stop:
                cells = np.s_[:, within(frames, tile), bins]
                a = stroke.coverage(self._stft, frames, bins) * np.float32(stroke.opacity)
                vocals[cells] = (1 - a) * vocals[cells] + a * stroke.aim(
                    mix[cells], unedited[cells], self._stft, frames, bins
                )
        self._spectra.put((start, strokes), vocals)
        return vocals - unedited
