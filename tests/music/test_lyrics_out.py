import json
import random
from itertools import pairwise

import av
import pysubs2
import pytest

from studio.errors import SettingError
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.music.lyrics.reading import read_lyrics
from studio.music.lyrics.writing import FORMATS, write_lyrics

AWKWARD = r"[ar:x] {\an8} {a} b\N c\ <i> <00:09.00> [00:09.00] --> &amp; é,夜"
LYRICS = Lyrics(
    (
        Line(("low", "water"), ((1.0, 1.5), (2.0, 3.0))),
        Line(("never", "sung"), confidence=0),
        Line(tuple(AWKWARD.split()), tuple((3599.0 + n, 3600.0 + n) for n in range(len(AWKWARD.split())))),
        Line(("M:", "again"), ((3700.0, 3701.0), (3701.0, 3702.0)), repeat=True),
    )
)


def written(tmp_path, format):
    write_lyrics(LYRICS, path := tmp_path / f"a{FORMATS[format].suffix}", format)
    return path


@pytest.mark.parametrize("format", FORMATS)
def test_what_is_written_reads_back_with_its_text_and_times(tmp_path, format):
    lines = read_lyrics(written(tmp_path, format)).lines
    assert [(line.text, line.start, line.end) for line in lines] == [(x.text, x.start, x.end) for x in LYRICS.sung]
    if FORMATS[format].word_times:
        assert [word.start for x in lines for word in x.events] == [w.start for x in LYRICS.sung for w in x.events]


@pytest.mark.parametrize("format", ["lrc", "lrc-words", "srt", "vtt", "ass"])
def test_ffmpeg_finds_each_line_at_its_time(tmp_path, format):
    with av.open(str(written(tmp_path, format))) as container:
        starts = [float(packet.pts * packet.time_base) for packet in container.demux() if bytes(packet).strip()]
    assert starts == [1, 3599, 3700]


@pytest.mark.parametrize("format", ["srt", "vtt", "ass"])
def test_another_parser_finds_the_lines_and_takes_no_word_for_a_style(tmp_path, format):
    events = pysubs2.load(str(written(tmp_path, format)))
    assert [(each.start / 1000, each.end / 1000) for each in events] == [(x.start, x.end) for x in LYRICS.sung]
    assert events[0].plaintext.endswith("water") and events[1].plaintext.endswith("é,夜")
    assert "{\\i1}" not in events[1].text and "\n" not in events[1].plaintext


def test_karaoke_tags_count_the_rests_too(tmp_path):
    assert pysubs2.load(str(written(tmp_path, "ass")))[0].text == r"{\kf50}low{\k50} {\kf100}water"


def test_json_has_an_entry_for_each_written_word(tmp_path):
    file = json.loads(written(tmp_path, "json").read_text("utf-8"))
    assert [word["text"] for word in file["words"]] == ["low", "water", "never", "sung", *AWKWARD.split()]
    assert file["words"][1:3] == [
        {"text": "water", "start": 2, "end": 3, "line": 0},
        {"text": "never", "start": 3, "end": 3, "line": 1},
    ]
    assert [word["text"] for word in file["repeats"]] == ["M:", "again"]


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(SettingError, match=r"\.lrc, \.srt"):
        write_lyrics(LYRICS, tmp_path / "a.doc")


def test_an_excerpt_at_another_tempo_keeps_the_words_that_are_heard():
    assert LYRICS.excerpt(1.75, 2.5, 0.5) == Lyrics((Line(("water",), ((0.5, 1.5),)),))
    assert LYRICS.excerpt() == LYRICS


def test_retyping_keeps_the_times_of_the_words_that_stay():
    assert LYRICS.with_word_text(0, 0, "high").lines[0].times == LYRICS.lines[0].times
    assert LYRICS.with_text(0, "low wa er").lines[0].times == ((1, 1.5), (2, 2.5), (2.5, 3))
    assert [line.times for line in LYRICS.with_text(0, "low\nwater").lines[:2]] == [((1, 1.5),), ((2, 3),)]
    assert LYRICS.with_text(0, " ").lines == LYRICS.lines[1:]


def test_a_moved_or_tapped_word_is_where_it_was_put_and_pins_its_line():
    moved, tapped = LYRICS.with_word_moved(0, 1, 1.2).lines[0], LYRICS.with_taps(1, [5, 6], 8).lines[1]
    assert (moved.times, moved.pinned) == (((1, 1.2), (1.2, 2.2)), True)
    assert (tapped.times, tapped.pinned, tapped.doubtful) == (((5, 6), (6, 8)), True, False)


def test_no_run_of_edits_puts_a_line_out_of_order():
    chance, lyrics = random.Random(0), Lyrics((Line.spread_over(["a", "b", "c"], 1, 4),))
    for _ in range(2000):
        word, time = chance.randrange(len(lyrics.lines[0].words)), chance.uniform(-1, 6)
        lyrics = chance.choice(
            [
                lyrics.with_word_moved(0, word, time),
                lyrics.with_line_moved(0, time),
                lyrics.with_taps(0, [chance.uniform(0, 6) for _ in range(word + 1)], time),
                lyrics.with_text(0, " ".join(chance.choices("abc", k=chance.randint(1, 6)))),
            ]
        )
        (line,) = lyrics.lines
        edges = [0, *(edge for span in line.times for edge in span)]
        assert len(line.times) == len(line.words) and all(a <= b + 1e-9 for a, b in pairwise(edges))
