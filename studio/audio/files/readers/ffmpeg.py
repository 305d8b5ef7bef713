"""Every format that libsndfile does not read exactly, through FFmpeg."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby
from typing import Any, BinaryIO

import av
import numpy as np

from studio.audio.files.containers import mp4_tracks
from studio.audio.files.containers.mp4_tracks import Edit
from studio.audio.files.containers.part import Part, view_of
from studio.audio.files.readers.container import open_part, pictures_of
from studio.audio.files.readers.reader import BLOCK, SHORTFALL_S, Block, Findings
from studio.audio.files.readers.timeline import Timeline
from studio.audio.files.readers.trims import edits_to_follow
from studio.audio.files.song import check_limits
from studio.jobs import Job
from studio.limits import MAX_RATE

# The formats that store time stamps. For the others FFmpeg only counts the packets.
STAMPED = ("matroska", "mov", "mpeg", "flv", "live_flv", "avi", "asf", "ogg", "nut", "mxf", "wtv")
# A broadcast's clock may leap at any join, and a longer pause than this is taken for one.
_BROADCAST = ("mpeg", "wtv")
_LONGEST_GAP_S = 10
LONGEST_PAUSE_S = 600
# The last packet of a short Ogg file can get a negative duration, which arrives as about 2 ** 32.
_WRAPPED_TICKS = 2**31
# A decoder is right again well within this time after a seek.
_PREROLL_S = 0.5
# FFmpeg gives a sample for each eight bits of DSD, so this is DSD1024. WavPack can hold DSD too.
_DSD_CODECS, _HIGHEST_DSD_RATE = ("dsd_", "dst", "wavpack"), 128 * 48_000


def rate_taken(codec: Any) -> int:
    """The track's own rate, but for DSD past our limit. Most of that band is only the noise of its one bit."""
    rate = codec.sample_rate
    if MAX_RATE < rate <= _HIGHEST_DSD_RATE and codec.name.startswith(_DSD_CODECS):
        return 96_000 if rate % 48_000 == 0 else 88_200
    return rate


def count_seconds(container: Any, stream: Any, name: str, job: Job) -> float:
    """The length by the packets themselves, which is quick, and stops at the limit. It uses up the container."""
    seconds, tick, due = 0.0, float(stream.time_base or 0), 0
    with suppress(av.FFmpegError):
        for count, packet in enumerate(container.demux(stream)):
            if 0 < (ticks := packet.duration or 0) < _WRAPPED_TICKS:
                # Matroska rounds each duration down to a millisecond, and the next stamp makes that up.
                stamp = packet.pts or 0
                seconds += (ticks + (stamp == due + 1)) * tick
                due = stamp + ticks
            if not count % 256:
                job.check()
                check_limits(name, rate=44_100, channels=1, seconds=seconds)
    return seconds


def stated_seconds(file: BinaryIO, container: Any, stream: Any) -> float:
    """What `count_seconds` should find, by a FLAC file's header or an MP4 file's index. Otherwise 0."""
    if container.format.name == "flac":
        return _promised_seconds(container, stream)
    if not container.format.name.startswith("mov") or not 0 < stream.frames == len(index := stream.index_entries):
        return 0.0
    seconds = mp4_tracks.media_seconds(file, mp4_tracks.track_with(file, stream.id))
    last_packet_s = seconds - float((index[len(index) - 1].timestamp - index[0].timestamp) * stream.time_base)
    return seconds if 0 <= last_packet_s < 1 else 0.0


def _promised_seconds(container: Any, stream: Any) -> float:
    """The length in the header, for the formats whose headers are exact about it. Otherwise 0."""
    kind = container.format.name
    if kind.startswith(("matroska", "asf")) and len(container.streams) == 1:
        return ((container.duration or 0) - max(container.start_time or 0, 0)) / av.time_base
    is_exact = kind.startswith("mov") or kind in ("flac", "au")
    return float((stream.duration or 0) * stream.time_base) if is_exact else 0.0


