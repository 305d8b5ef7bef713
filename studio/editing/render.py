"""A take's stems with their strokes applied, computed tile by tile as they are read.

A tile depends only on the take and on the strokes that touch it. So a stroke costs nothing until it is
heard, undo is exact, and the samples that no stroke touches are the take's own.
"""

import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from studio.dsp.signals import AudioSource, Computed
from studio.editing.spectra import TileSpectra
from studio.editing.stems import REMAINDER, StemSet
from studio.editing.strokes import Stroke, cells_of, edit_stft

_TILE_HOPS = 16
_KEPT_BYTES = 96 * 2**20

_TileKey = tuple[int, tuple[Stroke, ...]]
_Tile = dict[str, np.ndarray]


class _TileCache:
    """Recent results, shared by every version of one take's edits and by every thread that reads them."""

    def __init__(self, budget: int) -> None:
        self._tiles: OrderedDict[_TileKey, _Tile] = OrderedDict()
        self._room = budget
        self._lock = threading.Lock()

    @staticmethod
    def _size(tile: _Tile) -> int:
        return 1024 + sum(values.nbytes for values in tile.values())

    def get(self, key: _TileKey) -> _Tile | None:
        with self._lock:
            if key in self._tiles:
                self._tiles.move_to_end(key)
            return self._tiles.get(key)

    def put(self, key: _TileKey, tile: _Tile) -> None:
        with self._lock:
            if self._tiles.setdefault(key, tile) is tile:
                self._room -= self._size(tile)
            while self._room < 0:
                self._room += self._size(self._tiles.popitem(last=False)[1])


def _shared_start(first: tuple[Stroke, ...], second: tuple[Stroke, ...]) -> int:
    """The length of the shorter if it begins the longer, as after a new stroke or an undo. Otherwise 0."""
    count = min(len(first), len(second))
    return count if first[:count] == second[:count] else 0


