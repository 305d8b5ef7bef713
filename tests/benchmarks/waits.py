"""What a user waits for in the window, on a song of four minutes."""

from functools import partial

import numpy as np

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export
from studio.audio.playback.stretch import stretch_whole
from studio.dsp.signals import difference
from studio.jobs import Job
from studio.project.stems import BOTH, SPLIT, stem_signals
from studio.project.takes import run_take
from studio.separators.registry import Recipe
from tests.benchmarks.report import mix_of, table, timed
from tests.support.files import encode

CHORUS = (170, 190)


def run(folder):
    path = encode(folder / "caesium.m4a", 0.7 * mix_of("caesium"), "aac")
    song = read_song(path)
    vocals = run_take(song, Recipe.of("neural"), Job()).vocals
    backing = difference(song.samples, vocals)

    def write(signals, format):
        by_path = {folder / f"{name}.{format}": signal for name, signal in signals.items()}
        export(by_path, song, Encoding(format), Job(), overwrite=True)

    def in_another_key():
        write({"mix": stretch_whole(backing, song.rate, Job(), semitones=-2, tempo=1)}, "mp3")

    def with_drums():
        write(stem_signals(song.samples, vocals, song.rate, BOTH + SPLIT, Job()), "mp3")

    waits = {"Opening the M4A": partial(read_song, path)}
    for method in ("neural", "blend", "kam"):
        waits[f"Separate, `{method}`"] = partial(run_take, song, Recipe.of(method), Job())
        waits[f"Preview of 20 s, `{method}`"] = partial(run_take, song, Recipe.of(method), Job(), span=CHORUS)
    for format in ("wav", "flac", "mp3", "ogg"):
        waits[f"Export the backing, {format.upper()}"] = partial(write, {"backing": backing}, format)
    waits["The same in another key, MP3"] = in_another_key
    waits["Four stems, the backing split, MP3"] = with_drums
    turns = [[timed(wait)[0] for wait in waits.values()] for _ in range(3)]
    table(("Wait", "Seconds"), zip(waits, np.median(turns, axis=0), strict=True))
