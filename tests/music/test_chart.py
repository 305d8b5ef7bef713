from studio.music.chart import Chart
from studio.music.events import Event
from studio.music.lyrics.lyrics import Line, Lyrics

NAMES = {0: "C", 2: "F", 3: "G", 4: "Am", 5.9: "Fmaj7/A", 7.5: "G", 10: "C", 14: "F", 18: "C"}
CHORDS = [Event(start, end, name) for (start, name), end in zip(NAMES.items(), [*[*NAMES][1:], 20], strict=True)]
LINES = (
    Line(("夜", "on", "[low]", "water"), ((4, 5), (5, 6), (6, 6.5), (6.5, 7))),
    Line(("carry", "me"), ((9, 10), (10, 11))),
)


def chart(lyrics, bars_s=range(0, 20, 2), sections=()):
    return Chart("Tide", {"key": "F#m", "tempo": "120"}, CHORDS, bars_s, lyrics, sections)


def test_chords_stand_over_their_words_and_in_bars_elsewhere():
    assert chart(Lyrics(LINES), sections=[Event(4, 4, "Verse"), Event(14, 14, "End")]).as_text().splitlines() == [
        "Tide",
        "Key: F#m   Tempo: 120",
        "",
        "| C         | F G       |",
        "",
        "[Verse]",
        "Am    Fmaj7/A       G",
        "夜 on [low]   water",
        "G     C",
        "carry me",
        "",
        "| C         |",
        "",
        "[End]",
        "| F         | F         | C         |",
    ]


def test_chordpro_marks_only_the_chords():
    lines = chart(Lyrics(LINES)).as_chordpro().splitlines()
    assert lines[:2] == ["{title: Tide}", "{key: F#m}"] and "[Am]夜 on [Fmaj7/A](low) water [G]" in lines


def test_with_no_bars_or_times_every_chord_and_word_is_still_there():
    text = chart(Lyrics((Line(("carry", "me")),)), bars_s=()).as_text()
    assert text.replace("|", "").split()[5:] == [*NAMES.values(), "carry", "me"]
