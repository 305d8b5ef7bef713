"""The spectra of every stem over one tile of the song, as strokes change them."""

from collections.abc import Mapping

import numpy as np

from studio.dsp.signals import AudioSource
from studio.dsp.stft import Stft
from studio.editing.stems import REMAINDER, descendants
from studio.jobs import within


class TileSpectra:
    """Each stem is transformed only if a stroke reads it, and `edited` holds only those that a stroke has changed.

    All values are (channels, frames, bins), over the cells that were last given to `focus`.
    """

    def __init__(
        self,
        mix: AudioSource,
        unedited: Mapping[str, AudioSource],
        stft: Stft,
        tile: slice,
        edited: Mapping[str, np.ndarray],
        parents: Mapping[str, str],
    ) -> None:
        """`edited` is what earlier strokes have come to."""
        self._sources: dict[str | None, AudioSource] = {None: mix}
        self._sources.update(unedited)
        self._stft, self._tile, self._parents = stft, tile, parents
        self._shape = (mix.shape[1], tile.stop - tile.start, stft.bins)
        self._transformed: dict[str | None, np.ndarray] = {}
        self.edited = {key: spectra.copy() for key, spectra in edited.items()}
        self.focus(tile, slice(0, stft.bins), {})

    def focus(self, frames: slice, bins: slice, later: Mapping[str, str]) -> None:
        """`later` gives the parent of each stem that was split off after the stroke in hand was made."""
        self._later = later
        self.frames, self.bins = frames, bins
        self._cells = np.s_[:, within(frames, self._tile), bins]

    @property
    def keys(self) -> list[str]:
        """Every stem that may hold sound, but the remainder."""
        return [key for key in dict.fromkeys([*self._sources, *self.edited]) if key is not None]

    def _original(self, key: str | None) -> np.ndarray:
        if key not in self._transformed:
            source = self._sources.get(key)
            self._transformed[key] = (
                np.zeros(self._shape, np.complex64) if source is None else self._stft.forward(source, self._tile)
            )
        return self._transformed[key]

    def mix(self) -> np.ndarray:
        return self._original(None)[self._cells]

    def unedited(self, key: str) -> np.ndarray:
        return self._original(key)[self._cells]

    def stem(self, key: str) -> np.ndarray:
        if key == REMAINDER:
            return self.mix() - sum(map(self.stem, self.keys))
        return self.edited[key][self._cells] if key in self.edited else self.unedited(key)

    def as_known(self, key: str) -> str:
        """The stem that this one was a part of when the stroke was made."""
        if not self._later:
            return key
        return next(
            (each for each in (*self.keys, REMAINDER) if each not in self._later and key in self.parts_of(each)), key
        )

    def parts_of(self, key: str) -> list[str]:
        """The stems that have been split from this one since the stroke was made."""
        return descendants(self._later, key)

    def split_from(self, key: str) -> list[str]:
        """The stems that have been split from this one at any time."""
        return descendants(self._parents, key)

    def of(self, source: AudioSource) -> np.ndarray:
        """Any other audio, such as another take's stem."""
        return self._stft.forward(source, self.frames)[..., self.bins]

    def approach(self, targets: Mapping[str, np.ndarray | float], a: np.ndarray) -> None:
        """`S = (1 - a) S + a T` for each stem that has a target. The remainder follows by itself."""
        kept = 1 - a
        results = {key: kept * self.stem(key) + a * target for key, target in targets.items() if key != REMAINDER}
        for key, result in results.items():
            if key not in self.edited:
                self.edited[key] = self._original(key).copy()
            self.edited[key][self._cells] = result

    def changes(self) -> dict[str, np.ndarray]:
        """What the strokes have added to each stem, over the whole tile."""
        return {key: spectra - self._original(key) for key, spectra in self.edited.items()}
