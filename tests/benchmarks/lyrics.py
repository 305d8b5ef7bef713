"""Timing the lyrics of six finished songs from Spleeter's vocals, against times that people gave their words."""

import csv
import random
from itertools import groupby

import numpy as np
import soundfile

from studio.audio.files.decode import read_song
from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import giving_letters
from studio.music.lyrics.aligning import Outcome
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.music.lyrics.spelling import spelled
from studio.project.document import Document
from studio.project.lyrics import time_lyrics
from studio.project.takes.recipe_run import make_take
from studio.separators.registry import Separator
from tests.benchmarks.report import cost_of, table, target
from tests.support.real_models import install_real_model
from tests.support.sounds import SHARED

RELEASES = ("on-the-run", "northern-star", "mr-fancy-pants", "space-invaders", "fantasma", "de-bonne-humeur")
WITHIN_S = 0.3
DRAWS = 5


def song_of(name):
    return read_song(next((SHARED / "releases" / name).glob("song.*")))


def true_lines(name):
    with (SHARED / "releases" / name / "words.csv").open(encoding="utf-8") as file:
        lines = [list(rows) for _, rows in groupby(csv.DictReader(file), lambda row: row["line"])]
    return [
        Line(
            tuple(row["word"].replace(" ", "") for row in rows),
            tuple((float(row["start"]), float(row["end"])) for row in rows),
        )
        for rows in lines
    ]


def share_on_time(truth, found):
    """In percent, of the words that are sung. One that is given no time is a miss."""
    hits = [
        bool(line.times) and abs(line.times[at][0] - start) <= WITHIN_S
        for true, line in zip(truth, (line for line in found.lines if not line.repeat), strict=True)
        for at, (start, _) in enumerate(true.times)
    ]
    return 100 * np.mean(hits)


def with_lines_missing(lines, chance):
    return [lines[at] for at in sorted(chance.sample(range(len(lines)), round(0.8 * len(lines))))]


def with_lines_added(lines, others, chance):
    lines = list(lines)
    for other in chance.sample(others, round(0.2 * len(lines))):
        lines.insert(chance.randrange(len(lines) + 1), Line(other.words))
    return lines


def spelling(line):
    return "".join(map(spelled, line.words))


def measures(name, aligned):
    """`aligned` gives the alignment of some lyrics to this song."""
    texts, chance = {each: true_lines(each) for each in RELEASES}, random.Random(name)
    truth = texts.pop(name)
    others = [line for text in texts.values() for line in text]
    outcomes = []

    def found(lines):
        lyrics, outcome = aligned(Lyrics(tuple(Line(line.words) for line in lines)))
        outcomes.append(outcome)
        return lyrics

    def score(*drawn):
        return np.mean([share_on_time(lines, found(lines)) for lines in drawn])

    scores = [
        score(truth),
        score(*(with_lines_missing(truth, chance) for _ in range(DRAWS))),
        score(*(with_lines_added(truth, others, chance) for _ in range(DRAWS))),
    ]
    sung = found({spelling(line): line for line in truth}.values()).sung
    shown = [any(spelling(x) == spelling(line) and abs(x.start - line.start) < 1 for x in sung) for line in truth]
    refused = sum(outcome is not Outcome.TIMED for outcome in outcomes)
    passed = sum(aligned(Lyrics(tuple(text))).outcome is Outcome.TIMED for text in texts.values())
    return *scores, 100 * np.mean(shown), refused, passed


def report_accuracy(rows):
    heads = "Exact text, %", "A fifth missing, %", "A fifth too many, %", "Lines found if each is written once, %"
    heads += f"Own texts doubted, of {2 * DRAWS + 2}", f"Others' texts believed, of {len(RELEASES) - 1}"
    means = np.mean(rows, axis=0)
    table(("Song", *heads), [*((name, *row) for name, row in zip(RELEASES, rows, strict=True)), ("Mean", *means)])
    target(f"Words that start within {WITHIN_S} s", means[0], "%", least=91.5)
    target("The same, in the worst song", min(row[0] for row in rows), "%", least=80)
    target("Lost with a fifth of the lines missing", means[0] - means[1], "points", most=5)
    target("Lost with a fifth too many", means[0] - means[2], "points", most=5)


def report_length(folder):
    """The whole command, separation included, on the first four minutes of a song and on those ten times over."""
    song, rows = song_of(RELEASES[0]), []
    text = "".join(f"{line.text}\n" for line in true_lines(RELEASES[0]) if line.end < 240)
    for times in (1, 10):
        with soundfile.SoundFile(folder / "long.flac", "w", song.rate, 2) as file:
            for _ in range(times):
                file.write(song.samples[: 240 * song.rate].clip(-1, 1))
        (folder / "long.txt").write_text(text * times, "utf-8")
        rows.append((4 * times, *cost_of("lyrics", folder / "long.flac", "-o", folder / "long.json")))
    table(("Minutes", "Seconds", "Peak memory, GB", "Less mapped files, GB"), rows)
    target("Time for 40 minutes, against that for 4", rows[1][1] / rows[0][1], "times", most=11)
    target("Memory for 40 minutes, less mapped files", rows[1][3], "GB", most=1.5)


def run(folder):
    if not store.is_installed(name := giving_letters().name):
        install_real_model(name)
    rows = []
    for name in RELEASES:
        song = song_of(name)
        take = make_take(song, Separator.of("neural", {"model": "spleeter"}), Job())

        def aligned(lyrics, song=song, take=take):
            return time_lyrics(Document(song, (take,), take, lyrics=lyrics), Job())

        rows.append(measures(name, aligned))
    report_accuracy(rows)
    report_length(folder)
