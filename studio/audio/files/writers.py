"""Writing blocks of samples in each of the formats that hold one sound and nothing else."""

import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from studio.audio.files.containers import flac
from studio.audio.files.encoding import codec_kbits
from studio.audio.files.tags import id3, itunes, vorbis, wave
from studio.audio.files.tags.header import Header
from studio.storage import scratch_file

# The rest of 4 GB is room for tags and cover art.
LARGEST_WAV_BYTES = 2**32 - 2**25
CODECS = {"flac": "flac", "mp3": "libmp3lame", "m4a": "aac", "stem": "aac"}
# One large write to an Ogg file overflows libsndfile's stack.
_WRITE_FRAMES = 2**14
# libvorbis's nominal kbit/s at 44.1 kHz for each quality from 0 to 10, in mono and in stereo.
_VORBIS_KBITS = {
    1: (48, 60, 70, 80, 86, 96, 110, 120, 140, 160, 240),
    2: (64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 500),
}
_USUAL_VORBIS_QUALITY = 7


def write_blocks(path: Path, blocks: Iterable[np.ndarray], header: Header) -> None:
    """Raises `OSError` whichever library fails."""
    encoding = header.encoding
    write = _with_ffmpeg if encoding.format in CODECS else _with_sndfile
    write(path, quantised(blocks, encoding.bits), header)


def quantised(blocks: Iterable[np.ndarray], bits: int) -> Iterator[np.ndarray]:
    """For 16 or 24 bits, whole numbers in the top bits of an int32. At 16 there is dither, except in silence."""
    dither, full = np.random.default_rng(0), 2 ** (bits - 1)
    for block in blocks:
        if bits in (16, 24):
            steps = block.astype(np.float64) * full
            if bits == 16 and block.any():
                steps += dither.random(block.shape) - dither.random(block.shape)
            block = np.clip(np.rint(steps), -full, full - 1).astype(np.int32) << (32 - bits)
        yield block


def open_sndfile(path: Path, mode: str = "r", **details: object) -> soundfile.SoundFile:
    """libsndfile takes bytes where a name need not be valid text."""
    return soundfile.SoundFile(os.fsencode(path) if os.name == "posix" else path, mode, **details)


def _vorbis_compression(kbits: int, channels: int) -> float:
    quality = np.interp(kbits, _VORBIS_KBITS[channels], range(11)) if kbits else _USUAL_VORBIS_QUALITY
    return float(10 - quality) / 10


def _with_sndfile(path: Path, blocks: Iterable[np.ndarray], header: Header) -> None:
    shape, rate, encoding = header.shape, header.rate, header.encoding
    large = encoding.size_of(shape, rate) > LARGEST_WAV_BYTES
    container = "OGG" if encoding.lossy else "RF64" if large else "WAV"
    subtype = {0: "VORBIS", 16: "PCM_16", 24: "PCM_24", 32: "FLOAT"}[encoding.bits]
    quality = {"compression_level": _vorbis_compression(encoding.bitrate, shape[1])} if encoding.lossy else {}
    try:
        with open_sndfile(
            path, "w", samplerate=rate, channels=shape[1], format=container, subtype=subtype, **quality
        ) as sound:
            if not encoding.lossy:
                wave.begin(sound, header.tags)
            for block in blocks:
                for start in range(0, len(block), _WRITE_FRAMES):
                    sound.write(block[start : start + _WRITE_FRAMES])
        # libsndfile does not report a failed write of Ogg pages.
        with open_sndfile(path) as sound:
            if sound.frames != shape[0]:
                raise soundfile.SoundFileError
    except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts that a write was whole.
        with path.open("ab") as probe:  # It hides the system's reason too, so meet that again.
            probe.write(bytes(2**16))
        raise OSError("the encoder failed, or the disk is full") from error
    with path.open("rb+") as file:
        if not encoding.lossy:
            wave.finish(file, header)
            return
        with scratch_file() as untagged:
            shutil.copyfileobj(file, untagged)
            file.seek(0)
            vorbis.retag_ogg(untagged, file, header)
            file.truncate()


def _with_ffmpeg(path: Path, blocks: Iterable[np.ndarray], header: Header) -> None:
    from studio.audio.files.muxing import SoundTrack, mp4_options, muxer  # FFmpeg takes a moment to load.

    kind, rate, channels = header.encoding.format, header.rate, header.shape[1]
    # FFmpeg leaves room at the start of an MP3 or FLAC file, and the tags go there afterwards.
    front = b"" if kind == "m4a" else (id3.tag if kind == "mp3" else vorbis.flac_blocks)(header)
    options = mp4_options(rate) if kind == "m4a" else {"metadata_header_padding": str(len(front) + 1024)}
    with muxer(path, kind.replace("m4a", "ipod"), options) as container:
        if kind == "m4a":
            itunes.begin(container, header)
            itunes.set_chapters(container, header)
        kbits = codec_kbits(CODECS[kind], header.encoding.bitrate, rate, channels)
        track = SoundTrack(container, CODECS[kind], rate, channels, kbits=kbits, bits=header.encoding.bits)
        for block in blocks:
            track.write(block)
        track.finish()
    with path.open("rb+") as file:
        if kind == "m4a":
            itunes.finish(file, header)
        elif kind == "mp3":
            id3.replace_tag(file, header)
        else:
            flac.replace_blocks(file, front)