def _has_passed(file: BinaryIO, part: Part, kind: str, job: Job, start_s: float, end_s: float) -> bool:
    """Whether a gap is short enough to believe, or else the picture runs through the middle of it."""
    if end_s - start_s <= (_LONGEST_GAP_S if kind.startswith(_BROADCAST) else LONGEST_PAUSE_S):
        return True
    quarter = (end_s - start_s) / 4
    with suppress(av.FFmpegError), open_part(file, part) as container:
        for packet in container.demux(pictures) if (pictures := pictures_of(container)) else ():
            job.check()
            if packet.pts is not None and start_s + quarter < packet.pts * packet.time_base < end_s - quarter:
                return True
    return False


def blocks(
    file: BinaryIO, part: Part, track: int, findings: Findings, job: Job, *, plain: bool, untrimmed: bool
) -> Iterator[Block]:
    """`plain` gives the packets end to end whatever their stamps, all at the first one's rate and channels."""
    with open_part(file, part) as container:
        stream = container.streams.audio[min(track, len(container.streams.audio)) - 1]
        codec, kind = stream.codec_context, container.format.name
        rate, layout = rate_taken(codec), codec.layout
        findings.lossy |= codec.codec.lossy and codec.name != "wavpack"  # WavPack holds floats of any level.
        findings.dsd_rate = 8 * codec.sample_rate if rate != codec.sample_rate else 0
        if (kind, codec.name) == ("caf", "alac") and not plain:
            codec.options = {"flags2": "+skip_manual"}  # FFmpeg would trim the last packet, which has no padding.
        starts = [
            float(each.start_time * each.time_base) for each in pictures_of(container) if each.start_time is not None
        ]
        timeline = Timeline(
            float(stream.time_base),
            None if plain else min(starts, default=None),
            (lambda *_: False) if plain else partial(_has_passed, file, part, kind, job),
            drops_overlaps=not plain and (bool(starts) or kind.startswith("mov")),
            findings=findings,
        )
        if edits := [] if untrimmed else edits_to_follow(view_of(file, part), container, stream, part.seconds or 0):
            with open_part(file, part, ignore_editlist="1") as unedited:
                yield from _edited(unedited.streams[stream.index], edits, timeline, job)
            return
        frames = _decoded(container, stream, findings)
        if kind.startswith(STAMPED):
            frames = timeline.placed(frames)
        promised_s = _promised_seconds(container, stream)
        # An MP4's last packet is padded out, and only the track's duration says where the music ends.
        trims = kind.startswith("mov") and promised_s and abs((part.seconds or 0) - promised_s) < 0.2
        given_s = 0.0
        for block in _as_floats(frames, rate, layout, conform=plain or bool(findings.dsd_rate)):
            if trims:
                room = round((timeline.lead_s + promised_s - given_s) * block.rate)
                block = block._replace(samples=block.samples[: max(room, 0)])
            given_s += len(block.samples) / block.rate
            yield block
        findings.damaged |= promised_s - given_s > SHORTFALL_S


def _edited(stream: Any, edits: list[Edit], timeline: Timeline, job: Job) -> Iterator[Block]:
    """The stretches that the edits play, one after another, with silence for a pause between them."""
    codec, findings = stream.codec_context, timeline.findings
    codec.options = {"flags2": "+skip_manual"}  # The edits count the encoder's delay too.
    rate, layout, held_s = codec.sample_rate, codec.layout, float((stream.duration or 0) * stream.time_base)
    begins = accumulate((edit.seconds for edit in edits), initial=0.0)
    played = [(at_s, edit.start_s, edit) for at_s, edit in zip(begins, edits, strict=False) if edit.start_s is not None]
    picture_s = timeline.picture_start_s
    findings.start_s = given_s = played[0][0] if picture_s is None else min(played[0][0], picture_s)
    findings.changes_speed = any(edit.speed != 1 for *_, edit in played)
    for at_s, start_s, edit in played:
        job.check()
        yield from _as_floats(iter([max(at_s - given_s, 0.0)]), rate, layout, conform=False)
        given_s = max(given_s, at_s)
        end_s = at_s + edit.seconds
        if start_s > _PREROLL_S or codec.is_open:
            stream.container.seek(int(max(min(start_s, held_s) - _PREROLL_S, 0) / stream.time_base), stream=stream)
        for block in _from(start_s, stream, timeline, given_s - findings.start_s):
            room = round(end_s * block.rate) - round(given_s * block.rate)
            yield block._replace(samples=block.samples[:room])
            given_s += min(room, len(block.samples)) / block.rate
            if room <= len(block.samples):
                break
        findings.damaged |= min(end_s, at_s + held_s - start_s) - given_s > SHORTFALL_S


