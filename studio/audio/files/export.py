"""Writing a set of stems: all under temporary names first, at one gain, and never over what must be kept."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from studio.audio.files.encoding import Encoding, codec_kbits
from studio.audio.files.names import stem_path
from studio.audio.files.song import Song
from studio.audio.files.tags.header import Header, left_behind
from studio.audio.files.timing import Timing
from studio.audio.files.writers import CODECS, write_blocks
from studio.dsp.signals import AudioSource, Computed, peak, resampled, silence
from studio.errors import StudioError, explained
from studio.jobs import Job, blocks
from studio.storage import AlreadyThere, check_destination, check_replaceable, replacing_all, temporary_folder
from studio.timecode import clock

__all__ = ["SOFTWARE", "STEM_FILE_PLACES", "StemExists", "check_targets", "export", "export_stem_file", "stem_path"]

SOFTWARE = "Unmix Studio"
STEM_FILE_PLACES = 4
_BLOCK = 2**16
# Is given the name that a file will have, the place to write it meanwhile, and a job.
_Write = Callable[[Path, Path, Job], None]
# Is given a place, the samples and the rest of the file, and may return warnings.
_WriteFile = Callable[[Path, Iterator[np.ndarray], Header], list[str] | None]
# A lossy encoder overshoots the peaks that it is given, and by this much room most songs need no second try.
_LOSSY_CEILING = 10 ** (-1 / 20)
# AAC's worst overshoots are single spikes, which seldom come again at another level.
_LARGEST_FIRST_STEP = 10 ** (-3 / 20)


class StemExists(StudioError):
    """A file is in the way, and there is no leave to replace it."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists. Add --overwrite to replace it, or choose another folder.")
        self.path = path


def check_targets(paths: Iterable[Path], *, inputs: Iterable[Path], overwrite: bool) -> None:
    existing = [path for path in paths if os.path.lexists(path)]
    kept = [path for path in inputs if path.exists()] if existing else []
    for path in existing:
        if path.exists() and any(path.samefile(source) for source in kept):
            raise StudioError(f"{path} is an input, and will not be overwritten. Choose another folder.")
        if path.is_dir():
            raise StudioError(f"Cannot write {path}: a folder has that name.")
        if not overwrite:
            raise StemExists(path)
        check_replaceable(path)


def _headroom_gain(signals: Sequence[AudioSource], bits: int, job: Job) -> float:
    """The one gain, at most 1, at which none of the signals clips. A lossy format has 0 bits."""
    if bits == 32:
        return 1.0
    highest = max(peak(signal, part) for signal, part in zip(signals, job.split(*[1] * len(signals)), strict=True))
    if not bits:
        return _LOSSY_CEILING / max(highest, _LOSSY_CEILING)
    # A 16-bit source's own full scale is -1, which fits. Anything louder is lowered to leave room for the dither.
    return (1 - 2.0 ** (1 - bits)) / highest if highest > 1 else 1.0


def _finite(signal: AudioSource, song: Song) -> AudioSource:
    """Reading it raises an error at any sample that is not a number, or is infinite."""

    def compute(start: int, stop: int) -> np.ndarray:
        samples = signal[start:stop]
        if not np.isfinite(samples).all():
            at = clock((start + np.isfinite(samples).all(axis=1).argmin()) / song.rate, 1)
            raise StudioError(
                f"A stem of {song.name} holds samples that are not numbers, {at} into it, so nothing was written. "
                "Separate it again, and check the model if it happens twice."
            )
        return samples

    return Computed(signal.shape, compute)


class _Delivery:
    """Signals brought to the rate and the one gain at which a codec can hold them all, with a warning for each."""

    def __init__(
        self, signals: Iterable[AudioSource], song: Song, encoding: Encoding, codec: str, rate: int, bits: int, job: Job
    ) -> None:
        self._song, self._encoding, self._rate, self._lossy = song, encoding, rate, not bits
        self.signals = [resampled(_finite(signal, song), song.rate, rate) for signal in signals]
        self._gain = _headroom_gain(self.signals, bits, job)
        self.warnings = []
        if rate != song.rate:
            self.warnings.append(
                f"{encoding.title} cannot hold {song.rate} Hz, so {song.name} was resampled to {rate} Hz."
            )
        channels = 2 if encoding.format == "stem" else max(signal.shape[1] for signal in self.signals)
        if codec and (kbits := codec_kbits(codec, encoding.bitrate, rate, channels)) < encoding.bitrate:
            self.warnings.append(f"At its sample rate and channels, {song.name} can use only {kbits} kbit/s.")

    def header(self, signal: AudioSource, mark: str) -> Header:
        header = Header.of(self._song, signal.shape, self._rate, self._encoding, f"{SOFTWARE} {mark}".strip())
        self.warnings += left_behind(self._song, header.lost)
        return header

    def blocks(self, signal: AudioSource, job: Job) -> Iterator[np.ndarray]:
        return (signal[part] * np.float32(self._gain) for part in job.steps(blocks(0, signal.shape[0], _BLOCK)))

    def deliver(
        self, paths: Sequence[Path], write: _Write, job: Job, *, overwrite: bool, skipped: Sequence[Path] = ()
    ) -> list[str]:
        """Write every path, and then give them all their names or none. Returns the warnings.

        Lossy files that are `skipped` are written and thrown away, since their overshoot helps to set the gain.
        """
        try:
            with explained(f"write to {paths[0].parent}"), ExitStack() as stack:
                places = dict(zip(paths, stack.enter_context(replacing_all(paths, overwrite=overwrite)), strict=True))
                if skipped and self._lossy:
                    spare = stack.enter_context(temporary_folder(paths[0].parent))
                    places |= {path: spare / path.name for path in skipped}
                self._write_within_full_scale(places, write, job)
                check_targets(paths, inputs=[self._song.path], overwrite=overwrite)
        except AlreadyThere as error:
            raise StemExists(error.path) from error
        if self._gain < 1:
            lowered_db = -20 * math.log10(self._gain)
            self.warnings.append(
                f"The stems of {self._song.name} would clip, so all were lowered by {lowered_db:.2f} dB."
            )
        return list(dict.fromkeys(self.warnings))

    def _write_within_full_scale(self, places: Mapping[Path, Path], write: _Write, job: Job) -> None:
        """Only decoding a lossy file tells how far it overshoots. If it would clip, all are written again, lower."""
        for attempt in count():
            part = job.part(1 - 0.25**attempt, 1 - 0.25 ** (attempt + 1) * self._lossy)
            highest = _write_each(places, write, part, decode=self._lossy)
            if highest <= 1:
                return
            step = 0.95 ** (attempt + 1) / highest
            self._gain *= step if attempt else max(step, _LARGEST_FIRST_STEP)


