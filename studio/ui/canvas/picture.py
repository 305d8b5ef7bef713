"""Keeps the levels behind the canvas up to date on threads of its own, what is in view first."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from studio.dsp.levels import LevelGrid, Pyramid, level_codes
from studio.dsp.stft import Stft
from studio.editing.render import EditedVocals
from studio.jobs import blocks, lower_priority
from studio.ui.canvas.viewport import Viewport

_THREADS = 2
_TILE_SAMPLES = 2**17
# A long recording gets half the frames, to spare the cache. Zooming in makes up for it.
_LONG_S = 1200


@dataclass(eq=False)
class _Layer:
    """The levels of one version of the vocals."""

    vocals: EditedVocals
    stft: Stft
    peak: float
    pyramid: Pyramid | None = None
    busy: set[int] = field(default_factory=set)
    detail: LevelGrid | None = None
    # The finer transform and the frames of it that `detail` holds, or is being made for.
    detail_for: tuple[Stft, slice] | None = None

    def __post_init__(self) -> None:
        self.frames = self.stft.frames_over(0, self.vocals.shape[0]).stop
        self.tile = max(8, _TILE_SAMPLES // self.stft.hop)
        self.stale = np.ones(-(-self.frames // self.tile), bool)

    def tiles(self, start_s: float, end_s: float) -> slice:
        frames = self.stft.frames_between(start_s, end_s)
        return slice(max(frames.start, 0) // self.tile, max(frames.stop, 0) // self.tile + 1)

    def change(self, vocals: EditedVocals, samples: slice | None) -> None:
        old, self.vocals, rate = self.vocals, vocals, vocals.rate
        spans = [stroke.bounds[:2] for stroke in set(old.strokes) ^ set(vocals.strokes)]
        if samples:
            spans.append((samples.start / rate, samples.stop / rate))
        if old.unedited is not vocals.unedited:
            spans.append((0, vocals.shape[0] / rate))
        margin = 0.15 + self.stft.size / rate
        for start_s, end_s in spans:
            self.stale[self.tiles(start_s - margin, end_s + margin)] = True
        if spans:
            self.detail = self.detail_for = None

    def codes(self, vocals: EditedVocals, stft: Stft, frames: slice) -> np.ndarray:
        silent = not vocals.strokes and not any(vocals.unedited.strides)
        return level_codes(stft, vocals.mix, None if silent else vocals, frames, self.peak)


class Picture(QObject):
    updated = Signal()
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        # The edited vocals; and once there are strokes, the unedited too.
        self._layers: list[_Layer] = []
        self._view = Viewport()
        self._wake, self._closing, self._working = threading.Condition(), False, 0
        self._threads = [threading.Thread(target=self._run, name="picture", daemon=True) for _ in range(_THREADS)]
        for thread in self._threads:
            thread.start()

    @property
    def complete(self) -> bool:
        with self._wake:
            return not self._working and not any(
                layer.stale.any() or self._wanted_detail(layer) for layer in self._layers
            )

    def show(self, vocals: EditedVocals, window_s: float, peak: float, samples: slice | None = None) -> None:
        """`samples` says where the take itself has changed."""
        stft = Stft.from_duration(window_s, vocals.rate, overlap=2 if vocals.shape[0] > _LONG_S * vocals.rate else 4)
        with self._wake:
            if self._layers and (self._layers[0].stft != stft or self._layers[0].vocals.mix is not vocals.mix):
                self._layers = []
            versions = [vocals, vocals.with_strokes(())] if vocals.strokes or len(self._layers) > 1 else [vocals]
            for layer, version in zip(self._layers, versions, strict=False):
                layer.change(version, samples)
            self._layers += [_Layer(version, stft, peak) for version in versions[len(self._layers) :]]
            self._wake.notify_all()

    def sample(self, view: Viewport, scale: float, *, unedited: bool = False) -> np.ndarray | None:
        """The codes for the view's pixels, from the best that is ready."""
        with self._wake:
            self._view = view
            self._wake.notify_all()
            layer = self._layers[-1 if unedited else 0] if self._layers else None
            if layer is None or layer.pyramid is None:
                return None
            grid, detail = layer.pyramid.grid_for(view.pixel_s / scale), layer.detail
            # The two layers are compared, so they must be sampled alike.
            if (
                detail
                and all(each.detail and not self._wanted_detail(each) for each in self._layers)
                and self._finer(layer)
            ):
                grid = detail
        return grid.sample(*view.edges(scale))

    def settled(self, view: Viewport) -> bool:
        """Whether both layers are up to date in this view, so that a difference between them is an edit."""
        with self._wake:
            return len(self._layers) > 1 and not any(
                layer.busy or layer.stale[layer.tiles(view.start, view.end)].any() for layer in self._layers
            )

    def close(self) -> None:
        with self._wake:
            self._closing, self._layers = True, []
            self._wake.notify_all()
        for thread in self._threads:
            thread.join(10)

    def _finer(self, layer: _Layer) -> Stft | None:
        """A transform with a frame for every two or three pixels, where the pyramid's are further apart."""
        stft, hop = layer.stft, layer.stft.hop
        while hop / stft.rate > 3 * self._view.pixel_s and hop % 2 == 0 and hop > stft.size // 32:
            hop //= 2
        return Stft(stft.rate, stft.size, hop) if hop < stft.hop else None

    def _wanted_detail(self, layer: _Layer) -> tuple[Stft, slice] | None:
        if (stft := self._finer(layer)) is None:
            return None
        frames = stft.frames_between(self._view.start, self._view.end)
        held = layer.detail_for
        if held and held[0] == stft and held[1].start <= frames.start and frames.stop <= held[1].stop:
            return None
        return stft, frames

    def _next(self) -> Callable[[], None] | None:
        """Tiles in view, then detail, then all the other tiles."""
        for in_view in (True, False):
            for layer in self._layers:
                tiles = layer.tiles(self._view.start, self._view.end) if in_view else slice(0, None)
                for index in np.flatnonzero(layer.stale[tiles])[: _THREADS + 1] + tiles.start:
                    if index not in layer.busy:
                        layer.stale[index] = False
                        layer.busy.add(index)
                        return partial(self._draw_tile, layer, int(index))
            for layer in self._layers:
                if wanted := self._wanted_detail(layer):
                    layer.detail, layer.detail_for = None, wanted
                    return partial(self._draw_detail, layer, wanted)
        return None

    def _draw_tile(self, layer: _Layer, index: int) -> None:
        frames = slice(index * layer.tile, min((index + 1) * layer.tile, layer.frames))
        pyramid = layer.pyramid or Pyramid(layer.stft, layer.vocals.shape[0])
        codes = layer.codes(layer.vocals, layer.stft, frames)
        with self._wake:
            layer.pyramid = layer.pyramid or pyramid
            layer.pyramid.store(frames.start, codes)
            layer.busy.discard(index)

    def _draw_detail(self, layer: _Layer, wanted: tuple[Stft, slice]) -> None:
        (stft, frames), parts = wanted, []
        for part in blocks(frames.start, frames.stop, stft.block_frames):
            if layer.detail_for is not wanted:
                return
            parts.append(layer.codes(layer.vocals, stft, part))
        with self._wake:
            if layer.detail_for is wanted:
                layer.detail = LevelGrid(np.concatenate(parts), float(stft.seconds(frames)[0]), stft.hop_s, stft.bin_hz)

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
                self.updated.emit()
            except Exception as error:
                self._layers = []
                self.failed.emit(error)
            finally:
                work = None  # It may hold a whole song.
                with self._wake:
                    self._working -= 1