def _from(start_s: float, stream: Any, timeline: Timeline, heard_s: float) -> Iterator[Block]:
    """The sound from a time stamp on, which is `heard_s` into the song. The stream is at or before that place."""
    codec, found = stream.codec_context, Findings()
    frames = _decoded(stream.container, stream, timeline.findings)
    if stream.container.format.name.startswith(STAMPED):
        frames = replace(timeline, picture_start_s=None, findings=found).placed(frames)
    first_s, passed = None, 0
    for block in _as_floats(frames, codec.sample_rate, codec.layout, conform=False):
        first_s = found.start_s or 0.0 if first_s is None else first_s
        early = round((start_s - first_s) * block.rate) - passed
        passed += len(block.samples)
        while found.gaps and found.gaps[0][0] * block.rate < passed:
            gap_s, length_s = found.gaps.pop(0)
            timeline.findings.gaps.append((max(heard_s + first_s + gap_s - start_s, 0), length_s))
        yield block._replace(samples=block.samples[max(early, 0) :])


def _decoded(container: Any, stream: Any, findings: Findings) -> Iterator[Any]:
    """Frames; and where some are damaged, the seconds lost, so that what follows stays in time."""
    numbered, due, tick = container.format.name == "flac", 0, float(stream.time_base)
    try:
        for packet in container.demux(stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                frames, findings.damaged, findings.refused = [], True, True
                if not numbered:
                    yield min(max(packet.duration or 0, 0) * tick, 1.0)
            for frame in frames:
                if numbered:  # FLAC's parser drops a bad frame without a word, but each frame says where it belongs.
                    position = due if frame.pts is None else frame.pts
                    if 0 < due < position:
                        findings.damaged = True
                        yield float(min((position - due) * tick, _LONGEST_GAP_S))
                    due = position + frame.samples
                yield frame
    except av.FFmpegError:
        findings.damaged = True


def _as_floats(frames: Iterator[Any], rate: int, layout: Any, *, conform: bool) -> Iterator[Block]:
    """Silence takes the rate and channels of the sound before it. With `conform`, those never change."""
    surplus = 0
    for form, run in groupby(frames, _form):
        if form is None:
            count = sum(round(seconds * rate) for seconds in run) - surplus
            surplus = max(-count, 0)
            for start in range(0, count, BLOCK):
                yield Block(np.zeros((min(BLOCK, count - start), layout.nb_channels), np.float32), rate, _names(layout))
            continue
        converter = None
        for batch in _batches(run):
            if converter is None:
                if not conform:
                    rate, layout = batch.sample_rate, batch.layout
                same = batch.layout.nb_channels == layout.nb_channels
                converter = av.AudioResampler("flt", batch.layout if same else layout, rate)
            for result in converter.resample(batch):
                plane: Any = result.planes[0]  # `to_ndarray` would copy it.
                size = result.samples * result.layout.nb_channels
                samples = np.frombuffer(plane, np.float32, size).reshape(result.samples, -1)
                yield Block(samples[surplus:], rate, _names(layout))
                surplus = max(surplus - len(samples), 0)


def _batches(frames: Iterator[Any]) -> Iterator[Any]:
    """Long frames, then None to flush. Converting each small frame by itself takes longer than decoding it."""
    waiting = av.AudioFifo()
    for frame in frames:
        frame.pts = None
        waiting.write(frame)
        if waiting.samples >= BLOCK:
            yield waiting.read()
    if waiting.samples:
        yield waiting.read()
    if waiting.samples_written:
        yield None


def _form(frame: Any) -> tuple[str, str, int] | None:
    return None if isinstance(frame, float) else (frame.format.name, frame.layout.name, frame.sample_rate)


def _names(layout: Any) -> tuple[str, ...]:
    return tuple(channel.name for channel in layout.channels)
