"""Any file to a `Song`: decoded once into the cache, repaired where it can be, with a warning for each repair."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from studio.audio.files.garbage import LOUDEST
from studio.audio.files.readers.reader import Block, Findings
from studio.audio.files.song import Song, file_hash, stamp_of
from studio.audio.files.spool import Spool
from studio.audio.files.tags.cues import within
from studio.audio.files.tags.reading import Metadata
from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.storage import check_cache_room, scratch_file
from studio.timecode import clock

__all__ = ["LOUDEST", "check_at_a_glance", "check_file", "read_song", "with_track_advice"]


def check_file(path: Path) -> None:
    if path.is_dir():
        raise StudioError(f"{path} is a folder, not a song.")
    if not path.exists():
        raise StudioError(f"{path} does not exist.")
    if not path.is_file():
        raise StudioError(f"{path} is a pipe or a device, not a file. For a stream, use `live --pipe`.")
    if not path.stat().st_size:
        raise StudioError(f"{path.name} is empty.")


def check_at_a_glance(path: Path, track: int = 0) -> None:
    """Refuse a file that is missing or plainly past a limit, before anything takes the time to read all of it."""
    from studio.audio.files.readers.recording import Recording  # FFmpeg takes a moment to load.

    with explained(f"read {path}"):
        check_file(path)
        with path.open("rb") as file:
            Recording(path, file, Job(), track=track)


def _warnings(name: str, findings: Findings, spool: Spool, rate: int, noise_s: float) -> Iterator[str]:
    if findings.damaged:
        yield f"{name} is cut short or damaged. The {spool.seconds:.1f} s that could be read are used."
    if findings.gaps:
        count, first = len(findings.gaps), clock(findings.gaps[0][0], 1)
        where = f"a gap at {first}" if count == 1 else f"{count} gaps, the first at {first}"
        missing_s = sum(length for _, length in findings.gaps)
        yield f"{name} has {where}. The missing {missing_s:.2f} s became silence, so that what follows stays in time."
    if findings.leaps:
        yield f"The time stamps of {name} leap ahead at {clock(findings.leaps[0], 1)}. That gap was closed up."
    if findings.changes_speed:
        yield f"The edit list of {name} plays some of it faster or slower. All of it was taken at its recorded speed."
    if findings.dsd_rate:
        yield f"{name} is DSD at {findings.dsd_rate / 1e6:.1f} MHz. Its sample rate was brought down to {rate} Hz."
    if noise_s:
        yield f"{name} is damaged: {noise_s:.2f} s of it decoded as loud noise, which became silence."
    if spool.screen.invalid:
        yield f"{name} has {spool.screen.invalid} invalid samples (not a number, or infinite). They became silence."
    if spool.most_channels > 2:
        yield f"{name} has {spool.most_channels} channels. They were folded to stereo, with the centre kept."


class _TrackWarning(str):
    """That one of several sound tracks was used, with `how` to choose another."""

    facts: tuple[str, int, Sequence[str], Collection[int]]

    @classmethod
    def of(
        cls, name: str, track: int, tracks: Sequence[str], unusable: Collection[int], how: str = "with --track"
    ) -> "_TrackWarning":
        others = [f"{number} ({each})" for number, each in enumerate(tracks, 1) if number not in (track, *unusable)]
        warning = cls(
            f"{name} has {len(tracks)} sound tracks, and track {track} ({tracks[track - 1]}) was used. "
            f"Choose another {how}: {', '.join(others)}."
        )
        warning.facts = name, track, tracks, unusable
        return warning


def with_track_advice(warnings: Iterable[str], how: str) -> list[str]:
    """A song's warnings, for a place where another sound track is chosen in this way and not with `--track`."""
    return [each.of(*each.facts, how) if isinstance(each, _TrackWarning) else each for each in warnings]


def _collect(blocks: Iterable[Block], spool: Spool, seconds: float, job: Job) -> None:
    """Each block is screened and stored while the next is decoded."""
    with ThreadPoolExecutor(1) as pool:
        adding = None
        for block in blocks:
            if adding:
                adding.result()
            job.report(min(spool.seconds / max(seconds, 1e-3), 1))
            adding = pool.submit(spool.add, block)
        if adding:
            adding.result()


def read_song(
    source: str | os.PathLike[str],
    job: Job | None = None,
    *,
    sha256: str = "",
    track: int = 0,
    plain: bool = False,
    untrimmed: bool = False,
) -> Song:
    """`sha256` is the file's hash, if the caller has just taken it. `track` counts from 1, and 0 leaves the choice.

    `plain` decodes the packets end to end, with no regard for joins, time stamps or wrong sizes. The takes in a
    project from version 1.1.0 or earlier were made from those samples, and fit no others. `untrimmed` is the same for
    version 2: it leaves edit lists and gapless tags to FFmpeg, and does not refuse a protected track.
    """
    from studio.audio.files.readers.recording import Recording  # FFmpeg takes a moment to load.

    path, job = Path(source), job or Job()
    with explained(f"read {path}"):
        check_file(path)
        stamp = stamp_of(path)
        with path.open("rb") as file, scratch_file() as cache, ThreadPoolExecutor(1) as pool:
            recording = Recording(path, file, job, track=track, plain=plain, untrimmed=untrimmed)
            spool = Spool(path.name, cache)
            recording.measure()
            check_cache_room(recording.size)
            digest = None if sha256 else pool.submit(file_hash, path, job)
            with closing(recording.blocks()) as blocks:
                _collect(blocks, spool, recording.seconds, job)
            if not spool.seconds:
                raise StudioError(f"{path.name} holds no audio.")
            garbage = spool.screen.garbage(lossy=recording.findings.lossy)
            if garbage and recording.trusted_frames:
                garbage = (slice(min(garbage[0].start, recording.trusted_frames), spool.screen.frames),)
            samples, rate = spool.joined(garbage, job)
            if recording.findings.refused and not (plain or untrimmed or samples.any()):
                raise StudioError(f"None of the sound of {path.name} can be decoded: it is damaged or protected.")

    noise_s = sum(wrong.stop - wrong.start for wrong in garbage) / rate
    warnings = list(_warnings(path.name, recording.findings, spool, rate, noise_s))
    if garbage and plain:
        warnings.append("An earlier version made this project. Opening the song itself may recover that stretch.")
    if not track and not plain:
        for number, fault in recording.faults.items():
            warnings.append(f"Sound track {number} of {path.name} {fault.value}, so track {recording.track} was used.")
        if len(recording.tracks) - len(recording.faults) > 1:
            warnings.append(_TrackWarning.of(path.name, recording.track, recording.tracks, tuple(recording.faults)))
    samples.flags.writeable = False
    metadata = recording.metadata or Metadata()
    first_s = (recording.findings.start_s or 0.0) if recording.has_picture else 0.0
    return Song(
        path.absolute(),
        samples,
        rate,
        digest.result() if digest else sha256,
        dict(metadata.tags),
        tuple(warnings),
        stamp,
        cover=metadata.cover,
        cues=within(metadata.cues, len(samples) / rate, first_s),
        extras=metadata.extras,
        track=recording.track,
        tracks=recording.tracks,
        has_picture=recording.has_picture,
        start_s=recording.findings.start_s,
        plain=plain,
        untrimmed=untrimmed,
        silenced=garbage if plain else (),
    )
