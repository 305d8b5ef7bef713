"""WAV, AIFF and Ogg Vorbis, through libsndfile."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from studio.audio.files.containers.part import Part, Splice, read_at, whole
from studio.audio.files.containers.riff import is_placeholder
from studio.audio.files.readers.reader import BLOCK, SHORTFALL_S, Block, Findings
from studio.audio.files.writers import open_sndfile

# Random bytes leap by two thirds of full scale from one sample to the next. Music moves far less.
_STEP_OF_NOISE = 0.45
# libsndfile leaves Vorbis's channels in Vorbis's own order.
_VORBIS_LAYOUTS = {
    3: "FL FC FR",
    4: "FL FR BL BR",
    5: "FL FC FR BL BR",
    6: "FL FC FR BL BR LFE",
    7: "FL FC FR SL SR BC LFE",
    8: "FL FC FR SL SR BL BR LFE",
}


def _past_its_header(stated: soundfile.SoundFile, samples: Splice, *, big_endian: bool) -> soundfile.SoundFile:
    """All the samples, unless what follows those that the header states is some other data, which would be noise."""
    endian = stated.endian if stated.endian != "FILE" else "BIG" if big_endian else "LITTLE"
    buffered = io.BufferedReader(samples, 2**20)  # libsndfile asks for 8 kB at a time.
    raw = soundfile.SoundFile(buffered, "r", stated.samplerate, stated.channels, stated.subtype, endian, "RAW")
    raw.seek(min(stated.frames, raw.frames))
    following = np.clip(np.nan_to_num(raw.read(4096, always_2d=True)), -1, 1)
    raw.seek(0)
    is_noise = len(following) > 1 and np.abs(np.diff(following, axis=0)).mean() > _STEP_OF_NOISE
    (raw if is_noise else stated).close()
    return stated if is_noise else raw


def open_exact(path: Path, file: BinaryIO, part: Part) -> soundfile.SoundFile | None:
    """libsndfile's view of a part, if it is of a kind that libsndfile reads whole and in silence.

    Its MP3 decoder prints to the terminal and trusts a guessed length. It stops at the first bad frame of a
    FLAC file, and closes up the holes in an Ogg file.
    """
    head = read_at(file, part.spans[0].start, 64)
    is_mpeg_in_wav = head[:4] == b"RIFF" and head[20:22] in (b"\x55\0", b"\x50\0")
    is_vorbis = head.startswith(b"OggS") and head[28:35] == b"\x01vorbis" and not part.has_holes
    if is_mpeg_in_wav or not (is_vorbis or head.startswith((b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM"))):
        return None
    try:
        is_whole = part.spans == whole(file).spans
        sound = open_sndfile(path) if is_whole else soundfile.SoundFile(Splice(file, part.spans))
        if part.samples is not None and sound.subtype.startswith(("PCM", "FLOAT", "DOUBLE", "ULAW", "ALAW")):
            sound = _past_its_header(sound, Splice(file, [part.samples]), big_endian=head[:4] in (b"FORM", b"RIFX"))
    except soundfile.SoundFileError:
        return None
    if 0 < sound.frames < 2**62:
        return sound
    sound.close()
    return None


def blocks(sound: soundfile.SoundFile, layout: tuple[str, ...], findings: Findings) -> Iterator[Block]:
    # libsndfile trims a size that runs past the end of the file, and notes it in its log.
    sizes = re.findall(r"(?:data|SSND|Riff size|riff) *: (\d+) \(should be (\d+)\)", sound.extra_info)
    findings.damaged |= any(int(found) + 8 < int(said) and not is_placeholder(int(said)) for said, found in sizes)
    if sound.format == "OGG":
        layout, findings.lossy = tuple(_VORBIS_LAYOUTS.get(sound.channels, "").split()), True
    owed = sound.frames
    try:
        while len(samples := sound.read(BLOCK, "float32", always_2d=True)):
            owed -= len(samples)
            yield Block(samples, sound.samplerate, layout)
    except soundfile.SoundFileError:
        findings.damaged = True
    findings.damaged |= owed > SHORTFALL_S * sound.samplerate
