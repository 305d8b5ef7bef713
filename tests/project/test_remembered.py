"""The store of remembered songs."""

import os

import numpy as np
import pytest

from studio.audio.files.decode import read_song
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.format import remembered
from tests.support.edits import take_of
from tests.support.sounds import noise, read, write

ROOM = 10**9


@pytest.fixture
def documents(tmp_path):
    """Four songs of one length, each with a take."""
    songs = [read_song(write(tmp_path / f"{name}.wav", noise(20_000, seed=seed))) for seed, name in enumerate("abcd")]
    return [Document(song).with_take(take_of(vocals=song.samples / 2)) for song in songs]


def keep(document, limit=ROOM, revision="", *, has_edits=False, day=None):
    revision = remembered.remember(document, revision, limit, Job(), has_edits=has_edits)
    if day:
        os.utime(remembered.entry_for(document.song).folder.with_suffix(".json"), (86400 * day,) * 2)
    return revision


def names():
    return "".join(entry.song.stem for entry in remembered.entries())


def test_a_song_is_found_by_its_sound_under_any_name(documents, tmp_path):
    for document in documents[:2]:
        keep(document)
    copy = read_song(write(tmp_path / "copy.flac", read(tmp_path / "a.wav"), subtype="PCM_24"))
    document = remembered.entry_for(copy).read(Job(), copy)
    np.testing.assert_allclose(document.stems().stem("vocals")[:], copy.samples / 2, atol=1e-6)
    assert (document.song, remembered.entry_for(documents[2].song)) == (copy, None)


def test_the_longest_unused_go_first_and_edits_only_when_told(documents):
    a, b, c, d = documents
    for day, document in enumerate((a, b, c), 1):
        keep(document, has_edits=document is a, day=day)
    size = remembered.entries()[0].size
    remembered.entry_for(b.song).read(Job())
    keep(d, 3.5 * size)
    assert sorted(names()) == list("abd")
    with pytest.raises(remembered.NoRoom) as refusal:
        keep(c, 1.5 * size)
    assert sorted(names()) == list("abd")
    remembered.forget(refusal.value.in_the_way)
    assert sorted(names()) == list("bd")
    keep(c, 1.5 * size)
    with pytest.raises(remembered.NoRoom) as refusal:
        keep(a, size / 2)
    assert (names(), refusal.value.in_the_way) == ("c", ())


def test_the_number_of_songs_is_bounded_too(documents, monkeypatch):
    monkeypatch.setattr(remembered, "MOST_SONGS", 2)
    for day, document in enumerate(documents, 1):
        keep(document, day=day)
    assert names() == "dc"


def test_two_windows_on_one_song_keep_both_their_work(documents):
    document = documents[0]
    began = keep(document)
    listed = remembered.entries()
    first = keep(document.with_stem("first"), revision=began, has_edits=True)
    assert names() == "a"
    keep(document.with_stem("second"), revision=began, has_edits=True)
    keep(document.with_stem("third"), revision=first, has_edits=True)
    remembered.forget(listed)
    assert sorted(entry.read(Job()).added for entry in remembered.entries()) == [("second",), ("third",)]


def test_a_write_that_fails_keeps_the_old_work_and_leaves_nothing_for_good(documents, full_disk, home):
    a, b = documents[:2]
    revision = keep(a.with_stem("kept"), has_edits=True)
    b.take.stems["vocals"].encoded(b.song.samples, Job())
    for document, began in ((a.with_take(b.take), revision), (b, "")):
        with full_disk(50_000), pytest.raises(StudioError, match="Cannot remember"):
            keep(document, revision=began)
    (entry,) = remembered.entries()
    assert (entry.has_edits, entry.read(Job()).added) == (True, ("kept",))
    remembered.forget([entry])
    assert set(os.listdir(home / "songs")) <= {"lock"}


def test_work_whose_summary_is_damaged_is_listed_and_never_evicted(documents):
    keep(documents[0])
    remembered.entries()[0].folder.with_suffix(".json").write_text("{")
    (entry,) = remembered.entries()
    assert (entry.has_edits, entry.read(Job()).song.name) == (True, "a")
