"""WAV, AIFF and Ogg Vorbis, through libsndfile."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile

from studio.audio.files.readers.headers import is_one_ogg_stream, is_placeholder
from studio.audio.files.readers.reader import BLOCK, Reader
from studio.audio.files.writers import open_sndfile

# libsndfile leaves Vorbis's channels in Vorbis's own order.
_VORBIS_LAYOUTS = {
    3: "FL FC FR",
    4: "FL FR BL BR",
    5: "FL FC FR BL BR",
    6: "FL FC FR BL BR LFE",
    7: "FL FC FR SL SR BC LFE",
    8: "FL FC FR SL SR BL BR LFE",
}


def open_exact(path: Path, head: bytes, stack: ExitStack) -> soundfile.SoundFile | None:
    """libsndfile's view of the file, if it is a kind that libsndfile reads whole and in silence.

    Its MP3 decoder prints to the terminal and trusts a guessed length. It stops at the first bad frame of a
    FLAC file, and at the end of the first stream in a chained Ogg file.
    """
    is_mpeg_in_wav = head[:4] == b"RIFF" and head[20:22] in (b"\x55\0", b"\x50\0")
    is_vorbis = head.startswith(b"OggS") and head[28:35] == b"\x01vorbis" and is_one_ogg_stream(path, head)
    if is_mpeg_in_wav or not (is_vorbis or head.startswith((b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM"))):
        return None
    try:
        file = stack.enter_context(open_sndfile(path))
    except soundfile.SoundFileError:
        return None
    return file if 0 < file.frames < 2**62 else None


def exact_reader(file: soundfile.SoundFile) -> Reader:
    reader = Reader(file.samplerate, file.channels, file.frames, file.frames)
    # libsndfile trims a size that runs past the end of the file, and notes it in its log.
    sizes = re.findall(r"(?:data|SSND|Riff size|riff) *: (\d+) \(should be (\d+)\)", file.extra_info)
    reader.damaged = any(int(found) + 8 < int(said) and not is_placeholder(int(said)) for said, found in sizes)
    if file.format == "OGG":
        reader.layout = _VORBIS_LAYOUTS.get(file.channels, "").split()

    def blocks() -> Iterator[np.ndarray]:
        try:
            while len(block := file.read(BLOCK, "float32", always_2d=True)):
                yield block
        except soundfile.SoundFileError:
            reader.damaged = True

    reader.blocks = blocks()
    return reader
