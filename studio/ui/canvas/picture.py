"""Two threads keep the levels of the spectrogram and the waveforms up to date, what is in view first."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from studio.dsp.display.levels import LevelGrid
from studio.dsp.stft import Stft
from studio.editing.render import EditedStems
from studio.jobs import blocks, lower_priority
from studio.ui.canvas.level_cache import LevelCache, transform_for
from studio.ui.state.viewport import Viewport

_THREADS = 2
# A long recording gets half the frames, to spare the cache. Zooming in makes up for it.
_LONG_S = 1200
# Tiles arrive faster than they are worth drawing.
_REFRESH_MS = 40


class Picture(QObject):
    """Its methods are for the window's thread, and `failed` comes from its own."""

    # There are new levels to draw, and `version` has risen.
    redrawn = Signal()
    _updated = Signal()
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._cache: LevelCache | None = None
        self._view = Viewport()
        self.version = 0
        self._refresh = QTimer(self, interval=_REFRESH_MS, singleShot=True)
        self._refresh.timeout.connect(self._announce)
        self._updated.connect(self._announce_soon)
        self._wake, self._closing, self._working = threading.Condition(), False, 0
        self._threads = [threading.Thread(target=self._run, name="picture", daemon=True) for _ in range(_THREADS)]
        for thread in self._threads:
            thread.start()

    def _announce_soon(self) -> None:
        if not self._refresh.isActive():
            self._refresh.start()

    def _announce(self) -> None:
        self.version += 1
        self.redrawn.emit()

    @property
    def complete(self) -> bool:
        with self._wake:
            return not self._working and not (
                self._cache and (self._cache.stale.any() or self._wanted_detail(self._cache))
            )

    def show(
        self, stems: EditedStems, keys: tuple[str, ...], window_s: float, peak: float, samples: slice | None
    ) -> None:
        """`samples` says where the take itself has changed."""
        stft = Stft.from_duration(window_s, stems.rate, overlap=2 if stems.shape[0] > _LONG_S * stems.rate else 4)
        with self._wake:
            cache = self._cache
            if cache is None or cache.stft != stft or cache.stems.mix is not stems.mix:
                cache = LevelCache(stems, keys, stft, peak)
                self.version += 1
            elif cache.keys != keys:
                cache = cache.with_keys(keys)
            cache.change(stems, samples)
            self._cache = cache
            self._wake.notify_all()

    def levels(self, view: Viewport, scale: float) -> tuple[LevelGrid, tuple[str, ...]] | None:
        """The best grid that is ready for a view, and the keys of its stems."""
        with self._wake:
            if (cache := self._drawable(view)) is None or cache.pyramids is None:
                return None
            if cache.detail and self._finer(cache) and not self._wanted_detail(cache):
                return cache.detail, cache.keys
            return cache.pyramids.spectra.grid_for(view.pixel_s / scale), cache.keys

    def peaks(self, view: Viewport, column_s: float) -> tuple[LevelGrid, tuple[str, ...]] | None:
        """The same for the waveforms, in columns this long."""
        with self._wake:
            if (cache := self._drawable(view)) is None or cache.pyramids is None:
                return None
            return cache.pyramids.peaks.grid_for(column_s), cache.keys

    def _drawable(self, view: Viewport) -> LevelCache | None:
        if view != self._view:
            self._view = view
            self._wake.notify_all()
        return self._cache and (self._cache if self._cache.pyramids else self._cache.earlier)

    def close(self) -> None:
        with self._wake:
            self._closing, self._cache = True, None
            self._wake.notify_all()
        for thread in self._threads:
            thread.join(10)

    def _finer(self, cache: LevelCache) -> Stft | None:
        """A transform with a frame for every two or three pixels, where the pyramid's are further apart."""
        stft, hop = cache.stft, cache.stft.hop
        while hop / stft.rate > 3 * self._view.pixel_s and hop % 2 == 0 and hop > stft.size // 32:
            hop //= 2
        return Stft(stft.rate, stft.size, hop) if hop < stft.hop else None

    def _wanted_detail(self, cache: LevelCache) -> tuple[Stft, slice] | None:
        if (stft := self._finer(cache)) is None:
            return None
        frames = stft.frames_between(self._view.start, self._view.end)
        held = cache.detail_for
        if held and held[0] == stft and held[1].start <= frames.start and frames.stop <= held[1].stop:
            return None
        return stft, frames

    def _next(self) -> Callable[[], None] | None:
        """Tiles in view, of which those that have just changed come first; then detail; then all the other tiles."""
        if (cache := self._cache) is None:
            return None
        in_view = cache.tiles(self._view.start, self._view.end)
        urgent = slice(max(in_view.start, cache.urgent.start), min(in_view.stop, cache.urgent.stop))
        for tiles in (urgent, in_view, slice(0, None)):
            if tiles.stop is None and (wanted := self._wanted_detail(cache)):
                cache.detail, cache.detail_for = None, wanted
                return partial(self._draw_detail, cache, wanted)
            for index in np.flatnonzero(cache.stale[tiles])[: _THREADS + 1] + tiles.start:
                # The first tile makes the pyramids, which are too large to make twice.
                if index not in cache.busy and (cache.pyramids or not cache.busy):
                    cache.stale[index] = False
                    cache.busy.add(index)
                    return partial(self._draw_tile, cache, int(index))
        return None

    def _draw_tile(self, cache: LevelCache, index: int) -> None:
        frames = slice(index * cache.tile, min((index + 1) * cache.tile, cache.frames))
        pyramids = cache.pyramids or cache.new_pyramids()
        codes, (first, peaks) = cache.codes(cache.stft, frames), cache.peaks(frames)
        with self._wake:
            cache.pyramids, cache.earlier = pyramids, None
            pyramids.spectra.store(frames.start, codes)
            pyramids.peaks.store(first, peaks)
            cache.busy.discard(index)
            self._wake.notify_all()

    def _draw_detail(self, cache: LevelCache, wanted: tuple[Stft, slice]) -> None:
        (stft, frames), parts = wanted, []
        for part in blocks(frames.start, frames.stop, stft.block_frames):
            if cache.detail_for is not wanted:
                return
            parts.append(cache.codes(stft, part))
        grid = LevelGrid(np.concatenate(parts), float(stft.seconds(frames)[0]), stft.hop_s, transform_for(stft).hz)
        with self._wake:
            if cache.detail_for is wanted:
                cache.detail = grid

    def _run(self) -> None:
        lower_priority()
        while True:
            with self._wake:
                while not self._closing and (work := self._next()) is None:
                    self._wake.wait()
                if self._closing or work is None:
                    return
                self._working += 1
            try:
                work()
                self._updated.emit()
            except Exception as error:
                self._cache = None
                self.failed.emit(error)
            finally:
                work = None  # It may hold a whole song.
                with self._wake:
                    self._working -= 1
