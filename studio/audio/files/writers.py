"""Writing blocks of samples in each export format."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile

from studio.audio.files.encoding import Encoding

LARGEST_WAV_BYTES = 2**32 - 2**20
# One large write to an Ogg file overflows libsndfile's stack.
_WRITE_FRAMES = 2**14
# At its default effort LAME spends two thirds of its time shaping noise, which a high bit rate keeps low anyway.
_LAME_OPTIONS = {"compression_level": "7"}
_SNDFILE_TAGS = {"track": "tracknumber", "description": "comment"} | {
    name: name for name in ("title", "artist", "album", "date", "genre", "comment", "copyright")
}


@dataclass(frozen=True)
class Header:
    """What a file says of its samples. The tag `software` names the program."""

    shape: tuple[int, ...]
    rate: int
    encoding: Encoding
    tags: dict[str, str]


def write_blocks(path: Path, blocks: Iterable[np.ndarray], header: Header) -> None:
    """Raises `OSError` whichever library fails."""
    encoding = header.encoding
    if encoding.bits in (16, 24):
        dither = np.random.default_rng(0)
        blocks = (_quantised(block, encoding.bits, dither) for block in blocks)
    tags = {key: value.encode(errors="replace").decode() for key, value in header.tags.items()}
    write = _with_ffmpeg if encoding.format in ("mp3", "flac") else _with_sndfile
    write(path, blocks, replace(header, tags=tags))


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


def _with_sndfile(path: Path, blocks: Iterable[np.ndarray], header: Header) -> None:
    shape, rate, encoding, tags = header.shape, header.rate, header.encoding, header.tags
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


def _with_ffmpeg(path: Path, blocks: Iterable[np.ndarray], header: Header) -> None:
    import av

    encoding, rate, channels = header.encoding, header.rate, header.shape[1]
    layout = "mono" if channels == 1 else "stereo"
    options = {"id3v2_version": "3"} if encoding.lossy else {}
    try:
        with av.open(f"file:{path}", "w", format=encoding.format, options=options) as container:
            container.metadata.update(header.tags)
            stream = container.add_stream("libmp3lame" if encoding.lossy else "flac", rate=rate, layout=layout)
            assert isinstance(stream, av.AudioStream)
            if encoding.lossy:
                most = 256_000 if rate >= 32000 else 160_000 if rate >= 16000 else 64_000
                stream.bit_rate = min(128_000 * channels, most)
                stream.codec_context.options = dict(_LAME_OPTIONS)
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

    from studio.audio.files.readers.ffmpeg import open_container

    with suppress(FFmpegError, OSError, ValueError), open_container(path) as container:
        sources = [container.metadata, *(stream.metadata for stream in container.streams.audio)]
        return " ".join(
            value for tags in sources for key, value in tags.items() if key.lower() in ("software", "encoder")
        )
    return ""
