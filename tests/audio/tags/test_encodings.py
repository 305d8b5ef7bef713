import subprocess
import sys

import pytest

from studio.audio.files.decode import read_song
from studio.audio.files.text import decoded, encoding_of
from tests.support.tagged import chunk, tagged, untagged, wav_with

WESTERN = """
Café “déjà” €5|Più di così|È già ieri|Größenwahn|Où est l'été|¿Quién será?|Não é à toa|Blåbær og øl|Hyvää yötä|Ænima|MØ|
Ágætis byrjun|E=MC²|© 1999|9½ Weeks|Cœur|Rock’n’Roll|…Später|Queensrÿche|DÉJÀ VU|Ça ira|Nº 5
"""  # noqa: RUF001
OTHERS = [
    ("cp932", "メロディー"),
    ("cp932", "ありがとうさようなら"),
    ("cp932", "表の予想"),  # Each of three characters ends in the byte of a backslash or a letter.
    ("cp1251", "Белые ночи"),
    ("koi8-r", "Белые ночи"),
    ("gbk", "春天的故事"),
    ("big5", "春天的故事"),
    ("cp949", "가을 편지"),
    ("cp1253", "Το καλοκαίρι"),  # noqa: RUF001
    ("cp1250", "Żółta łódź"),
]


def test_west_european_titles_are_left_as_they_are():
    titles = [title.strip() for title in WESTERN.split("|")]
    assert [decoded(data, encoding_of([data])) for data in (title.encode("cp1252") for title in titles)] == titles


def with_title(folder, place, text):
    """A file that holds these bytes as its title, under a claim that they are Latin-1 or UTF-8."""
    if place == "info":
        return wav_with(folder / "a.wav", chunk(b"LIST", b"INFO" + chunk(b"INAM", text + b"\0")))
    path, frame = folder / f"a.{place}", b"TIT2" + (len(text) + 1).to_bytes(4) + b"\0\0\0" + text
    if place == "id3v1":
        path.write_bytes(untagged("mp3") + b"TAG" + text[:30].ljust(125, b"\0"))
    elif place == "id3v2":
        path.write_bytes(b"ID3\3\0\0" + len(frame).to_bytes(4) + frame + untagged("mp3"))
    elif place == "aiff":
        form = untagged("aiff")[8:] + b"NAME" + len(text).to_bytes(4) + text + bytes(len(text) % 2)
        path.write_bytes(b"FORM" + len(form).to_bytes(4) + form)
    else:
        path.write_bytes(tagged(path, {"TITLE": "x" * len(text)}).read_bytes().replace(b"x" * len(text), text))
    return path


@pytest.mark.parametrize(("encoding", "title"), OTHERS)
def test_an_old_encoding_is_recognised(tmp_path, encoding, title):
    assert read_song(with_title(tmp_path, "id3v2", title.encode(encoding))).tags["title"] == title


@pytest.mark.parametrize("place", ["id3v1", "id3v2", "info", "aiff", "flac", "wv"])
def test_it_is_recognised_in_every_kind_of_tag(tmp_path, place):
    for encoding, title in [("cp1252", "Café “déjà” €5"), ("utf-8", "Café “déjà” €5"), OTHERS[2]]:
        assert read_song(with_title(tmp_path, place, title.encode(encoding))).tags["title"] == title


@pytest.mark.parametrize(
    ("encoding", "due"), [("cp932", "A長い長い夏休みの終わりに見た"), ("utf-8", "A長い長い夏休みの終")]
)
def test_a_title_that_id3v1_cut_within_a_character_loses_only_that(tmp_path, encoding, due):
    text = "A長い長い夏休みの終わりに見た夢".encode(encoding)
    assert read_song(with_title(tmp_path, "id3v1", text)).tags["title"] == due


def test_the_detector_is_not_loaded_for_latin_1():
    script = (
        "import sys, studio.audio.files.text as t; t.encoding_of([b'Caf\\xe9']); sys.exit('chardet' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
