"""Any file to a `Song`: decoded once into the cache, repaired where it can be, with a warning for each repair."""

import os
from pathlib import Path

import numpy as np

from studio.audio.files.song import Song, check_limits, file_hash, stamp_of
from studio.errors import StudioError, explained
from studio.folders import user_folder
from studio.jobs import Job
from studio.storage import check_cache_room, mapped, scratch_file

# Past this a sample is corruption, not music, and its square would overflow.
LOUDEST = 1e12
_SHORTFALL_S = 0.25
_USUAL_LAYOUTS = {
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC BL BR",
    6: "FL FR FC LFE BL BR",
    8: "FL FR FC LFE BL BR SL SR",
}


def fold_matrix(layout: list[str], channels: int) -> np.ndarray:
    """(channels, 2) gains to stereo: the fronts as they are, and the centre and surrounds 3 dB down."""
    if len(layout) != channels or not {"FL", "FR"} <= set(layout):
        layout = _USUAL_LAYOUTS.get(channels, "FL FR " * channels).split()[:channels]
    half = 0.5**0.5
    gains = {"FL": (1.0, 0.0), "FR": (0.0, 1.0), "FLC": (1.0, 0.0), "FRC": (0.0, 1.0)}
    sides = {"L": (half, 0.0), "R": (0.0, half)}
    return np.array([gains.get(name) or sides.get(name[-1], (half, half)) for name in layout], np.float32)


def _check_file(path: Path) -> None:
    if path.is_dir():
        raise StudioError(f"{path} is a folder, not a song.")
    if not path.exists():
        raise StudioError(f"{path} does not exist.")
    if not path.is_file():
        raise StudioError(f"{path} is a pipe or a device, not a file. For a stream, use `live --pipe`.")
    if not path.stat().st_size:
        raise StudioError(f"{path.name} is empty.")


def read_song(source: str | os.PathLike[str], job: Job | None = None, *, sha256: str = "") -> Song:
    """`sha256` is the file's hash, if the caller has just taken it."""
    from studio.audio.files.readers.choice import open_reader  # FFmpeg takes a moment to load.

    path, job = Path(source), job or Job()
    with explained(f"read {path}"):
        _check_file(path)
        stamp = stamp_of(path)
        with open_reader(path, job) as reader, scratch_file() as cache:
            channels = min(reader.channels, 2)
            check_cache_room(4 * channels * reader.expected)
            fold = fold_matrix(reader.layout, reader.channels) if reader.channels > 2 else None
            frames = bad = 0
            for block in reader.blocks:
                sound = np.abs(block) <= LOUDEST
                if not sound.all():
                    bad += int((~sound).sum())
                    block = np.where(sound, block, np.float32(0))
                frames += len(block)
                check_limits(path.name, rate=reader.rate, channels=channels, seconds=frames / reader.rate)
                with explained(f"decode {path.name} into the cache folder {user_folder('cache')}"):
                    cache.write((block if fold is None else block @ fold).tobytes())
                    cache.flush()
                job.report(min(frames / max(reader.expected, 1), 1))
            if not frames:
                raise StudioError(f"{path.name} holds no audio.")
            samples = mapped(cache, (frames, channels))

    warnings = []
    if reader.damaged or (reader.promised or 0) - frames > _SHORTFALL_S * reader.rate:
        warnings.append(
            f"{path.name} is cut short or damaged. The {frames / reader.rate:.1f} s that could be read are used."
        )
    if bad:
        warnings.append(f"{path.name} has {bad} invalid samples (not a number, or infinite). They became silence.")
    if fold is not None:
        warnings.append(
            f"{path.name} has {reader.channels} channels. They were folded to stereo, with the centre kept."
        )
    samples.flags.writeable = False
    return Song(
        path.absolute(), samples, reader.rate, sha256 or file_hash(path, job), reader.tags, tuple(warnings), stamp
    )
