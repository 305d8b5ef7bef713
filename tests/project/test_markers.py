import json
import zipfile
from dataclasses import replace

import pytest
from mutagen import id3

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.jobs import Job
from studio.project.document import Document
from studio.project.export.order import Export
from studio.project.export.stems import export_stems
from studio.project.format.project_file import load_project, save_project
from studio.project.markers import Marker
from tests.support.tagged import chapters_by_ffmpeg, serato, tagged

MARKERS = (Marker(0, "Intro"), Marker(2, "Chapter 2"), Marker(5, "Solo"), Marker(7, "End"))


@pytest.fixture
def document(tmp_path):
    frames = [
        id3.CHAP(element_id=str(at), start_time=1000 * at, end_time=1000 * at, sub_frames=[id3.TIT2(text=name)])
        for at, name in [(0, "Intro"), (2, ""), (5, "Solo"), (7, "End")]
    ]
    frames += [id3.TPE1(text=["Ana", "Bo"]), serato("Serato BeatGrid", b"\1\0\0\0\0\0\0")]
    return Document(read_song(tagged(tmp_path / "a.mp3", frames)))


def test_a_files_chapters_are_markers_and_no_work_of_the_users(document):
    assert (document.markers, document.has_edits) == (MARKERS, False)
    assert replace(document, markers=()).has_edits


def test_an_export_has_the_markers_as_the_user_left_them(document, tmp_path):
    markers = (Marker(0, "Count in"), MARKERS[1], Marker(3, "New"), Marker(5.5, "Solo"))
    order = Export(tmp_path, "out", Encoding("flac"), ("backing",))
    (path,), _ = export_stems(replace(document, markers=markers), order, Job())
    assert chapters_by_ffmpeg(path) == [(0, "Count in"), (2, ""), (3, "New"), (5.5, "Solo")]


@pytest.mark.parametrize("inside", [False, True])
def test_a_project_keeps_tags_cues_and_extras_when_its_song_is_gone(document, tmp_path, inside):
    save_project(replace(document, markers=MARKERS[1:], song_inside=inside), tmp_path / "a.unmix", Job())
    before = document.song
    before.path.unlink()
    opened = load_project(tmp_path / "a.unmix", Job())
    assert (opened.song.tags, opened.song.cues, opened.song.extras) == (before.tags, before.cues, before.extras)
    assert opened.markers == MARKERS[1:]


def test_a_project_that_knew_no_cues_gains_their_markers(document, tmp_path):
    save_project(replace(document, markers=(Marker(1, "Mine"),)), tmp_path / "a.unmix", Job())
    with zipfile.ZipFile(tmp_path / "a.unmix") as new, zipfile.ZipFile(tmp_path / "old.unmix", "w") as old:
        (name,) = new.namelist()
        manifest = json.loads(new.read(name))
        del manifest["song"]["cues"], manifest["song"]["extras"]
        old.writestr(name, json.dumps(manifest))
    assert set(load_project(tmp_path / "old.unmix", Job()).markers) == {Marker(1, "Mine"), *MARKERS}
