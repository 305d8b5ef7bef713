"""A night of several songs."""

import numpy as np
import pytest
import soundfile

from studio.folders import user_folder
from studio.project.karaoke import preparing
from studio.project.karaoke.set_list import read_set_list
from studio.separators.registry import Separator
from studio.ui.dialogs.karaoke import SetExportDialog
from studio.ui.preferences import remember
from tests.support.driver import click, until
from tests.support.sounds import RATE, write
from tests.support.systems import allowed

MARKUP = allowed("b & <i>")


@pytest.fixture
def songs(tmp_path, monkeypatch):
    """Three short songs, of which the second has lyrics. Pan separates them, since it is quick."""
    monkeypatch.setattr(preparing, "Separator", type("Quick", (), {"of": lambda *_: Separator.of("pan", {})}))
    random = np.random.default_rng(0)
    (folder := tmp_path / "night").mkdir()
    paths = [write(folder / f"{name}.wav", random.normal(0, 0.1, (2 * RATE, 2))) for name in ("a", MARKUP, "c")]
    paths[1].with_suffix(".lrc").write_text("[00:00.50]Home again\n[00:01.50]\n")
    return paths


def all_prepared(ui):
    set_list = ui.window.singing.set_list
    until(lambda: not {"waiting", "preparing"} & set(map(set_list.state_of, set_list.entries)))
    ui.settle()
    return set_list


@pytest.mark.parametrize("remembered_gb", [5, 0])
def test_later_songs_are_prepared_and_each_opens_in_its_own_key_when_the_last_ends(new_window, songs, remembered_gb):
    remember("remembered_gb", remembered_gb)
    ui = new_window()
    window, page = ui.window, ui.window.set_list
    window.methods.choose("pan", {})
    window.singing.set_list.add([songs[0].parent, songs[0].with_name("gone.wav")])
    until(lambda: ui.work.current)
    set_list = all_prepared(ui)
    rows = [page.table.topLevelItem(index) for index in range(4)]
    assert [row.text(3) for row in rows] == ["No lyrics", "Ready", "No lyrics", "Failed"]
    page.table.setCurrentItem(rows[1])
    page.key.setValue(-3)
    page.guide.setValue(-12)
    assert (window.mixer.semitones, rows[1].text(0), rows[1].text(1)) == (0, MARKUP, "-3")
    ui.will_answer("Discard")
    window.listening.seek(2)
    window.listening.changed.emit()
    until(lambda: set_list.current is set_list.entries[1])
    assert (ui.work.document.take.method, ui.work.document.lyrics.text) == ("pan", "Home again")
    assert (window.mixer.semitones, window.mixer.gains()["vocals"]) == (-3, pytest.approx(10 ** (-12 / 20)))
    assert (window.docks.in_view("set"), window.jobs.long.tasks) == (True, [])


def test_the_list_survives_a_restart_and_is_exported_whole(new_window, songs, tmp_path):
    (ui := new_window()).drop(songs[1])
    ui.separate("pan")
    ui.press("Ctrl+Up")
    ui.press("Insert")
    ui.drop(songs[0], songs[2].with_name("gone.wav"))
    ui.press("Alt+Shift+PgUp")
    ui.window.shut_down()
    ui.window.hide()

    ui = new_window()
    ui.window.methods.choose("pan", {})
    ui.press("F10")
    until(lambda: ui.work.current)
    entries = all_prepared(ui).entries
    assert [(each.path.stem, each.semitones) for each in entries] == [("a", 0), (MARKUP, 1), ("gone", 0)]
    ui.press("Alt+Shift+X")
    dialog = ui.dialog(SetExportDialog)
    dialog.what.setCurrentIndex(dialog.what.findData("tracks"))
    dialog.folder.setText(str(out := tmp_path / "out"))
    click(dialog.go)
    ui.settle()
    playlist = (out / "Set list.m3u8").read_text().splitlines()[1:]
    assert [name[:4] for name in playlist] == ["01 a", "02 b"]
    assert soundfile.info(out / playlist[1]).duration == pytest.approx(2, abs=0.1)
    assert "[00:00.50]Home again" in (out / playlist[1]).with_suffix(".lrc").read_text()
    assert "gone was left out" in ui.window.notice.text.text()


@pytest.mark.parametrize(
    ("text", "kept"),
    [("[", []), ("[]", []), ('{"songs": [3, {"path": "a", "semitones": 99, "guide_db": "x"}]}', [("a", 0, None)])],
)
def test_a_damaged_list_gives_what_can_be_read_of_it(text, kept):
    user_folder("settings").mkdir(parents=True, exist_ok=True)
    (user_folder("settings") / "set-list.json").write_text(text)
    assert [(each.path.name, each.semitones, each.guide_db) for each in read_set_list()[0]] == kept
