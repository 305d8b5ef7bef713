import json
from dataclasses import replace

import pytest

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.cli import documents
from studio.cli import lyrics as command
from studio.jobs import Job
from studio.music.lyrics.reading import parse_lyrics, tagged_lyrics
from studio.project import lyrics as timing
from studio.project.document import Document
from studio.project.export.stems import Export, export_stems
from studio.project.format.project_file import save_project
from studio.project.takes.recipe_run import make_take
from studio.separators.registry import Separator
from tests.support.singers import VERSE, sung

LRC = "[00:01.00]low water\n[00:03.00]\n[00:04.00]é, 夜\n[00:05.00]\n"


@pytest.fixture
def hearings(monkeypatch):
    """The model is at hand, and hears the verse in any vocals. Each time that it runs adds an item."""
    (letters, levels, starts), runs = sung(VERSE), []
    monkeypatch.setattr(command.store, "is_installed", lambda name: name == command.giving_letters().name)
    monkeypatch.setattr(documents, "make_take", lambda song, _, job: make_take(song, Separator.of("bandstop", {}), job))
    monkeypatch.setattr(timing, "hear_letters", lambda *_: runs.append(starts) or letters)
    monkeypatch.setattr(timing, "frame_levels_db", lambda *_: levels)
    return runs


def test_plain_text_beside_the_song_is_timed(cli, song, tmp_path, hearings):
    song.with_suffix(".txt").write_text("[Verse]\n" + "\n".join([*VERSE, "quick brown foxes jump"]))
    result = cli("lyrics", song, "-o", out := tmp_path / "new" / "a.JSON")
    assert (result.status, result.out) == (0, f"{out}\n") and "1 of 4 lines were not heard" in result.err
    words = json.loads(out.read_text())["words"]
    assert [word["start"] for word in words[:-4]] == pytest.approx([at for line in hearings[0] for at in line], abs=0.2)


def test_another_songs_words_get_a_warning(cli, song, tmp_path, hearings):
    song.with_suffix(".txt").write_text("quick brown foxes jump the fence\nmy bicycle has lost its bell")
    assert "do not seem to be this song's" in cli("lyrics", song, "-o", tmp_path / "a.lrc").err


def test_aligning_again_does_not_run_the_model_again(song, tmp_path, hearings):
    song.with_suffix(".txt").write_text("\n".join(VERSE))
    document = command.timed_document(song, None, Job())
    assert (timing.time_lyrics(document, Job()).lyrics, len(hearings)) == (document.lyrics, 1)


def test_a_projects_timed_lyrics_need_no_model(cli, song, tmp_path):
    save_project(Document(read_song(song), lyrics=parse_lyrics(LRC)), tmp_path / "a.unmix", Job())
    assert cli("lyrics", tmp_path / "a.unmix", "-o", tmp_path / "a.lrc").status == 0
    assert (tmp_path / "a.lrc").read_text("utf-8") == LRC


@pytest.mark.parametrize(
    ("text", "output", "status", "said"),
    [
        (None, "a.lrc", 1, "--text"),
        ("low water", "a.lrc", 1, "models install wav2vec2"),
        ("夜の道", "a.lrc", 1, "script"),
        (LRC, "a.txt", 2, ".lrc"),
        (LRC, "song.lrc", 1, "is an input"),
    ],
)
def test_what_cannot_be_done_is_explained_and_writes_nothing(cli, song, tmp_path, text, output, status, said):
    if text:
        song.with_suffix(".lrc").write_text(text, "utf-8")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    result = cli("lyrics", song, "-o", tmp_path / output)
    assert result.status == status and said in result.err
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


@pytest.mark.parametrize("format", ["mp3", "flac", "m4a", "ogg", "wav"])
def test_an_exported_file_holds_the_lyrics(song, tmp_path, format):
    document = Document(read_song(song), lyrics=parse_lyrics(LRC))
    (path,), _ = export_stems(document, Export(tmp_path, "a", Encoding(format), ("backing",)), Job())
    assert read_song(path).tags["lyrics"] == LRC


def test_the_songs_own_timed_tag_follows_an_excerpt_and_a_tempo(song, tmp_path):
    document = Document(replace(read_song(song), tags={"lyrics": LRC}))
    order = Export(tmp_path, "a", Encoding("flac"), ("backing",), span=(3.5, 5.5), tempo=0.5)
    (path,), _ = export_stems(document, order, Job())
    assert [(line.text, line.start, line.end) for line in tagged_lyrics(read_song(path)).lines] == [("é, 夜", 1, 3)]
