"""Writing a set of stems: all under temporary names first, at one gain, and never over what must be kept."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from studio.audio.files.encoding import Encoding
from studio.audio.files.song import Song
from studio.audio.files.writers import Header, write_blocks
from studio.dsp.signals import AudioSource, peak, resampled
from studio.errors import StudioError, explained
from studio.jobs import Job, blocks
from studio.storage import check_destination, replacing

SOFTWARE = "Unmix Studio"
_BLOCK = 2**16
# A lossy encoder overshoots the peaks that it is given.
_LOSSY_CEILING = 10 ** (-1 / 20)
_LONGEST_NAME_BYTES = 255


def stem_path(folder: Path, name: str, stem: str, encoding: Encoding) -> Path:
    ending = f".{stem}.{encoding.format}"
    while len(os.fsencode(name + ending)) > _LONGEST_NAME_BYTES:
        name = name[:-1]
    return folder / (name + ending)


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


def _headroom_gain(signals: list[AudioSource], encoding: Encoding, job: Job) -> float:
    """The one gain, at most 1, at which none of the signals clips."""
    if encoding.bits == 32:
        return 1.0
    highest = max(peak(signal, part) for signal, part in zip(signals, job.split(*[1] * len(signals)), strict=True))
    if encoding.lossy:
        return _LOSSY_CEILING / max(highest, _LOSSY_CEILING)
    # A 16-bit source's own full scale is -1, which fits. Anything louder is lowered to leave room for the dither.
    return (1 - 2.0 ** (1 - encoding.bits)) / highest if highest > 1 else 1.0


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
    """
    paths = [path for path in signals if path not in set(skip)]
    check_targets(paths, inputs=[song.path], overwrite=overwrite)
    rate = encoding.rate_for(song.rate)
    signals = {path: resampled(signal, song.rate, rate) for path, signal in signals.items()}
    check_destination(paths[0].parent, sum(encoding.size_of(signals[path].shape, rate) for path in paths))
    warnings = []
    if rate != song.rate:
        warnings.append(
            f"{encoding.format.upper()} cannot hold {song.rate} Hz, so {song.name} was resampled to {rate} Hz."
        )

    measuring, writing = job.split(0 if encoding.bits == 32 else 1, 4)
    gain = _headroom_gain(list(signals.values()), encoding, measuring)
    if gain < 1:
        warnings.append(f"The stems of {song.name} would clip, so all were lowered by {-20 * math.log10(gain):.2f} dB.")
    tags = {**song.tags, "software": f"{SOFTWARE} {mark}".strip()}
    progress = dict.fromkeys(paths, 0.0)

    def write(item: tuple[Path, Path]) -> None:
        job.check()
        path, partial = item
        signal = signals[path]

        def report(fraction: float) -> None:
            progress[path] = fraction
            writing.report(sum(progress.values()) / len(progress))

        parts = Job(report).steps(blocks(0, signal.shape[0], _BLOCK))
        scaled = (signal[part] * np.float32(gain) for part in parts)
        with explained(f"write {path}"):
            write_blocks(partial, scaled, Header(signal.shape, rate, encoding, tags))

    with explained(f"write to {paths[0].parent}"), ExitStack() as stack:
        partials = [(path, stack.enter_context(replacing(path))) for path in paths]
        job.quiet().each(write, partials)
        check_targets(paths, inputs=[song.path], overwrite=overwrite)
    return warnings