def _write_each(places: Mapping[Path, Path], write: _Write, job: Job, *, decode: bool) -> float:
    """Write each path's file in its place, on a pool of threads. With `decode`, returns their highest peak."""
    progress = dict.fromkeys(places, 0.0)

    def write_one(path: Path) -> float:
        job.check()

        def report(fraction: float) -> None:
            progress[path] = fraction
            job.report(sum(progress.values()) / len(progress))

        with explained(f"write {path}"):
            write(path, places[path], Job(report))
            if not decode:
                return 0.0
            from studio.audio.files.muxing import decoded_peak  # FFmpeg takes a moment to load.

            return decoded_peak(places[path], job)

    return max(job.quiet().map(write_one, list(places)))


def export(
    signals: Mapping[Path, AudioSource],
    song: Song,
    encoding: Encoding,
    job: Job,
    *,
    overwrite: bool = False,
    skip: Iterable[Path] = (),
    mark: str = "",
    timing: Timing | None = None,
) -> list[str]:
    """Write each signal to its path, and return a warning for each way in which the files differ from them.

    Paths in `skip` count towards the common gain but are not written. `mark` goes in the `software` tag.
    `timing` says what part of the song the signals are, which a video's picture must match.
    """
    paths = [path for path in signals if path not in set(skip)]
    check_targets(paths, inputs=[song.path], overwrite=overwrite)
    folder, skipped = paths[0].parent, [path for path in signals if path not in paths]
    size = sum(encoding.size_of(signals[path].shape, song.rate) for path in paths)

    def deliver(codec: str, rate: int, bits: int, write_file: _WriteFile, job: Job) -> list[str]:
        measuring, writing = job.split(0 if bits == 32 else 1, 4)
        delivery = _Delivery(signals.values(), song, encoding, codec, rate, bits, measuring)
        ready = dict(zip(signals, delivery.signals, strict=True))

        def write(path: Path, place: Path, job: Job) -> None:
            warnings = write_file(place, delivery.blocks(ready[path], job), delivery.header(ready[path], mark))
            delivery.warnings += warnings or []

        return delivery.deliver(paths, write, writing, overwrite=overwrite, skipped=skipped)

    if encoding.format != "video":
        check_destination(folder, size)
        return deliver(CODECS.get(encoding.format, ""), encoding.rate_for(song.rate), encoding.bits, write_blocks, job)

    from studio.audio.files.video.plan import plan_video, with_picture_recoded  # FFmpeg takes a moment to load.
    from studio.audio.files.video.writing import NotCopied, write_video

    plan = plan_video(song, encoding, job, timing)
    share = signals[paths[0]].shape[0] / len(song.samples)
    film_size = round(share * (song.path.stat().st_size + song.samples.size * plan.bits // 8))
    check_destination(folder, size + (len(paths) + bool(plan.need)) * film_size)
    if not plan.need:
        with suppress(NotCopied):
            return deliver(plan.codec, plan.rate, plan.bits, partial(write_video, plan), job)
        plan = replace(plan, need="since its codec or its time stamps could not be copied")
    recoding, writing = job.split(8, 1)
    with explained(f"write to {folder}"), temporary_folder(folder) as scratch:
        plan, warning = with_picture_recoded(plan, scratch, recoding)
        return [warning, *deliver(plan.codec, plan.rate, plan.bits, partial(write_video, plan), writing)]


def export_stem_file(
    path: Path,
    mix: AudioSource,
    stems: Mapping[str, AudioSource],
    song: Song,
    encoding: Encoding,
    job: Job,
    *,
    overwrite: bool = False,
    mark: str = "",
) -> list[str]:
    """`export` for the one file that holds the mix and the named stems. Places that are left over are silent."""
    from studio.audio.files.stem_file import write_stem_file  # FFmpeg takes a moment to load.

    check_targets([path], inputs=[song.path], overwrite=overwrite)
    spare = STEM_FILE_PLACES - len(stems)
    signals = [mix, *stems.values(), *[silence(mix.shape)] * spare]
    check_destination(path.parent, len(signals) * encoding.size_of(mix.shape, song.rate))
    measuring, writing = job.split(1, 12)
    delivery = _Delivery(signals, song, encoding, CODECS["stem"], encoding.rate_for(song.rate), 0, measuring)

    def write(_: Path, place: Path, job: Job) -> None:
        first, *others = delivery.signals
        tracks = zip(delivery.blocks(first, job), *(delivery.blocks(each, Job()) for each in others), strict=True)
        write_stem_file(place, tracks, [*stems, *["Empty"] * spare], delivery.header(first, mark))

    return delivery.deliver([path], write, writing, overwrite=overwrite)
