"""The window's side of keeping work: remembered songs, a missing song, a file that has changed, and the autosave."""

import shutil

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

import studio
from studio.jobs import Job
from studio.project.format import remembered
from studio.project.format.autosave import Autosave, Origin
from studio.project.format.manifest import MANIFEST
from studio.project.recipes.reading import parse_recipe
from studio.ui.controllers.files import autosaving, remembering
from studio.ui.preferences import recall, remember
from tests.support import sounds
from tests.support.driver import click, click_row, until
from tests.support.edits import take_of
from tests.support.projects import members_of, tagged
from tests.support.sounds import noise, read, write

BOX = studio.Box(0.5, 1, 200, 2000)


@pytest.fixture(autouse=True)
def quick_autosave(monkeypatch):
    monkeypatch.setattr(autosaving, "_EVERY_S", 0.05)


@pytest.fixture
def song(tmp_path):
    return tagged(tmp_path / "song.flac", sounds.mix(2, start=2), "Before")


@pytest.fixture
def picks(monkeypatch):
    """What the next file dialogs will be answered with."""
    answers = []
    for name in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(answers.pop(0)), ""))
    return answers


def work_on(ui, *, edit=True):
    ui.work.update(ui.work.document.with_take(take_of(vocals=ui.work.song.samples / 2)))
    if edit:
        ui.window.editor.paint([BOX], "move:vocals", "box")
    return ui.stem()


def quit_window(ui):
    ui.window.close()
    until(lambda: not ui.window.isVisible())


def said(ui):
    return ui.window.notices.current.text if ui.window.notices.current else ""


def test_a_song_comes_back_with_its_stems_edits_loop_key_and_tempo_until_it_is_started_afresh(ui, new_window, song):
    painted = work_on(ui)
    ui.window.loop.set((0.5, 1.5))
    ui.window.mixer.set_key_and_tempo(-2, 0.8)
    steps = 'name = "Mine"\n[[step]]\non = "mix"\nuse = [{ method = "pan" }, { method = "hpss" }]\nkeep = ["vocals"]'
    ui.window.methods.choose_recipe(parse_recipe(steps))
    quit_window(ui)
    ui = new_window()
    window, renamed = ui.window, tagged(song.with_name("renamed.flac"), read(song), "After")
    ui.drop(renamed)
    np.testing.assert_allclose(ui.stem(), painted, atol=1e-6)
    assert (window.loop.active, window.mixer.semitones, window.mixer.tempo) == ((0.5, 1.5), -2, 0.8)
    assert ("is back" in said(ui), window.methods.recipe.name) == (True, "Mine")

    ui.press("Ctrl+Z")
    ui.drop(renamed)
    assert (ui.work.document.history.position, len(ui.work.document.history.steps)) == (0, 1)
    assert [entry.song for entry in remembered.entries()] == [renamed]

    ui.will_answer("Start afresh")
    window.commands["afresh"].trigger()
    ui.settle()
    assert (ui.work.document.takes, window.loop.active, window.mixer.tempo, remembered.entries()) == ((), None, 1, [])
    ui.window.listening.seek(1)
    assert window.close()
    assert not remembered.entries()


def test_a_full_store_asks_before_it_forgets_edits_and_the_list_opens_and_clears(ui, song, tmp_path, monkeypatch):
    others = [write(tmp_path / f"{name}.wav", sounds.mix(2, start=start)) for name, start in (("b", 3), ("c", 4))]
    painted = work_on(ui)
    ui.drop(others[0])
    monkeypatch.setattr(remembering, "GB", 1.3 * remembered.entries()[0].size / remembered.DEFAULT_LIMIT_GB)
    work_on(ui, edit=False)
    asked, then_asked = ui.will_answer("Keep them"), ui.will_answer("Discard")
    ui.drop(others[1])
    assert ("Forget the edits of song" in asked[0], "Save the takes" in then_asked[0]) == (True, True)

    ui.window.commands["remembered"].trigger()
    dialog = ui.dialog()
    ui.settle()
    assert [dialog.list.topLevelItem(0).text(n) for n in (0, 1)] == ["song", "In no project"]
    click_row(dialog.list, 0)
    click(dialog.open_song)
    ui.settle()
    np.testing.assert_allclose(ui.stem(), painted, atol=1e-6)

    ui.drop(others[0])
    work_on(ui, edit=False)
    ui.will_answer("Forget them")
    ui.drop(others[1])
    ui.window.commands["remembered"].trigger()
    dialog = ui.dialog()
    ui.settle()
    assert (dialog.list.topLevelItem(0).text(0), dialog.total.text()[:6]) == ("b", "1 song")
    dialog.limit.setValue(0)
    click(dialog.set_limit)
    ui.settle()
    assert (dialog.list.topLevelItemCount(), remembered.entries(), recall("remembered_gb", 1)) == (0, [], 0)


