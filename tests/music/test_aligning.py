from dataclasses import replace

import numpy as np
import pytest

from studio.errors import Cancelled
from studio.jobs import Job
from studio.music.lyrics import aligning
from studio.music.lyrics.aligning import Outcome, align, align_words
from studio.music.lyrics.evidence import evidence_of
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.music.lyrics.reading import parse_lyrics
from tests.support.singers import CHORUS, LATER, VERSE, sung

SONG = VERSE + CHORUS + LATER
ELSEWHERE = ["quick brown foxes jump the fence", "my bicycle has lost its bell", "seven cups of tea by noon"]


def aligned(text, lines=SONG):
    letters, levels, starts = sung(lines)
    lyrics = text if isinstance(text, Lyrics) else parse_lyrics("\n".join(text))
    return align(lyrics, evidence_of(letters, levels), Job()), starts


def check(lines, starts, within=0.2):
    """A misheard first letter may cost its own length."""
    for line, wanted in zip(lines, starts, strict=True):
        assert [start for start, _ in line.times] == pytest.approx(wanted, abs=within), line.text


def test_each_word_starts_when_it_is_sung_and_ends_before_the_rest():
    (lyrics, outcome), starts = aligned(SONG)
    check(lyrics.lines, starts)
    assert outcome is Outcome.TIMED and not any(line.doubtful for line in lyrics.lines)
    assert [line.end for line in lyrics.lines[:-1]] == pytest.approx([each[0] - 1 for each in starts[1:]], abs=0.15)


def test_lines_that_are_not_sung_stay_in_the_text_without_times():
    text = [ELSEWHERE[0], *VERSE, ELSEWHERE[1], *CHORUS, *LATER, ELSEWHERE[2]]
    (lyrics, _), starts = aligned(text)
    assert lyrics.text.splitlines() == text
    assert [line.text for line in lyrics.lines if not line.times and line.doubtful] == ELSEWHERE
    check(lyrics.sung, starts)


def test_singing_that_is_not_written_is_passed_over():
    (lyrics, _), starts = aligned([SONG[at] for at in (1, 2, 4, 5)])
    check(lyrics.lines, [starts[at] for at in (1, 2, 4, 5)])


def test_a_chorus_written_once_is_found_each_time_and_aligning_again_changes_nothing():
    lines = VERSE + CHORUS * 2 + LATER + CHORUS
    (lyrics, _), starts = aligned(SONG, lines)
    check(lyrics.lines, starts)
    assert [at for at, line in enumerate(lyrics.lines) if line.repeat] == [5, 6, 9, 10]
    again = aligned(lyrics, lines)[0].lyrics
    check(again.lines, starts)
    assert [line.repeat for line in again.lines] == [line.repeat for line in lyrics.lines]


def test_a_long_chorus_that_is_sung_once_more_than_written_does_not_cost_the_verse_after_it():
    chorus, verse = SONG * 3, ELSEWHERE * 2
    (lyrics, _), starts = aligned(chorus + verse + chorus, chorus * 2 + verse + chorus)
    check([line for line in lyrics.lines if line.text in verse], starts[2 * len(chorus) :][: len(verse)], within=0.3)


def test_a_repeat_that_the_text_asks_for_and_nobody_sings_goes():
    (lyrics, _), starts = aligned([*VERSE, CHORUS[0] + " x2", CHORUS[1], *LATER])
    check(lyrics.lines, starts)
    assert not any(line.repeat for line in lyrics.lines)


def test_numbers_accents_punctuation_and_a_foreign_word_keep_their_places():
    lines = [*VERSE, "back in nineteen we were young", "el nino suena con cafe", "say privet and wave goodbye"]
    text = [*VERSE, "Back in 19 we were young!", "¿El niño sueña — con café?", "say привет & wave goodbye"]
    (lyrics, _), starts = aligned(text, lines)
    dash = lyrics.lines[4].times[3]
    assert dash[0] == dash[1]
    check(lyrics.with_word_text(4, 3, "").lines, starts, within=0.3)


def test_the_words_of_another_song_are_said_to_be_so():
    alignment, _ = aligned(ELSEWHERE * 2)
    assert alignment.outcome is Outcome.OTHER_SONG and "do not seem" in alignment.warning
    assert all(line.doubtful for line in alignment.lyrics.lines)


@pytest.mark.parametrize("text", ["夜の道を歩いて帰る", "Мы идём домой", "نمشي إلى البيت", "우리는 밤길을 걸어 oh"])
def test_a_script_that_the_model_cannot_read_is_left_untimed(text):
    assert aligned([text])[0] == (parse_lyrics(text), Outcome.UNREADABLE_SCRIPT)


def test_silence_has_no_singing():
    assert aligned(SONG, [])[0] == (parse_lyrics("\n".join(SONG)), Outcome.NO_SINGING)


def test_a_pinned_line_stays_and_the_rest_is_aligned_round_it():
    lines = CHORUS + VERSE[:1] + CHORUS + LATER
    (lyrics, _), starts = aligned(CHORUS + LATER, lines)
    written = Lyrics(tuple(line for line in lyrics.lines if not line.repeat))
    pinned = written.with_taps(0, [start + 0.05 for start in starts[3]], starts[4][0] - 1)
    result = aligned(pinned, lines)[0].lyrics
    assert replace(pinned.lines[0], repeat=False) in [replace(line, repeat=False) for line in result.lines]
    check(result.sung[-4:], starts[-4:])


def test_pins_that_are_out_of_order_or_past_the_end_are_kept():
    lyrics = parse_lyrics("\n".join(SONG)).with_taps(1, [900]).with_taps(3, [1])
    result = aligned(lyrics)[0].lyrics
    assert [line for line in result.lines if line.pinned] == [lyrics.lines[1], lyrics.lines[3]]


def test_words_are_found_within_the_times_that_a_file_gave_their_lines():
    letters, levels, starts = sung(SONG)
    lines = [Line.spread_over(text.split(), at[0] - 0.1, at[0] + 2) for text, at in zip(SONG, starts, strict=True)]
    lyrics, _ = align_words(Lyrics(tuple(lines)), evidence_of(letters, levels), Job())
    check(lyrics.lines, starts)
    assert [line.start for line in lyrics.lines] == [line.start for line in lines]
    assert not lyrics.needs_word_times


def test_a_long_song_is_aligned_a_window_at_a_time(monkeypatch):
    sizes, find_lines = [], aligning.find_lines

    def watched(heard, spellings, **options):
        sizes.append((len(heard), len(spellings)))
        return find_lines(heard, spellings, **options)

    for name, value in {"_WINDOW_S": 30, "_SETTLED_S": 20, "_WINDOW_LETTERS": 700, "find_lines": watched}.items():
        monkeypatch.setattr(aligning, name, value)
    (lyrics, outcome), starts = aligned(SONG * 6, SONG * 6)
    check(lyrics.lines, starts, within=0.3)
    assert outcome is Outcome.TIMED and len(sizes) > 5 and (np.max(sizes, axis=0) <= (1500, 20)).all()


def test_it_can_be_cancelled():
    job = Job()
    job.cancel()
    with pytest.raises(Cancelled):
        align(parse_lyrics(SONG[0]), evidence_of(*sung(SONG)[:2]), job)
