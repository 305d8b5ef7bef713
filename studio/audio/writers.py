"""The export formats, and writing blocks of samples in each."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from studio.errors import SettingError

DEPTHS = {"wav": (32, 24, 16), "flac": (24, 16), "mp3": (), "ogg": ()}
_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_HIGHEST_OGG_RATE = 192_000
LARGEST_WAV_BYTES = 2**32 - 2**20
# One large write to an Ogg file overflows libsndfile's stack.
_WRITE_FRAMES = 2**14
_SNDFILE_TAGS = {"track": "tracknumber", "description": "comment"} | {
    name: name for name in ("title", "artist", "album", "date", "genre", "comment", "copyright")
}


@dataclass(frozen=True)
class Encoding:
    """A format, and for WAV and FLAC the bits in a sample: 32 is float, and 0 is the format's most."""

    format: str = "wav"
    bits: int = 0

    def __post_init__(self) -> None:
        if self.format not in DEPTHS:
            raise SettingError(f"The format must be one of {', '.join(DEPTHS)}, not {self.format!r}.")
        depths = DEPTHS[self.format]
        if self.bits and self.bits not in depths:
            offered = f"holds {' or '.join(map(str, depths))} bits" if depths else "has no bit depth to choose"
            raise SettingError(f"{self.format.upper()} {offered}.")
        object.__setattr__(self, "bits", self.bits or max(depths, default=0))

    @property
    def lossy(self) -> bool:
        return not self.bits

    @property
    def ceiling(self) -> float:
        """The highest peak that it holds, with room for the dither."""
        return np.inf if self.bits == 32 else 1.0 if self.lossy else 1 - 2.0 ** (1 - self.bits)

    def rate_for(self, rate: int) -> int:
        if self.format == "mp3" and rate not in _MP3_RATES:
            return 44100 if rate % 44100 == 0 else next((each for each in _MP3_RATES if each > rate), 48000)
        if self.format == "ogg" and not 8000 <= rate <= _HIGHEST_OGG_RATE:
            return 8000 if rate < 8000 else _HIGHEST_OGG_RATE
        return rate

    def size_of(self, shape: tuple[int, ...], rate: int) -> int:
        """About how many bytes the file takes."""
        frames, channels = shape
        if self.lossy:
            return round(frames / rate * 40_000)
        return frames * channels * self.bits // (8 if self.format == "wav" else 12)


def write_blocks(
    path: Path,
    blocks: Iterable[np.ndarray],
    *,
    shape: tuple[int, ...],
    rate: int,
    encoding: Encoding,
    tags: dict[str, str],
) -> None:
    """Raises `OSError` whichever library fails. The tag `software` names the program."""
    if encoding.bits in (16, 24):
        dither = np.random.default_rng(0)
        blocks = (_quantised(block, encoding.bits, dither) for block in blocks)
    write = _with_ffmpeg if encoding.format in ("mp3", "flac") else _with_sndfile
    write(
        path,
        blocks,
        shape,
        rate,
        encoding,
        {key: value.encode(errors="replace").decode() for key, value in tags.items()},
    )


def _quantised(block: np.ndarray, bits: int, dither: np.random.Generator) -> np.ndarray:
    """Whole numbers in the top bits of an int32. At 16 bits there is triangular dither, except in silence."""
    full = 2 ** (bits - 1)
    steps = block.astype(np.float64) * full
    if bits == 16 and block.any():
        steps += dither.random(block.shape) - dither.random(block.shape)
    return np.clip(np.rint(steps), -full, full - 1).astype(np.int32) << (32 - bits)


def open_sndfile(path: Path, mode: str = "r", **details: object) -> soundfile.SoundFile:
    """libsndfile takes bytes where a name need not be valid text."""
    return soundfile.SoundFile(os.fsencode(path) if os.name == "posix" else path, mode, **details)


def _with_sndfile(
    path: Path,
    blocks: Iterable[np.ndarray],
    shape: tuple[int, ...],
    rate: int,
    encoding: Encoding,
    tags: dict[str, str],
) -> None:
    large = encoding.size_of(shape, rate) > LARGEST_WAV_BYTES
    container = "OGG" if encoding.lossy else "RF64" if large else "WAV"
    subtype = {0: "VORBIS", 16: "PCM_16", 24: "PCM_24", 32: "FLOAT"}[encoding.bits]
    quality = {"compression_level": 0.3} if encoding.lossy else {}
    try:
        with open_sndfile(
            path, "w", samplerate=rate, channels=shape[1], format=container, subtype=subtype, **quality
        ) as file:
            for key, field in {**_SNDFILE_TAGS, "software": "software"}.items():
                if key in tags:
                    with suppress(soundfile.SoundFileError):
                        setattr(file, field, tags[key][:2000])
            for block in blocks:
                for start in range(0, len(block), _WRITE_FRAMES):
                    file.write(block[start : start + _WRITE_FRAMES])
        # libsndfile does not report a failed write of Ogg pages.
        with open_sndfile(path) as file:
            if file.frames != shape[0]:
                raise soundfile.SoundFileError
    except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts that a write was whole.
        with path.open("ab") as probe:  # It hides the system's reason too, so meet that again.
            probe.write(bytes(2**16))
        raise OSError("the encoder failed, or the disk is full") from error


def _with_ffmpeg(
    path: Path,
    blocks: Iterable[np.ndarray],
    shape: tuple[int, ...],
    rate: int,
    encoding: Encoding,
    tags: dict[str, str],
) -> None:
    import av

    layout = "mono" if shape[1] == 1 else "stereo"
    options = {"id3v2_version": "3"} if encoding.lossy else {}
    try:
        with av.open(f"file:{path}", "w", format=encoding.format, options=options) as container:
            container.metadata.update(tags)
            stream = container.add_stream("libmp3lame" if encoding.lossy else "flac", rate=rate, layout=layout)
            assert isinstance(stream, av.AudioStream)
            if encoding.lossy:
                stream.bit_rate = min(
                    128_000 * shape[1], 256_000 if rate >= 32000 else 160_000 if rate >= 16000 else 64_000
                )
            else:
                stream.format = av.AudioFormat("s16" if encoding.bits == 16 else "s32")
            written = 0
            for block in blocks:
                packed = np.ascontiguousarray(block).reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(packed, "flt" if encoding.lossy else "s32", layout)
                frame.sample_rate, frame.pts = rate, written
                written += len(block)
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error


def software_of(path: Path) -> str:
    """The `software` tag that `write_blocks` gave a file, or nothing."""
    from av import FFmpegError

    from studio.audio.readers.ffmpeg import open_container

    with suppress(FFmpegError, OSError, ValueError), open_container(path) as container:
        sources = [container.metadata, *(stream.metadata for stream in container.streams.audio)]
        return " ".join(
            value for tags in sources for key, value in tags.items() if key.lower() in ("software", "encoder")
        )
    return ""
