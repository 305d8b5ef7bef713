"""What a user waits for in the window, on a song of four minutes."""

from dataclasses import replace
from functools import partial

import numpy as np

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.jobs import Job
from studio.project.document import Document
from studio.project.export.mixdown import Mixdown
from studio.project.export.stems import Export, export_stems
from studio.project.format.project_file import load_project, save_project
from studio.project.stem_audio import StemAudio
from studio.project.takes.running import run_take
from studio.separators.registry import Separator
from tests.benchmarks.report import mix_of, table, target, timed
from tests.support.files import encode

SPLEETER = {"model": "spleeter"}
CHORUS = (170, 190)


def run(folder):
    path = encode(folder / "caesium.m4a", 0.7 * mix_of("caesium"), "aac")
    song = read_song(path)
    document = Document(song).with_take(run_take(song, Separator.of("neural", SPLEETER), Job()))
    lower = Mixdown(document.stems().stem("backing"), semitones=-2)

    def write(format, stems=("backing",), **options):
        export_stems(document, Export(folder, "out", Encoding(format), stems, overwrite=True, **options), Job())

    def save_afresh():
        stems = {key: StemAudio(stem.samples) for key, stem in document.take.stems.items()}
        save_project(document.with_take(replace(document.take, stems=stems)), folder / "a.unmix", Job())

    waits = {"Opening the M4A": partial(read_song, path)}
    for method, values in (("neural", SPLEETER), ("blend", {})):
        waits[f"Separate, `{method}`"] = partial(run_take, song, Separator.of(method, values), Job())
        waits[f"Preview of 20 s, `{method}`"] = partial(
            run_take, song, Separator.of(method, values), Job(), span=CHORUS
        )
    for format in ("wav", "flac", "mp3"):
        waits[f"Export the backing, {format.upper()}"] = partial(write, format)
    waits["The same in another key, MP3"] = partial(write, "mp3", (), mixdown=lower)
    waits["Save a new take"] = save_afresh
    waits["Reopen it"] = partial(load_project, folder / "a.unmix", Job())
    turns = [[timed(wait)[0] for wait in waits.values()] for _ in range(2)]
    table(("Wait", "Seconds"), zip(waits, np.min(turns, axis=0), strict=True))
    share = (folder / "a.unmix").stat().st_size / song.samples.nbytes
    target("A saved take, against its raw samples", 100 * share, "%", most=50)
