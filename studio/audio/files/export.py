"""Writing a set of stems: all under temporary names first, at one gain, and never over what must be kept."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from studio.audio.files.encoding import Encoding, codec_kbits
from studio.audio.files.names import stem_path
from studio.audio.files.song import Song
from studio.audio.files.writers import CODECS, Header, write_blocks
from studio.dsp.signals import AudioSource, peak, resampled, silence
from studio.errors import StudioError, explained
from studio.jobs import Job, blocks
from studio.storage import check_destination, replacing_all

__all__ = ["SOFTWARE", "STEM_FILE_PLACES", "check_targets", "export", "export_stem_file", "stem_path"]

SOFTWARE = "Unmix Studio"
STEM_FILE_PLACES = 4
_BLOCK = 2**16
# A lossy encoder overshoots the peaks that it is given.
_LOSSY_CEILING = 10 ** (-1 / 20)


def check_targets(paths: Iterable[Path], *, inputs: Iterable[Path], overwrite: bool) -> None:
    existing = [path for path in paths if os.path.lexists(path)]
    kept = [path for path in inputs if path.exists()] if existing else []
    for path in existing:
        if path.exists() and any(path.samefile(source) for source in kept):
            raise StudioError(f"{path} is an input, and will not be overwritten. Choose another folder.")
        if path.is_dir():
            raise StudioError(f"Cannot write {path}: a folder has that name.")
        if not overwrite:
            raise StudioError(f"{path} already exists. Add --overwrite to replace it, or choose another folder.")


def _headroom_gain(signals: Sequence[AudioSource], bits: int, job: Job) -> float:
    """The one gain, at most 1, at which none of the signals clips. A lossy format has 0 bits."""
    if bits == 32:
        return 1.0
    highest = max(peak(signal, part) for signal, part in zip(signals, job.split(*[1] * len(signals)), strict=True))
    if not bits:
        return _LOSSY_CEILING / max(highest, _LOSSY_CEILING)
    # A 16-bit source's own full scale is -1, which fits. Anything louder is lowered to leave room for the dither.
    return (1 - 2.0 ** (1 - bits)) / highest if highest > 1 else 1.0


class _Delivery:
    """Signals brought to the rate and the one gain at which a codec can hold them all, with a warning for each."""

    def __init__(
        self, signals: Iterable[AudioSource], song: Song, encoding: Encoding, codec: str, rate: int, bits: int, job: Job
    ) -> None:
        self._song, self._encoding, self._rate = song, encoding, rate
        self.signals = [resampled(signal, song.rate, rate) for signal in signals]
        self._gain = _headroom_gain(self.signals, bits, job)
        self.warnings = []
        if rate != song.rate:
            self.warnings.append(
                f"{encoding.title} cannot hold {song.rate} Hz, so {song.name} was resampled to {rate} Hz."
            )
        if self._gain < 1:
            lowered_db = -20 * math.log10(self._gain)
            self.warnings.append(f"The stems of {song.name} would clip, so all were lowered by {lowered_db:.2f} dB.")
        channels = 2 if encoding.format == "stem" else song.samples.shape[1]
        if codec and (kbits := codec_kbits(codec, encoding.bitrate, rate, channels)) < encoding.bitrate:
            self.warnings.append(f"At its sample rate and channels, {song.name} can use only {kbits} kbit/s.")

    def header(self, signal: AudioSource, mark: str) -> Header:
        tags = {**self._song.tags, "software": f"{SOFTWARE} {mark}".strip()}
        if self._rate != self._song.rate:
            tags.pop("time_reference", None)  # It counts samples.
        return Header(signal.shape, self._rate, self._encoding, tags, self._song.cover)

    def blocks(self, signal: AudioSource, job: Job) -> Iterator[np.ndarray]:
        return (signal[part] * np.float32(self._gain) for part in job.steps(blocks(0, signal.shape[0], _BLOCK)))


def _write_all(
    paths: Sequence[Path], write: Callable[[Path, Path, Job], None], song: Song, job: Job, *, overwrite: bool
) -> None:
    """`write(path, partial, job)` for each path, on a pool of threads. Then they all take their names, or none does."""
    progress = dict.fromkeys(paths, 0.0)

    def write_one(item: tuple[Path, Path]) -> None:
        job.check()
        path, partial = item

        def report(fraction: float) -> None:
            progress[path] = fraction
            job.report(sum(progress.values()) / len(progress))

        with explained(f"write {path}"):
            write(path, partial, Job(report))

    with explained(f"write to {paths[0].parent}"), replacing_all(paths) as partials:
        job.quiet().each(write_one, list(zip(paths, partials, strict=True)))
        check_targets(paths, inputs=[song.path], overwrite=overwrite)


def export(
    signals: Mapping[Path, AudioSource],
    song: Song,
    encoding: Encoding,
    job: Job,
    *,
    overwrite: bool = False,
    skip: Iterable[Path] = (),
    mark: str = "",
) -> list[str]:
    """Write each signal to its path, and return a warning for each way in which the files differ from them.

    Paths in `skip` count towards the common gain but are not written. `mark` goes in the `software` tag.
    For a video, each signal must start where the song does.
    """
    paths = [path for path in signals if path not in set(skip)]
    check_targets(paths, inputs=[song.path], overwrite=overwrite)
    codec, rate, bits, plan = CODECS.get(encoding.format, ""), encoding.rate_for(song.rate), encoding.bits, None
    size = sum(encoding.size_of(signals[path].shape, song.rate) for path in paths)
    if encoding.format == "video":
        from studio.audio.files import video  # FFmpeg takes a moment to load.

        plan = video.plan_video(song, encoding, job)
        codec, rate, bits = plan.codec, plan.rate, plan.bits
        size += len(paths) * (song.path.stat().st_size + song.samples.size * bits // 8)
    check_destination(paths[0].parent, size)
    measuring, writing = job.split(0 if bits == 32 else 1, 4)
    delivery = _Delivery(signals.values(), song, encoding, codec, rate, bits, measuring)
    ready = dict(zip(signals, delivery.signals, strict=True))

    def write(path: Path, partial: Path, job: Job) -> None:
        parts, header = delivery.blocks(ready[path], job), delivery.header(ready[path], mark)
        if plan is None:
            write_blocks(partial, parts, header)
        else:
            delivery.warnings += video.write_video(partial, parts, plan, header)

    _write_all(paths, write, song, writing, overwrite=overwrite)
    return list(dict.fromkeys(delivery.warnings))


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

    def write(_: Path, partial: Path, job: Job) -> None:
        first, *others = delivery.signals
        tracks = zip(delivery.blocks(first, job), *(delivery.blocks(each, Job()) for each in others), strict=True)
        write_stem_file(partial, tracks, [*stems, *["Empty"] * spare], delivery.header(first, mark))

    _write_all([path], write, song, writing, overwrite=overwrite)
    return delivery.warnings