def test_damaged_remembered_work_is_named_and_left_and_the_song_still_opens(ui, song):
    work_on(ui)
    ui.drop(write(song.with_name("other.wav"), noise(9000)))
    (remembered.entries()[0].folder / MANIFEST).write_text("{")
    ui.drop(song)
    assert (ui.work.song.path, "work on song is damaged" in said(ui), len(remembered.entries())) == (song, True, 1)


def test_a_save_asks_about_a_file_that_has_changed_or_is_read_only(ui, tmp_path, picks):
    path, other, third = (tmp_path / f"{name}.unmix" for name in "abc")
    work_on(ui)
    picks += [path, other, third]
    for _ in range(2):
        ui.press("Ctrl+S")
        ui.settle()

    def change_elsewhere(path):
        (project := studio.Project.load(path)).add_stem("theirs")
        project.save(path)

    def save(answer):
        asked = ui.will_answer(answer)
        ui.press("Ctrl+S")
        ui.settle()
        return asked[0]

    change_elsewhere(path)
    assert "a.unmix has been changed by something else" in save("Save as…")
    change_elsewhere(other)
    save("Replace")
    assert ["theirs" in studio.Project.load(each).stem_names for each in (path, other)] == [True, False]
    other.chmod(0o444)
    assert "b.unmix is read-only" in save("Save as…")
    ui.window.commands["save-with-song"].trigger()
    ui.settle()
    assert ("song.f32" in members_of(third), ui.window.commands["save-with-song"].isChecked()) == (True, True)


def test_a_project_that_is_saved_on_the_way_to_reopening_it_opens_as_saved(ui, tmp_path, picks):
    picks.append(tmp_path / "a.unmix")
    ui.press("Ctrl+S")
    ui.settle()
    painted = work_on(ui)
    ui.will_answer("Save")
    ui.drop(tmp_path / "a.unmix")
    np.testing.assert_allclose(ui.stem(), painted, atol=1e-6)


def test_a_crash_and_a_deleted_song_still_give_the_stems_and_the_song_is_found_later(ui, new_window, song, picks):
    painted, left = work_on(ui), Autosave()
    left.write(ui.work.document, Origin(), Job())
    left.release()
    moved = song.rename(song.with_name("moved.flac"))
    ui = new_window()
    ui.will_answer("Restore")
    assert ui.window.files.offer_recovery()
    asked = ui.will_answer("Later")
    ui.settle()
    assert "the stem backing needs the song" in asked[0]
    np.testing.assert_allclose(ui.stem()[:9000], painted[:9000], atol=1e-6)
    assert not ui.window.commands["separate"].isEnabled()

    ui.window.editor.paint([studio.Box(1.5, 1.8)], "erase", "box")
    picks += [write(song.with_name("wrong.wav"), noise(len(painted))), moved]
    ui.window.notices.current.offer[1]()
    assert "not the song" in ui.dismiss_error()
    ui.window.commands["find-song"].trigger()
    ui.settle()
    np.testing.assert_allclose(ui.stem(), painted, atol=1e-6)
    assert (len(ui.work.document.history.edits), ui.window.files.unsaved, ui.window.notices.current) == (2, True, None)
    assert (left.folder / MANIFEST).exists()


def test_a_recovery_that_fails_leaves_the_autosave_where_it_is(ui, song):
    work_on(ui)
    (left := Autosave()).write(ui.work.document, Origin(), Job())
    left.release()
    next(left.folder.glob("takes/*")).write_bytes(b"damaged")
    before = {path: path.read_bytes() for path in left.folder.rglob("*.*")}
    ui.will_answer("Restore")
    ui.window.files.offer_recovery()
    assert "is damaged" in ui.dismiss_error()
    quit_window(ui)
    assert [found.folder for found in Autosave.abandoned()] == [left.folder]
    assert {path: path.read_bytes() for path in left.folder.rglob("*.*")} == before


def test_a_failed_autosave_is_tried_again_with_no_further_edit(ui, home):
    shutil.rmtree(home / "autosave", ignore_errors=True)
    (home / "autosave").write_text("in the way")
    work_on(ui)
    until(lambda: "Cannot autosave" in said(ui))
    (home / "autosave").unlink()
    until(lambda: "working again" in said(ui))
    assert list(home.glob(f"autosave/*/{MANIFEST}"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("mode", [0o644, 0o444])
def test_settings_are_kept_in_whatever_encoding_an_editor_saved_them(home, encoding, mode):
    (path := home / "settings" / "settings.ini").parent.mkdir()
    path.write_bytes(data := '[General]\r\nRange_dB=80  # dB\r\noutput_device=\\"Kopfhörer\\"\r\n'.encode(encoding))
    path.chmod(mode)
    remember("new", 1)
    assert (recall("range_db", 0), recall("output_device", "")) == (80, "Kopfhörer")
    assert (recall("new", 0), path.read_bytes() == data) == ((1, False) if mode == 0o644 else (0, True))
