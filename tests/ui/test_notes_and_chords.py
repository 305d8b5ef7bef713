import mido
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from studio.jobs import Job
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.project.format.project_file import load_project, save_project
from studio.ui.canvas.axes import LEFT
from studio.ui.menus import sheet as menu
from tests.support.driver import drag_over, until
from tests.support.tunes import BASS, MELODY, band, document_of

CHORDS = ["no chord", "F#m", "D", "E/G#", "C#7", "F#m", "no chord"]


@pytest.fixture
def ui(new_window, tmp_path, monkeypatch):
    """`sounded` gains each pitch that is sounded."""
    driver = new_window()
    save_project(document_of(tmp_path, band()), tmp_path / "tune.unmix", Job())
    driver.drop(tmp_path / "tune.unmix")
    driver.parts, driver.sounded = driver.window.transcribing, []
    monkeypatch.setattr(driver.window.listening, "sound_note", driver.sounded.append)
    return driver


def found(ui):
    until(lambda: not ui.parts.sheet.is_searching)


def names(lane):
    return [event.text for event in lane.events]


def in_lane(ui, name, *seconds):
    """A click at one time, or a drag between two."""
    strip, view = ui.window.timeline.lanes[name], ui.window.display.view
    strip.setFocus()
    drag_over(strip, [QPointF(LEFT + view.x(at), 8) for at in seconds])


def test_notes_are_heard_corrected_undone_and_saved_in_the_songs_own_key(ui, tmp_path):
    window, lane = ui.window, ui.parts.notes
    assert window.timeline.lanes["notes"].isHidden()
    before = ui.drawn()
    ui.press("Alt+Shift+N")
    found(ui)
    assert names(lane)[:2] == ["F#4", "A4"] and ui.drawn() != before
    ui.drag((0.9, 370))
    window.mixer.set_key_and_tempo(2, 1)
    in_lane(ui, "notes", 1.9)
    ui.press("Up")
    assert ui.sounded == [66, 71, 72] and names(lane)[:2] == ["G#4", "C5"]
    ui.press("Right")
    ui.press("Delete")
    in_lane(ui, "notes", 0.9, 0.7)
    window.listening.seek(2.6)
    ui.press("Alt+Shift+O")
    ui.name("e")
    assert [note.midi for note in lane.all[:4]] == [66, 70, 74, 66]
    assert [note.start for note in lane.all[:3]] == pytest.approx([0.3, 1.5, 2.6], abs=0.07)
    ui.press("Ctrl+S")
    ui.settle()
    assert load_project(tmp_path / "tune.unmix", Job()).notes == {"vocals": lane.all}
    for _ in range(4):
        ui.press("Ctrl+Z")
    found(ui)
    assert not ui.work.document.notes and [note.midi for note in lane.all] == [midi for *_, midi in MELODY]


def test_chords_and_the_key_are_typed_in_the_key_that_is_heard_and_exported_in_it(ui, tmp_path, monkeypatch):
    window, lane = ui.window, ui.parts.chords
    ui.press("Alt+Shift+A")
    found(ui)
    assert (names(lane), window.transport.key_name.text()) == (CHORDS, "F# minor")
    window.mixer.set_key_and_tempo(-2, 0.5)
    assert (names(lane)[1:5], window.transport.key_name.text()) == (["Em", "C", "D/F#", "B7"], "E minor")
    in_lane(ui, "chords", 3)
    ui.press("Return")
    ui.name("Hm")
    assert "is not a known chord" in ui.dialog().problem.text()
    ui.name("a min7")
    in_lane(ui, "chords", 7, 7.5)
    in_lane(ui, "chords", 5)
    ui.press("Delete")
    ui.press("Alt+Shift+K")
    ui.name("G")
    assert str(ui.work.document.key) == "A major" and names(lane)[1:5] == ["Em", "Am7", "B7", "Em"]
    assert lane.events[3].start == pytest.approx(7, abs=0.03)
    window.singing.lane.store(Lyrics((Line(("carry", "me"), ((0.5, 2), (2.5, 3))),)))
    monkeypatch.setattr(menu, "pick_target", lambda parent, title, suggestion, kinds: suggestion)
    ui.press("Alt+Shift+E")
    assert "Key: G   Tempo: 60   Time: 4/4" in (chart := (tmp_path / "tune.chords.txt").read_text("utf-8"))
    assert "Em    Am7\ncarry me\n" in chart
    window.commands["export-chords"].trigger()
    file = mido.MidiFile(tmp_path / "tune.chords.mid")
    assert (file.length, next(each.note for each in file if each.type == "note_on")) == (pytest.approx(21, abs=1.1), 40)


def test_practise_shows_what_is_passing_for_the_stem_that_is_chosen(ui):
    window = ui.window
    window.views.show("practise")
    window.passing.part.setFocus()
    QTest.keyClick(window.passing.part, Qt.Key.Key_Down)
    found(ui)
    window.listening.seek(4.7)
    assert [note.midi for note in ui.parts.notes.all] == [midi for *_, midi in BASS]
    assert (window.passing.now.text(), window.passing.next.text()) == ("E/G#", "then C#7")
    roll = window.passing.roll
    picture, x = roll.grab().toImage(), round(0.22 * roll.width()) + 20
    lit = [y for y in range(25, 91) if picture.pixelColor(x, y).lightness() > 200]
    drag_over(roll, [QPointF(x, lit[len(lit) // 2])])
    assert ui.sounded == [32]
    _, first, _, third, *_ = ui.parts.chords.events
    window.loop.set((first.start, third.end))
    window.listening.seek(4.7)
    assert window.passing.next.text() == "then F#m"
    assert roll.grab().toImage() != picture
    window.views.show("repair")
    assert not window.passing.isVisible() and not ui.parts.notes.events


def test_the_key_is_found_unasked_and_is_no_change_to_the_work(ui, song):
    until(lambda: ui.window.transport.key_name.text() == "F# minor")
    assert not ui.window.files.unsaved and not ui.parts.chords.events
    ui.drop(song)
    assert ui.window.transport.key_name.text() == "Key"