class EditedStems:
    """The stems of one take under one list of strokes. It never changes, so any thread may read it."""

    def __init__(
        self,
        mix: np.ndarray,
        unedited: Mapping[str, AudioSource],
        rate: int,
        strokes: Sequence[Stroke] = (),
        parents: Mapping[str, str] | None = None,
        like: "EditedStems | None" = None,
    ) -> None:
        """`parents` gives the stem that each split one came from.

        What was worked out for `like`, the same take with other strokes, is used again.
        """
        self._parents = parents or {}
        self.mix, self.unedited, self.rate, self.shape = mix, unedited, rate, mix.shape
        self.strokes = tuple(strokes)
        self._stft = edit_stft(rate)
        shared = _shared_start(like.strokes, self.strokes) if like else 0
        new = self.strokes[shared:]
        keys, unread = (like.keys, new) if like and shared == len(like.strokes) else (tuple(unedited), self.strokes)
        filled = (key for stroke in unread for key in stroke.action.fills if key != REMAINDER)
        # Every stem that may hold sound, but the remainder.
        self.keys: tuple[str, ...] = tuple(dict.fromkeys([*keys, *filled]))
        self._cells: WeakKeyDictionary[Stroke, tuple[slice, slice]] = like._cells if like else WeakKeyDictionary()
        for stroke in new:
            if stroke not in self._cells:
                self._cells[stroke] = cells_of(stroke.bounds, self._stft, len(mix))
        reaches = (self._cells[stroke][0] for stroke in new)
        frames = np.array([(reach.start, reach.stop) for reach in reaches], int).reshape(-1, 2).T
        # Each stroke's first frame, and the frame after its last, as two rows.
        self._frames: np.ndarray = np.hstack([like._frames[:, :shared], frames]) if like else frames
        self._samples: _TileCache = like._samples if like else _TileCache(_KEPT_BYTES)
        self._spectra: _TileCache = like._spectra if like else _TileCache(_KEPT_BYTES // 2)

    def with_strokes(self, strokes: Sequence[Stroke]) -> "EditedStems":
        return EditedStems(self.mix, self.unedited, self.rate, strokes, self._parents, self)

    def differing(self, other: "EditedStems") -> set[Stroke]:
        """The strokes that only one of the two has."""
        shared = _shared_start(self.strokes, other.strokes)
        return set(self.strokes[shared:]) ^ set(other.strokes[shared:])

    def stem(self, key: str) -> AudioSource:
        """One stem, the remainder or the backing. A stem that the take lacks and no stroke fills is silent."""
        return self.sum_of(StemSet.of(key))

    def sum_of(self, stems: StemSet) -> AudioSource:
        return self.mixed({key: float(key in stems) for key in (*self.keys, REMAINDER)})

    def mixed(self, gains: Mapping[str, float]) -> AudioSource:
        """The stems at these gains. One that is left out is not heard."""
        # The remainder is the mix less the others, so a stem at the remainder's gain need not be read at all.
        base = gains.get(REMAINDER, 0.0)
        extra = {key: gains.get(key, 0.0) - base for key in self.keys if gains.get(key, 0.0) != base}

        def compute(start: int, stop: int) -> np.ndarray:
            if not base and list(extra.values()) == [1]:
                return self._read(next(iter(extra)), start, stop)
            total = self.mix[start:stop] * np.float32(base)
            for key, gain in extra.items():
                samples = self._read(key, start, stop)
                if gain == -1:
                    total -= samples
                else:
                    total += samples * np.float32(gain)
            return total

        return Computed(self.shape, compute)

    def strokes_over(self, start: int, stop: int) -> tuple[Stroke, ...]:
        frames = self._stft.frames_over(start, stop)
        touching = (self._frames[0] < frames.stop) & (self._frames[1] > frames.start)
        return tuple(self.strokes[index] for index in np.flatnonzero(touching))

    def _unedited(self, key: str, start: int, stop: int) -> np.ndarray:
        stem = self.unedited.get(key)
        return np.zeros((stop - start, self.shape[1]), np.float32) if stem is None else stem[start:stop]

    def _read(self, key: str, start: int, stop: int) -> np.ndarray:
        if not self.strokes_over(start, stop):
            return self._unedited(key, start, stop)
        size = _TILE_HOPS * self._stft.hop
        parts = []
        for at in range(start // size * size, stop, size):
            first, last = max(at, start), min(at + size, stop)
            edited = self._tile(at, min(at + size, self.shape[0])).get(key)
            parts.append(self._unedited(key, first, last) if edited is None else edited[first - at : last - at])
        return np.concatenate(parts)

    def _tile(self, start: int, stop: int) -> _Tile:
        """The samples of the stems that strokes change here."""
        strokes = self.strokes_over(start, stop)
        tile = self._samples.get((start, strokes)) if strokes else {}
        if tile is None:
            tile = {
                key: self._unedited(key, start, stop) + self._stft.inverse(change, start, stop)
                for key, change in self._painted(start, stop, strokes).changes().items()
            }
            self._samples.put((start, strokes), tile)
        return tile

    def _painted(self, start: int, stop: int, strokes: tuple[Stroke, ...]) -> TileSpectra:
        tile = self._stft.frames_over(start, stop)
        # A new stroke carries on from the result of those before it, however many they are.
        earlier = self._spectra.get((start, strokes[:-1]))
        spectra = TileSpectra(self.mix, self.unedited, self._stft, tile, earlier or {}, self._parents)
        for stroke in strokes if earlier is None else strokes[-1:]:
            reach, bins = self._cells[stroke]
            frames = slice(max(reach.start, tile.start), min(reach.stop, tile.stop))
            if frames.start < frames.stop and bins.start < bins.stop:
                known = self._parents if stroke.known is None else stroke.known
                spectra.focus(frames, bins, {key: parent for key, parent in self._parents.items() if key not in known})
                a = stroke.coverage(self._stft, frames, bins) * np.float32(stroke.opacity)
                spectra.approach(stroke.action.targets(spectra), a)
        self._spectra.put((start, strokes), spectra.edited)
        return spectra
