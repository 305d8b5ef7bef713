from pathlib import Path

import av
import pytest

from studio.audio.files.containers import riff
from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export
from studio.audio.files.song import Cover, Song
from studio.jobs import Job
from tests.support.files import encode
from tests.support.films import png
from tests.support.sounds import RATE, read, sdr, tone, write

SOUND = tone(500, 0.3)
TITLE = "Café “déjà” €5"
TAGS = {
    "title": "Ünï 東京 🎤",
    "album_artist": "Various",
    "date": "1999-03-21",
    "comment": "A note",
    "lyrics": "La la,\nlà là. " * 300 + "End",
    "bpm": "124",
    "initialkey": "Am",
    "isrc": "GBAYE0000351",
    "mood": "Calm",
}


def exported(path, tags, cover=None):
    export({path: SOUND}, Song(Path("a.wav"), SOUND, RATE, "", tags, cover=cover), Encoding(path.suffix[1:]), Job())
    return path


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff"])
def test_tags_in_windows_1252_are_read_as_meant(tmp_path, name):
    legacy = TITLE.encode("cp1252")
    path = encode(
        tmp_path / name,
        SOUND,
        {"a.wav": "pcm_s16le", "a.flac": "flac"}.get(name, "pcm_s16be"),
        tags={"title": "x" * len(legacy)},
    )
    path.write_bytes(path.read_bytes().replace(b"x" * len(legacy), legacy))
    assert read_song(path).tags["title"] == TITLE


@pytest.mark.parametrize("charset", ["cp1252", "utf-8"])
@pytest.mark.parametrize("version", [1, 2])
def test_id3_tags_that_claim_to_be_latin_1_are_read_as_meant(tmp_path, version, charset):
    sound, text = write(tmp_path / "a.mp3", SOUND, subtype=None).read_bytes(), TITLE.encode(charset)
    frame = b"TIT2" + (len(text) + 1).to_bytes(4) + b"\0\0\0" + text
    tagged = b"ID3\3\0\0" + len(frame).to_bytes(4) + frame + sound
    (tmp_path / "a.mp3").write_bytes(tagged if version == 2 else sound + b"TAG" + text.ljust(125, b"\0"))
    assert read_song(tmp_path / "a.mp3").tags["title"] == TITLE


@pytest.mark.parametrize("kind", ["wav", "flac", "mp3", "ogg", "m4a"])
def test_every_format_keeps_all_the_tags_and_the_cover(tmp_path, kind):
    cover = Cover(png(200), "image/png", 200, 200)
    song = read_song(exported(tmp_path / f"a.{kind}", TAGS, cover))
    assert (song.tags, song.cover, song.warnings, song.has_picture) == (TAGS, cover, (), False)
    assert sdr(SOUND, song.samples) > 20


def test_an_mp3_has_each_tag_in_its_own_frame(tmp_path):
    data = exported(tmp_path / "a.mp3", TAGS, Cover(png(), "image/png", 8, 8)).read_bytes()
    names, at = [], 10
    while data[at]:
        names.append(data[at : at + 4].decode())
        at += 10 + int.from_bytes(data[at + 4 : at + 8])
    assert sorted(names) == "APIC COMM TBPM TDAT TIT2 TKEY TPE2 TSRC TSSE TXXX TYER USLT".split()  # noqa: SIM905


def test_a_broadcast_wav_keeps_its_time_reference_before_its_samples(tmp_path):
    tags = {"time_reference": "5000000000", "date": "2020-01-02", "title": "Take"}
    path = exported(tmp_path / "a.wav", tags)
    with av.open(path) as container, path.open("rb") as file:
        assert tags.items() <= container.metadata.items()
        names = [name for name, _ in riff.chunks(file)]
    assert names.index(b"bext") < names.index(b"data")
    assert (read(path) == SOUND).all()


@pytest.mark.parametrize("kind", ["wav", "flac", "mp3", "ogg", "m4a"])
def test_tags_that_no_format_could_hold_do_not_stop_an_export(tmp_path, kind):
    tags = {"title": "a\0b\udc80", "k=é": "x", "bpm": "inf", "date": "then", "time_reference": "-", "x": "y" * 2**20}
    assert read_song(exported(tmp_path / f"a.{kind}", tags)).tags["title"] == "a\0b?"
