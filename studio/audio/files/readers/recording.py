"""An open file: its parts, the library that reads each, and the reason if none will."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import av

from studio.audio.files.containers import caf, endings, matroska, mp4, mpeg, ogg, riff, signatures
from studio.audio.files.containers.part import Part, read_at, size_of, view_of, whole
from studio.audio.files.readers import ffmpeg, sndfile
from studio.audio.files.readers.container import PLAYLISTS, UNREADABLE, open_part, pictures_of
from studio.audio.files.readers.overlong import is_surely_overlong
from studio.audio.files.readers.protection import looks_protected
from studio.audio.files.readers.reader import Block, Findings
from studio.audio.files.readers.tags import metadata_of
from studio.audio.files.readers.tracks import Fault, preferred_tracks, track_faults, track_names, usual_track
from studio.audio.files.song import check_limits
from studio.audio.files.tags.reading import Metadata
from studio.errors import StudioError
from studio.jobs import Job

# A WAV file from a DTS disc or a digital output calls these samples, and played as such they are loud noise.
_DISGUISED = ("dts", "ac3", "eac3")
# A header's length past this is checked by counting the packets, which adds a tenth to the time of decoding.
_BELIEVED_S = 1200


class Recording:
    """Opening it refuses what is plainly past a limit, in a moment. `measure` refuses all else that cannot be used,
    and `blocks` then decodes it and fills `findings`.

    `track` counts from 1, and 0 is the one that a player would choose. For `plain` and `untrimmed`, see
    `read_song`.
    """

    def __init__(
        self, path: Path, file: BinaryIO, job: Job, *, track: int = 0, plain: bool = False, untrimmed: bool = False
    ) -> None:
        self._path, self._file, self._job, self._plain = path, file, job, plain
        self._untrimmed = untrimmed or plain
        self._head = read_at(file, 0, 4096)
        self.findings = Findings()
        self.track, self.tracks = track, tuple[str, ...]()
        self.faults: dict[int, Fault] = {}
        self.metadata: Metadata | None = None
        self.has_picture = False
        # About how long it is, and how much room its samples need.
        self.seconds, self.size = 0.0, 0
        # In a plain reading of a chained Ogg file, the first link's length. The others get its headers, not theirs.
        self.trusted_frames: int | None = None
        self._kind, self._layout, self._needs_ffmpeg = "", tuple[str, ...](), False

        self._asked_track = track
        self._parts = riff.recordings(file) if riff.is_riff(self._head) else []
        self._describe(Part(self._parts[0].outline) if self._parts and self._parts[0].outline else whole(file))
        self._check_at_a_glance()

    def _check_at_a_glance(self) -> None:
        name, seconds = self._path.name, 0.0
        for part in self._parts:
            if (sound := self._open_exact(part)) is not None:
                with sound:
                    seconds += sound.frames / sound.samplerate
                    check_limits(name, rate=sound.samplerate, channels=sound.channels, seconds=seconds)
        if self.tracks and not seconds:
            with suppress(*UNREADABLE), open_part(self._file, whole(self._file)) as container:
                stream = self._stream(container)
                if (codec := stream.codec_context) and codec.sample_rate and codec.layout.nb_channels:
                    check_limits(name, rate=ffmpeg.rate_taken(codec), channels=codec.layout.nb_channels)
                if is_surely_overlong(container, stream, size_of(self._file)):
                    check_limits(name, rate=44_100, channels=1, seconds=math.inf)

    def measure(self) -> None:
        path, file, plain, track = self._path, self._file, self._plain, self._asked_track
        parts = self._parts or self._find_parts() or [whole(file)]
        self.findings.damaged = any(
            part.damaged or endings.is_cut_short(view_of(file, part), self._kind) for part in parts
        )
        if plain:
            if len(parts) > 1 and (link := self._open_exact(parts[0])) is not None:
                with link:
                    self.trusted_frames = link.frames
            parts = [whole(file)]
            self._needs_ffmpeg = self._head.startswith(b"OggS") and not ogg.ends_with_its_first_serial(file)
        elif len(parts) > 1:
            self._describe_joined(parts, track)
        self._check_track()
        self._parts = [part for part in parts if self._measure(part)]
        self.findings.damaged |= len(self._parts) < len(parts)
        if not self._parts:
            raise StudioError(f"{path.name} {self._why_unreadable()}.")

    def _describe(self, part: Part) -> None:
        with suppress(*UNREADABLE), open_part(self._file, part) as container:
            self._kind, self.has_picture = container.format.name, bool(pictures_of(container))
            if self._kind in PLAYLISTS or not container.streams.audio:
                return
            self.tracks = track_names(container)
            if self._untrimmed:  # Takes that were made from a faulty track fit no other.
                self.track = self.track or preferred_tracks(container)[0]
            else:
                self.faults = track_faults(container, self._file, part)
                self.track = self.track or usual_track(container, self._file, part, self.faults)
            stream = self._stream(container)
            codec = stream.codec_context
            self._layout = tuple(channel.name for channel in codec.layout.channels) if codec else ()
            is_disguised = codec is not None and codec.codec.canonical_name in _DISGUISED
            self._needs_ffmpeg = self.has_picture or len(self.tracks) > 1 or is_disguised
            if self.metadata is None or "title" not in self.metadata.tags:
                found = metadata_of(container, stream, self._file, part)
                self.metadata = self.metadata.then(found) if self.metadata else found

    def _describe_joined(self, parts: list[Part], track: int) -> None:
        """The first part speaks for the file. If it has no title, as a jingle has none, the largest part does."""
        self.track, self.metadata = track, None
        self._describe(parts[0])
        self._describe(max(parts, key=lambda part: sum(map(len, part.spans))))

    def _find_parts(self) -> list[Part]:
        if self._head.startswith(b"OggS"):
            return ogg.links(self._file, self._job)
        if self._head.startswith(matroska.MAGIC):
            return matroska.recordings(self._file)
        if self._head[4:8] == b"ftyp":
            return mp4.recordings(self._file)
        if self._kind == "caf":
            return caf.recordings(self._file)
        if self._kind == "mp3":
            return mpeg.recordings(self._file, self._job)
        return signatures.recordings(self._file, self._kind)

    def _check_track(self) -> None:
        count = max(len(self.tracks), 1)
        if self.track > count:
            has = "only one sound track" if count == 1 else f"{count} sound tracks"
            raise StudioError(f"{self._path.name} has {has}, so there is no track {self.track}.")
        self.track = self.track or 1
        if fault := self.faults.get(self.track):
            if usable := [str(number) for number in range(1, count + 1) if number not in self.faults]:
                advice = f"Choose track {' or '.join(usable)}."
                raise StudioError(f"Sound track {self.track} of {self._path.name} {fault.value}. {advice}")
            advice = "Use a copy that is not protected." if fault is Fault.PROTECTED else "Convert it to WAV or FLAC."
            raise StudioError(f"The sound of {self._path.name} {fault.value}. {advice}")

    def _stream(self, container: Any) -> Any:
        return container.streams.audio[min(self.track, len(container.streams.audio)) - 1]

    def _open_exact(self, part: Part) -> Any:
        return None if self._needs_ffmpeg else sndfile.open_exact(self._path, self._file, part)

    def _measure(self, part: Part) -> bool:
        """Add a part to the length, and say whether it can be read."""
        self._job.check()
        name, rate, channels = self._path.name, 0, 0
        if (sound := self._open_exact(part)) is not None:
            with sound:
                rate, channels = sound.samplerate, sound.channels
                # No more is read than the header states, but a compressed file's can claim any length.
                is_doubtful = sound.format == "OGG" and sound.frames > _BELIEVED_S * rate
                part.seconds = None if is_doubtful else sound.frames / rate
        if not rate or part.seconds is None:
            with suppress(*UNREADABLE), open_part(self._file, part) as container:
                if container.streams.audio and container.format.name not in PLAYLISTS:
                    stream = self._stream(container)
                    if not rate and (codec := stream.codec_context):
                        rate, channels = ffmpeg.rate_taken(codec), codec.layout.nb_channels
                    if part.seconds is None:
                        part.seconds = ffmpeg.stated_seconds(view_of(self._file, part), container, stream)
                        if not 0 < part.seconds <= _BELIEVED_S:
                            part.seconds = ffmpeg.count_seconds(container, stream, name, self._job)
        if not rate or not channels:
            return False
        self.seconds += part.seconds or 0
        self.size += round(4 * min(channels, 2) * rate * (part.seconds or 0))
        check_limits(name, rate=rate, channels=channels, seconds=self.seconds)
        return True

    def _why_unreadable(self) -> str:
        head = self._head
        if looks_protected(self._file):
            return Fault.PROTECTED.value
        if self.tracks:
            return "holds no audio that can be read: it is damaged or empty"
        if self.has_picture:
            return "has no sound track"
        if head[4:8] == b"ftyp":
            return "is cut short or damaged: its index is missing"
        if head.lstrip().lower().startswith((b"<!doctype", b"<html")):
            return "is a web page, not audio. Download it again"
        if head.startswith((b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"ID3", b"caff")):
            return "holds no audio that can be read: it is damaged or cut short"
        return "is not audio in any format that can be read"

    def _through_ffmpeg(self, part: Part) -> Iterator[Block]:
        """If there is more than the header stated, the packets are counted, to refuse at once what is too long."""
        file, job, left_s = self._file, self._job, (part.seconds or 0) + 1
        for block in ffmpeg.blocks(
            file, part, self.track, self.findings, job, plain=self._plain, untrimmed=self._untrimmed
        ):
            left_s -= len(block.samples) / block.rate
            if left_s < 0:
                with open_part(file, part) as container:
                    left_s = math.inf
                    ffmpeg.count_seconds(container, self._stream(container), self._path.name, job)
            yield block

    def blocks(self) -> Generator[Block, None, None]:
        try:
            for part in self._parts:
                if (sound := self._open_exact(part)) is None:
                    yield from self._through_ffmpeg(part)
                else:
                    with sound:
                        yield from sndfile.blocks(sound, self._layout, self.findings)
        except av.FFmpegError as error:
            raise StudioError(f"{self._path.name} cannot be decoded: {str(error.strerror).lower()}.") from error
        if len(self._parts) > 1:
            self.findings.start_s = None
