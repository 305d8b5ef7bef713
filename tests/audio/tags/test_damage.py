"""Every parser, and every writer after it, on damaged tags and under a cap on time and memory."""

import os
import random
import struct
import zlib
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from mutagen import id3 as frames

from studio.audio.files.encoding import Encoding
from studio.audio.files.song import Song
from studio.audio.files.tags import id3, itunes, vorbis, wave
from studio.audio.files.tags.cues import within
from studio.audio.files.tags.header import Header
from studio.audio.files.tags.reading import read_metadata
from studio.audio.files.timing import Timing
from studio.music.lyrics.lyrics import Lyrics
from studio.project.export.carried import carried
from tests.support.fuzz import damaged, within_caps
from tests.support.tagged import (
    RATE,
    SECONDS,
    chunk,
    converted,
    mka_with,
    serato,
    serato_cues,
    tagged,
    untagged,
    wav_with,
)

SILENCE = np.zeros((RATE * SECONDS, 1), np.float32)
TIMINGS = [Timing(), Timing(1, 5, 2), Timing(-1, knots=((0, 0), (5, 4)))]
FRAMES = [
    frames.TPE1(encoding=1, text=["Ana", "Bø"]),
    frames.TCON(text="(17)"),
    frames.TRCK(text="1/2"),
    frames.TBPM(text="99.5"),
    frames.TDRC(text="1999-03-21"),
    frames.TXXX(desc="LOOPSTART", text="8000"),
    frames.TMCL(people=[["oboe", "Dov"]]),
    frames.COMM(desc="x", text="y"),
    frames.WXXX(desc="x", url="y"),
    frames.USLT(text="[00:01.00]La"),
    frames.SYLT(format=2, type=1, text=[("La ", 1000), ("la", 2000)]),
    frames.CHAP(element_id="a", start_time=1000, end_time=3000, sub_frames=[frames.TIT2(text="A")]),
    serato("Serato BeatGrid", b"\1\0" + struct.pack(">IfIffx", 2, 0.25, 8, 4.25, 100)),
    serato("Serato Markers2", serato_cues((2000, "A"), (3000, 4000, "B"))),
]


def sample(folder, kind):
    if kind in ("mp3", "aiff"):
        data = tagged(folder / f"a.{kind}", FRAMES).read_bytes()
        markers = (
            b"MARK\0\0\0\x0a\0\1\0\1\0\0\1\0\1AINST\0\0\0\x14"
            + bytes(8)
            + b"\0\1" * 6
            + b"COMT\0\0\0\x0c\0\1"
            + bytes(7)
            + b"\2hi"
        )
        return data + markers if kind == "aiff" else data + b"TAG" + b"\xe0\xe1\xe2" * 41 + b"\0\1"
    if kind in ("wv", "wma"):
        return tagged(
            folder / f"a.{kind}", {"Author": ["Ana", "Bo"], "Cuesheet": "TRACK 01\nINDEX 01 00:01:00"}
        ).read_bytes()
    if kind == "mka":
        return mka_with(folder / "a.mka", (50, [("TITLE", "A")]), (30, [("ARTIST", "B")])).read_bytes()
    if kind == "bwf":
        more = chunk(b"acid", struct.pack("<IHHfIHHf", 2, 62, 0, 0, 16, 4, 4, 120)), chunk(b"bext", bytes(602))
        return wav_with(folder / "a.wav", *more, chunk(b"smpl", bytes(36))).read_bytes()
    return converted(tagged(folder / "a.mp3", FRAMES), kind)[0].read_bytes()


def read_and_write(data, timing):
    found = read_metadata(BytesIO(data), RATE)
    cues = within(found.cues, SECONDS)
    song = Song(Path("a"), SILENCE, RATE, "", dict(found.tags), cues=cues, extras=found.extras)
    song, _ = carried(song, Lyrics(), timing, 1)
    mp3, flac, m4a, wav = (
        Header.of(song, SILENCE.shape, RATE, Encoding(each), "") for each in ("mp3", "flac", "m4a", "wav")
    )
    id3.tag(mp3)
    vorbis.flac_blocks(flac)
    itunes.finish(BytesIO(untagged("m4a")), m4a)
    wave.finish(BytesIO(b"RIFF\4\0\0\0WAVE"), wav)
    return found


@pytest.fixture
def capped():
    """Runs `read_and_write` within the caps."""

    def run(data, timing=TIMINGS[1]):
        with within_caps():
            return read_and_write(data, timing)

    read_and_write(b"TAG" + b"\xe0" * 125, Timing())  # The detector's tables are no file's doing.
    return run


@pytest.mark.parametrize("kind", ["mp3", "aiff", "wv", "wma", "mka", "bwf", "wav", "flac", "ogg", "m4a"])
def test_damage_gives_no_error(tmp_path, kind, capped):
    data, chance = sample(tmp_path, kind), random.Random(kind)
    whole = capped(data)
    assert whole.tags
    # Silence and padding are most of the file, and say nothing.
    places = [
        at
        for at in {*range(min(len(data), 3000)), *range(max(len(data) - 3000, 0), len(data))}
        if any(data[at : at + 4])
    ]
    results = [
        capped(damaged(data, places, chance), chance.choice(TIMINGS))
        for _ in range(40 * int(os.environ.get("FUZZ_RUNS", 1)))
    ]
    assert any(found != whole for found in results)


def tag_of(*parts):
    body = b"".join(name + len(content).to_bytes(4) + bytes([0, flags]) + content for name, flags, content in parts)
    return b"ID3\3\0\0" + bytes(len(body) >> shift & 127 for shift in (21, 14, 7, 0)) + body


def test_a_tag_that_unpacks_to_far_more_than_it_holds_is_given_up_with_a_warning(capped):
    bomb = b"TXXX", 0x80, bytes(4) + zlib.compress(b"\0" + b"a" * 2**24)
    found = capped(tag_of((b"TIT2", 0, b"\0Kept"), *[bomb] * 100))
    assert found.tags["title"] == "Kept" and "too large" in found.extras[-1].name
