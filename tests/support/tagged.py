"""Short songs that Mutagen has tagged, and what an export makes of them."""

import base64
import struct
from functools import cache
from io import BytesIO

import av
import mutagen
import numpy as np
from mutagen import id3

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export
from studio.audio.files.timing import Timing
from studio.jobs import Job
from studio.music.lyrics.lyrics import Lyrics
from studio.project.export.carried import carried

RATE, SECONDS = 8000, 8
FORMATS = ("wav", "flac", "mp3", "ogg", "m4a")
# FFmpeg's muxer and codec for each suffix.
_KINDS = {
    "mp3": ("mp3", "libmp3lame"),
    "flac": ("flac", "flac"),
    "opus": ("opus", "libopus"),
    "m4a": ("ipod", "alac"),
    "wav": ("wav", "pcm_s16le"),
    "aiff": ("aiff", "pcm_s16be"),
    "wv": ("wv", "wavpack"),
    "wma": ("asf", "wmav2"),
    "mka": ("matroska", "flac"),
}


@cache
def untagged(suffix):
    (muxer, codec), data = _KINDS[suffix], BytesIO()
    with av.open(data, "w", format=muxer, options={"id3v2_version": "0"} if suffix == "mp3" else {}) as file:
        stream = file.add_stream(codec, rate=RATE, layout="mono", bit_rate=32_000)
        frame = av.AudioFrame.from_ndarray(np.zeros((1, RATE * SECONDS), np.float32), "flt", "mono")
        frame.sample_rate, frame.pts = RATE, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return data.getvalue()


def tagged(path, tags):
    """`tags` is a list of ID3 frames, or a dictionary under the format's own keys."""
    path.write_bytes(untagged(path.suffix[1:]))
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    for each in tags:
        if isinstance(each, id3.Frame):
            file.tags.add(each)
        else:
            file.tags[each] = tags[each]
    file.save()
    return path


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def wav_with(path, *chunks):
    path.write_bytes(chunk(b"RIFF", untagged("wav")[8:] + b"".join(chunks)))
    return path


def converted(source, format, semitones=0, lyrics=None, **timing):
    """The path of a stem of this file or song, and the export's warnings as one text."""
    song, timing = source if hasattr(source, "samples") else read_song(source), Timing(**timing)
    seconds = (min(timing.end_s, song.seconds) - timing.start_s) / timing.tempo
    song, warnings = carried(song, lyrics or Lyrics(), timing, semitones)
    path, sound = (
        song.path.with_name(f"{song.path.name}.{format}"),
        np.zeros((round(seconds * song.rate), 1), np.float32),
    )
    warnings += export({path: sound}, song, Encoding(format), Job(), overwrite=True)
    return path, " ".join(warnings)


def chapters_by_ffmpeg(path):
    with av.open(path) as file:
        starts = [(each["start"] * each["time_base"], each["metadata"].get("title", "")) for each in file.chapters()]
    return [(round(float(start), 3), name) for start, name in starts]


def serato(name, data):
    return id3.GEOB(encoding=0, mime="application/octet-stream", desc=name, data=data)


def serato_cues(*entries):
    """Each entry is a start in milliseconds, an end if it is a loop, and a name."""
    body = b"\1\1COLOR\0\0\0\0\4\0\xff\xff\xff"
    for index, (*times, name) in enumerate(entries):
        kind, rest = (b"CUE", b"\0\xcc\0\0\0\0") if len(times) == 1 else (b"LOOP", b"\xff" * 4 + b"\0\x27\xaa\xe1\0\0")
        entry = struct.pack(f">xB{len(times)}I", index, *times) + rest + name.encode() + b"\0"
        body += kind + b"\0" + len(entry).to_bytes(4) + entry
    return (b"\1\1" + base64.b64encode(body + b"\0").rstrip(b"=")).ljust(470, b"\0")


def ebml(id, *content):
    data = b"".join(each.encode() if isinstance(each, str) else each for each in content)
    return bytes.fromhex(id) + (2**28 + len(data)).to_bytes(4) + data


def mka_with(path, *levels):
    """Each level is its number and its pairs of name and value. They go before the first cluster."""
    tags = [
        ebml(
            "7373",
            ebml("63c0", ebml("68ca", bytes([level]))),
            *(ebml("67c8", ebml("45a3", k), ebml("4487", v)) for k, v in pairs),
        )
        for level, pairs in levels
    ]
    data = untagged("mka")
    segment, cluster = data.index(bytes.fromhex("18538067")) + 4, data.index(bytes.fromhex("1f43b675"))
    unknown_size = b"\1" + b"\xff" * 7
    path.write_bytes(
        data[:segment] + unknown_size + data[segment + 8 : cluster] + ebml("1254c367", *tags) + data[cluster:]
    )
    return path
