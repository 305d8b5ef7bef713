import unicodedata
from pathlib import Path

import numpy as np
import pytest

from studio.audio.files.song import Song
from studio.errors import StudioError
from studio.music.lyrics.reading import lyrics_of, parse_lyrics, read_lyrics

TWO = "the tide is in\nwe row for home"


def song(path="harbour.mp3", **tags):
    return Song(Path(path), np.zeros((1, 1), np.float32), 8000, "", {"title": "Low Tide", "artist": "Gulls"} | tags)


def timed(text):
    return [(word.text, round(word.start, 3)) for line in parse_lyrics(text).lines for word in line.events]


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        (
            "el niño sueña\ncon la canción del café",
            "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 mac-roman",
        ),
        ("Idę przez łąkę, świeci słońce\nżółty księżyc już śpi", "cp1250 iso8859-2"),
        ("Мы идём по улице домой\nи поём о тёплом лете", "cp1251 koi8-r"),  # noqa: RUF001
        ("夜の道を歩いて帰る\n星がきれいに光っている", "cp932 utf-16-le"),
        ("我们在夜里走回家\n天上的星星很明亮", "gbk"),
    ],
)
def test_any_common_encoding_and_line_ending_gives_the_same_words(tmp_path, text, encodings):
    for encoding in encodings.split():
        for ending in ("\n", "\r\n", "\r", "\r\r\n"):
            (tmp_path / "a.txt").write_bytes((text + "\n").replace("\n", ending).encode(encoding))
            assert read_lyrics(tmp_path / "a.txt").text == text, (encoding, ending)


@pytest.mark.parametrize(
    "text",
    [
        "Low Tide\n\n" + TWO,
        "LOW TIDE\nby Gulls\n\n" + TWO,
        "Gulls - Low Tide\n" + TWO,
        "Someone - Something\n\n" + TWO,
        "Anything\n========\n" + TWO,
        "Title: Anything\nArtist: Anyone\n" + TWO,
        "Low Tide Lyrics\n[Verse 1: Gulls]\n" + TWO,
        "\n\nVerse 1:\n\n  the tide\xa0is  in \t\n\n\n(Chorus)\nwe row for home\n[Guitar solo]\n---\n\x1a",
        "CHORUS: the tide is in\n[Bridge] we row for home",
        "Refrão\nthe tide is in\n\ufeffwe row for ho\u200bme",
    ],
)
def test_titles_headings_and_spacing_are_not_words(text):
    assert parse_lyrics(text, song()).text == TWO


@pytest.mark.parametrize(
    "text", ["Low Tide\nthe tide is in", "Low Tide\nLow Tide\n\nagain", "(ooh ooh)\nsolo\n4x4 <b> {x} a --> b\\N"]
)
def test_what_only_looks_like_a_title_or_a_mark_is_kept(text):
    assert parse_lyrics(text, song()).text == text.replace("\n\n", "\n")


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("a x2\nb (3x)\nc [\xd72]\nd (bis)", "aAbBBcCdD"),
        ("a\n\nb\nc\n(x2)\n\nd", "abcBCd"),
        ("[Chorus x2]\na\nb\n\nc", "abABc"),
        ("[Chorus] (x2)\na\nb", "abAB"),
        ("[Chorus]\na\nb\n\n[Verse]\nc\n\n[Chorus]\n\nd\n\nRepeat chorus x2", "abcABdABAB"),
        ("Chorus:\n\na\n\nb\n\n\n\nc\n\n\n\nChorus:", "abcAB"),
    ],
)
def test_marks_repeat_lines_and_stanzas(text, wanted):
    assert "".join(line.text.upper() if line.repeat else line.text for line in parse_lyrics(text).lines) == wanted


def test_a_paragraph_is_cut_into_lines():
    lyrics = parse_lyrics(paragraph := " ".join(["we row and row for home,"] * 9))
    assert len(lyrics.lines) == 9 and lyrics.text.split() == paragraph.split()


def test_lrc_lines_are_sorted_repeated_shifted_and_ended():
    lyrics = parse_lyrics("My song\n[ti:x]\n[offset:+500]\n[00:20.5][1:02:50]b\n[00:10,000] a a\n[00:11]\n[00:30]♪")
    assert [(line.text, line.start, line.spread) for line in lyrics.lines] == [
        ("a a", 9.5, True),
        ("b", 20, True),
        ("b", 62, True),
    ]
    assert lyrics.lines[0].end == 10.5 and lyrics.lines[1].end < 25


