"""Sung notes, bass notes, chords and keys, from HT Demucs's four stems and from Spleeter's two.

The releases' notes are those that people wrote for UltraStar. Their keys are model-labelled, from those notes and the
chords. The other songs are model-made, which is easier than real music, and none of them was used to choose a setting.
`python -m tests.benchmarks.notes` scores the songs that were.
"""

import tempfile
import time
from pathlib import Path

import mir_eval
import numpy as np
import psutil

from studio.audio.files.decode import read_song
from studio.jobs import Job
from studio.music.harmony.key import Key
from studio.project.analysis import notes_of
from studio.project.document import Document
from studio.project.sheet import sheet_of
from studio.project.takes.recipe_run import make_take
from studio.separators.registry import Separator
from tests.benchmarks import made_songs
from tests.benchmarks.htdemucs import with_the_model
from tests.benchmarks.lyrics import song_of
from tests.benchmarks.report import print_targets, table, target
from tests.support import tunes
from tests.support.sounds import SHARED, write

MODELS = {"htdemucs": "HT Demucs", "spleeter": "Spleeter"}
KEYS = {"on-the-run": "G major", "northern-star": "G major", "mr-fancy-pants": "E major", "space-invaders": "G minor"}
_LABELS = {"": "maj", "m": "min", "7": "7", "maj7": "maj7", "m7": "min7"}
_DEGREES = {0: "1", 3: "b3", 4: "3", 7: "5"}


def separated(song, model):
    return Document(song).with_take(make_take(song, Separator.of("neural", {"model": model}), Job()))


def share_on_the_note(truth, notes):
    """In percent, of the time that is sung. Time that is given no note is wrong."""
    starts, ends, pitches = np.reshape(notes, (-1, 3)).T
    overlaps = (np.minimum(truth[:, 1:2], ends) - np.maximum(truth[:, :1], starts)).clip(0)
    return 100 * overlaps[(truth[:, 2:] - pitches) % 12 == 0].sum() / np.diff(truth[:, :2]).sum()


def release_row(name, model):
    document = separated(song_of(name), model)
    start, processor = time.perf_counter(), time.process_time()
    sheet = sheet_of(document, "vocals", Job())
    notes_of(document, "bass", Job())
    times = np.array([time.perf_counter() - start, time.process_time() - processor]) / document.song.seconds
    truth = np.loadtxt(SHARED / "releases" / name / "notes.csv", delimiter=",", skiprows=1)
    return share_on_the_note(truth, sheet.notes), str(sheet.key), *(100 * times)


def releases():
    for model, title in MODELS.items():
        rows = [(name, key, *release_row(name, model)) for name, key in KEYS.items()]
        table((title, "Key", "On the note, %", "Key found", "Time, % of the song", "Processor time, %"), rows)
        target(f"Sung time on the right note, {title}", np.mean([row[2] for row in rows]), "%", least=70)
        target(f"Time once the stems exist, {title}", max(row[4] for row in rows), "% of the song", most=10)


def label(chord):
    return f"{made_songs.NAMES[chord.root]}:{_LABELS[chord.quality]}/{_DEGREES[chord.bass]}" if chord else "N"


def made_scores(truth, sheet):
    """The bass at mir_eval's tolerances, without and with the notes' ends; three kinds of chord score; and the key."""
    parts = [np.reshape(notes, (-1, 3)) for notes in (truth.bass, sheet.notes)]
    notes = [column for part in parts for column in (part[:, :2], mir_eval.util.midi_to_hz(part[:, 2]))]
    bass = [mir_eval.transcription.precision_recall_f1_overlap(*notes, offset_ratio=ratio)[2] for ratio in (None, 0.2)]
    true_spans = [(0, truth.chords[0][0], "N"), *truth.chords]
    found_spans = [(start, end, label(chord)) for start, end, chord in sheet.chords]
    spans = [(np.array([span[:2] for span in each]), [span[2] for span in each]) for each in (true_spans, found_spans)]
    chords = mir_eval.chord.evaluate(*spans[0], *spans[1])
    shares = [chords[name] for name in ("majmin", "sevenths", "sevenths_inv")]
    return *bass, *(100 * share for share in (*shares, sheet.key == Key.parse(truth.key)))


def made(folder, seeds):
    truths = [made_songs.made_song(seed, folder) for seed in seeds]
    songs = [read_song(write(folder / f"{seed}.wav", truth.samples)) for seed, truth in zip(seeds, truths, strict=True)]
    rows = []
    for model, title in MODELS.items():
        sheets = (sheet_of(separated(song, model), "bass", Job()) for song in songs)
        rows.append((title, *np.mean(list(map(made_scores, truths, sheets)), axis=0)))
    heads = "Bass, F", "With ends", "Major and minor, %", "With sevenths, %", "And inversions, %", "Keys right, %"
    table((f"{len(seeds)} model-made songs", *heads), rows)
    target("Bass notes, F-measure by starts, HT Demucs", rows[0][1], least=0.85)
    target("The same, by starts and ends", rows[0][2], least=0.85)
    target("Major and minor chords, HT Demucs", rows[0][3], "%", least=85)


def long_file(folder):
    """Memory that is mapped from the song's and the stems' files is left out."""
    bars = tunes.document_of(folder, {key: np.tile(stem, (150, 1)) for key, stem in tunes.band().items()})
    process, used = psutil.Process(), []

    def note_memory(_):
        memory = process.memory_info()
        used.append(memory.rss - getattr(memory, "shared", 0))

    sheet_of(bars, "vocals", Job(note_memory))
    target("Growth of memory while analysing half an hour", (max(used) - used[0]) / 1e6, "MB", most=250)


def run(folder):
    long_file(folder)
    with with_the_model(folder):
        releases()
        if made_songs.can_render():
            made(folder, made_songs.HELD_OUT_SEEDS)
        else:
            print(f"\nSkipped the model-made songs, which need Debian's {made_songs.PACKAGES}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, with_the_model(Path(scratch)):
        made(Path(scratch), made_songs.TUNING_SEEDS)
    print_targets()
