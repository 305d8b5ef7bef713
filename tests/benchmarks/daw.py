"""Finished releases go to a DAW, straightened and in another key, and their beats are then found afresh.

With DAWPROJECT_SCHEMA naming a copy of the format's Project.xsd, each DAWproject is checked against it.
"""

import os
import zipfile
from dataclasses import replace

import numpy as np
import pyloudnorm
from lxml import etree

import studio
from studio.audio.files.encoding import Encoding
from studio.jobs import Job
from studio.music.rhythm.beat_tracking import track_beats
from studio.project.document import Marker
from studio.project.export.daw.alignment import ForDaw
from studio.project.export.order import Export
from studio.project.export.stems import export_stems
from studio.project.format.project_file import load_project
from tests.benchmarks.report import table, target, timed
from tests.support.sounds import SHARED, read

BPM, LUFS = 120, -14


def off_the_grid_ms(beats_s, bpm):
    """The distance from a grid that starts at 0, which nine tenths of the beats are within."""
    beats = np.array(beats_s) * bpm / 60
    return 60_000 / bpm * np.percentile(abs(beats - np.rint(beats)), 90)


def validity(path):
    if not (schema := os.environ.get("DAWPROJECT_SCHEMA")):
        return "not checked"
    with zipfile.ZipFile(path) as archive:
        etree.XMLSchema(file=schema).assertValid(etree.fromstring(archive.read("project.xml")))
    return "valid"


def run(folder):
    rows = []
    for name in ("fantasma", "northern-star", "mr-fancy-pants"):
        project = studio.Project.from_song(next((SHARED / "releases" / name).glob("song.*")))
        project.separate("neural")
        project.save(folder / f"{name}.unmix")
        document = replace(load_project(folder / f"{name}.unmix", Job()), markers=(Marker(30, "Chorus"),))
        song = document.song
        daw = ForDaw(track_beats(song.samples, song.rate, Job()), loudness_lufs=LUFS, projects=(".dawproject",))
        order = Export(folder, name, Encoding(), ("vocals", "backing"), overwrite=True, semitones=2)
        errors = []
        for straighten in (False, True):
            order = replace(order, tempo=BPM / daw.bpm(None), daw=replace(daw, straighten=straighten))
            seconds, (paths, _) = timed(lambda order=order, document=document: export_stems(document, order, Job()))
            mix, checked = read(paths[0]) + read(paths[1]), validity(paths[2])
            errors.append(off_the_grid_ms(track_beats(mix, song.rate, Job()).beats_s, BPM))
        lufs = pyloudnorm.Meter(song.rate).integrated_loudness(mix)
        rows.append((name, daw.bpm(None), *errors, lufs, seconds / song.seconds, checked))
    table(("Song", "BPM", "Off the grid, ms", "Straightened", "LUFS", "Time / length", "DAWproject"), rows)
    target("Straightened beats off the grid, worst song", max(row[3] for row in rows), "ms", most=25)
    target("Loudness off its target, by pyloudnorm", max(abs(row[4] - LUFS) for row in rows), "LU", most=0.2)