@pytest.mark.parametrize(
    "text",
    [
        "[00:01.00] <00:01.00> low <00:02.00> water <00:03.00>",
        "[00:01.00]low [00:02.00]wa[00:02.50]ter[00:03.00]",
        "WEBVTT - x\n\nid\n00:01.000 --> 00:03.000 align:start\n<v A>low\n<00:02.000><c.x>w&#97;ter</c>\n\nNOTE z",
        "[Script Info]\n[Events]\nDialogue: 0,0:00:01.00,0:00:04.00,D,,0,0,0,,{\\k100}low {\\kf50\\b1}wa{\\K50}ter",
        "#BPM:150,0\n#GAP:1000\n: 0 5 0 low\n* 10 2 0  wa\n: 12 2 0 ~\nF 15 5 -1 ter\nE\n: 30 1 0 x",
        "#BPM:150 \n: 10 5 0 low \n: 20 5 0  wa \n: 25 5 0 ter \n",
        "#bpm:150\n#RELATIVE:yes\n- 4 10\n: 0 5 0 low \n: 10 5 0 water\n: 15 5 0 ~ \n",
        "#BPM:150\nP1\n: 10 5 0 low\n: 20 10 0  water\nP2\n: 10 5 0 low\n: 20 10 0  water",
    ],
)
def test_word_times_are_read_and_syllables_joined(text):
    assert timed(text) == [("low", 1), ("water", 2)]
    assert [(line.end, line.spread) for line in parse_lyrics(text).lines] == [(3, False)]


@pytest.mark.parametrize(
    "text",
    [
        "1\n00:00:01,000 --> 00:00:03,000\n<i>♪ aa ♪</i>\n{\\an8}bb\n\n2\n00:00:05,000 --> 00:00:06,000\n99\n",
        "1\n0:00:01.0 -> 0:00:03.0 X1:5\naa\nbb\n2\n00:00:05:000-->00:00:06:000\n99",
        "1\n\n00:00:01,000 --> 00:00:03,000\n\naa\n\nbb\n\n\n\n2\n\n00:00:05,000 --> 00:00:06,000\n\n99\n\n",
    ],
)
def test_the_rows_of_a_subtitle_share_its_time(text):
    assert timed(text) == [("aa", 1), ("bb", 2), ("99", 5)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n[Chorus]\n", "no words"),
        (bytes(range(256)) * 9, "not a text file"),
        (rb"{\rtf1\ansi words}", "plain text"),
        (b"#TITLE:x\n: 0 1 0 a", "#BPM"),
        (b"#BPM:fast\n: 0 1 0 a", "#BPM"),
        (b"1\n00:00:01,000 --> 00:00:02,000\na\n\n2\n00:00:03,000 --> soon\nb", "line 6"),
        (b'{"words": [{"text": 1}]}', "JSON"),
        (b"[999:00.00]a", "6 hours"),
        (b"a x16\n" * 700, "10,000 lines"),
        (b"a" * 2**22 + b"a", "4 MB"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_that_cannot_be_read_is_named_with_the_cause(tmp_path, data, cause):
    (tmp_path / "a.txt").write_bytes(data)
    with pytest.raises(StudioError, match=rf"a\.txt: .*{cause}"):
        read_lyrics(tmp_path / "a.txt")


def test_lyrics_are_sought_beside_the_song_and_then_in_its_tags(tmp_path):
    tagged = song(tmp_path / "Café [1].mp3", lyrics="from the tag")
    (tmp_path / "Café [1] live.lrc").write_text("another song's")
    (tmp_path / "Café [1].vtt").write_text("WEBVTT")
    assert (lyrics_of(tagged).text, bool(lyrics_of(song(tagged.path)))) == ("from the tag", False)
    for name in (unicodedata.normalize("NFD", "café [1].TXT"), "Café [1].en.srt", "Café [1].mp3.lrc"):
        (tmp_path / name).write_text(name[-3:])
        assert lyrics_of(tagged).text == name[-3:]
