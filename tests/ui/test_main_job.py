"""From open to export, in the real window."""

import sys

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QFileDialog,
    QMenu,
    QTextBrowser,
)

import studio
from studio.audio.playback import devices
from studio.ui import desktop
from studio.ui.canvas import axes
from studio.ui.state.method_choice import whole_song_methods
from tests.support.driver import LEFT, mouse, until
from tests.support.sounds import RATE, noise, read, share_found_in, tone, write
from tests.support.systems import allowed


def test_drop_separate_export_writes_the_same_samples_as_the_api(ui, song, tmp_path):
    assert ui.window.windowHandle().title() == "song - Unmix Studio"
    ui.press("Ctrl+Return")
    ui.settle()
    written = ui.export(tmp_path / "out")
    np.testing.assert_array_equal([written["vocals"], written["backing"]], studio.separate(read(song), RATE))
    assert [chip.mime_data().urls()[0].toLocalFile() for chip in ui.window.notice.chips] == [
        (tmp_path / "out" / f"song.{stem}.wav").as_posix() for stem in ("vocals", "backing")
    ]


def test_the_empty_window_offers_the_demo(new_window):
    ui = new_window()
    assert "Open a song first" in ui.window.commands["separate"].toolTip()
    QTest.mouseClick(ui.window.welcome.demo, LEFT)
    ui.settle()
    assert ui.work.song.seconds == 30


def test_a_song_opens_by_dialog_and_from_the_recent_list(ui, tmp_path, monkeypatch):
    other = write(tmp_path / allowed("<b>R&B [*].wav"), noise(9000))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(other), ""))
    ui.press("Ctrl+O")
    ui.settle()
    assert ui.window.windowHandle().title() == allowed("<b>R&B [*] - Unmix Studio")
    recent = next(menu for menu in ui.window.findChildren(QMenu) if menu.title() == "Open &recent")
    recent.aboutToShow.emit()
    assert recent.actions()[0].text().startswith(allowed("<b>R&&B"))
    recent.actions()[1].trigger()
    ui.settle()
    assert ui.work.song.name == "song"


@pytest.mark.parametrize("method", sorted(set(whole_song_methods()) - {"neural", "subtract"}))
def test_every_method_runs_with_the_panels_settings(ui, song, method):
    panel = ui.window.method
    panel.methods.setCurrentIndex(panel.methods.findData(method))
    panel.form.fields["low_cut_hz"].setValue(250)
    ui.press("Ctrl+Return")
    ui.settle()
    np.testing.assert_array_equal(ui.stem(), studio.separate(read(song), RATE, method, low_cut_hz=250).vocals)


def test_the_canvas_shows_each_stem_in_its_colour_where_the_axes_say(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", tone(440, 4) + tone(3000, 4, gains=(1, 0))))
    ui.separate("pan", inpaint=False)

    def seen(hz):
        colour = QColor(ui.drawn().pixel(ui.at(2, hz).toPoint()))
        return "dark" if colour.lightness() < 40 else "amber" if colour.red() > colour.blue() else "blue"

    for key, expected in (
        ("1", "amber blue dark"),
        ("2", "amber dark dark"),
        ("G", "amber dark dark"),
        ("3", "dark blue dark"),
        ("4", "amber dark dark"),
    ):
        ui.press(key)
        assert " ".join(seen(hz) for hz in (440, 3000, 1200)) == expected, key
    ui.press("G")
    ui.press("1")
    ui.drawn()
    mouse(ui.window.canvas, QEvent.Type.MouseMove, ui.at(2, 440))
    assert ui.window.notice.read_out.text().startswith("0:02.00   440 Hz   A4 +0¢   -1")


def test_the_wheel_zooms_about_the_cursor_and_a_drag_pans(ui):
    point = ui.at(2, 1000)
    ui.wheel(point, 6)
    ui.wheel(point, 4, Qt.KeyboardModifier.ControlModifier)
    view = ui.window.display.view
    assert (view.end - view.start, view.top - view.bottom) == pytest.approx((6 / 1.25**6, 1 / 1.25**4))
    assert (ui.at(2, 1000) - point).manhattanLength() < 0.01
    target = ui.at(2.3, 1500)
    ui.drag((2, 1000), (2.3, 1500))
    assert (ui.at(2, 1000) - target).manhattanLength() < 0.01
    ui.drag((2.1, 1000))
    assert ui.window.listening.position_s == pytest.approx(2.1)


def test_a_loop_plays_the_chosen_stem_through_the_sound_card(ui, sound_card):
    ui.separate("hpss")
    ui.drag((2, None), (3.5, None))
    for key in ("L", "2", "Space"):
        ui.press(key)
    until(lambda: ui.window.listening.position_s > 2.3)
    with sound_card.capture() as heard:
        until(lambda: len(heard()) > 2 * RATE)
        assert share_found_in(np.array(heard()), ui.work.stems.stem("vocals")[2 * RATE : round(3.5 * RATE)]) > 0.5
    assert 2 <= ui.window.listening.position_s <= 3.5
    assert ui.window.stems.strips["vocals"].meter.level > 0 == ui.window.stems.strips[""].meter.level


def test_with_no_device_it_says_why_it_is_silent(ui, monkeypatch):
    monkeypatch.setattr(devices, "_all_devices", lambda direction: [])
    ui.press("Space")
    until(lambda: "No sound output device" in ui.window.notice.text.text())
    ui.separate("repet")
    assert ui.stem().any()


def test_keys_work_wherever_the_focus_is_except_in_a_field(ui):
    window = ui.window
    for widget, key, stem in (
        (window.method.methods, "2", "vocals"),
        (window.takes.list, "3", "backing"),
        (window.stems.strips["vocals"].fader, "1", "mix"),
    ):
        widget.setFocus()
        ui.press(key)
        assert window.mixer.monitor == stem
    field = window.method.form.fields["low_cut_hz"]
    field.setFocus()
    field.selectAll()
    for key in ("2", "3", "Return", "3"):
        ui.press(key)
    assert (ui.window.methods.values()["low_cut_hz"], window.mixer.monitor) == (23, "backing")


def test_every_control_has_a_name_and_every_disabled_action_a_reason(ui):
    kinds = (QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox)
    controls = [
        each
        for kind in kinds
        for each in ui.window.findChildren(kind)
        if not each.objectName().startswith(("qt_", "Scroll")) and not each.inherits("QScrollBar")
    ]
    assert len(controls) > 80
    assert not [each for each in controls if not each.accessibleName() and each.isVisible()]
    actions = [action for menu in ui.window.menuBar().findChildren(QMenu) for action in menu.actions()]
    assert not [action.text() for action in actions if not action.isEnabled() and "<br>" not in action.toolTip()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    # These remove a picked edit, and otherwise move the selection to the backing.
    assert {key for key in keys if keys.count(key) > 1} == {"Del", "Backspace"}
    assert not [action.text() for action in actions if action.text() and not action.menu() and not action.shortcuts()]


def test_the_sheet_lists_the_menus_keys(ui):
    ui.press("F1")
    assert "Harmonics brush" in ui.dialog().findChild(QTextBrowser).toPlainText()


def test_the_view_is_saved_as_a_png(ui, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "view"), ""))
    ui.drawn()
    shown = ui.window.timeline.picture.grab().toImage()
    ui.window.commands["png"].trigger()
    assert QImage(str(tmp_path / "view.png")).convertToFormat(shown.format()) == shown


def test_the_layout_and_display_are_remembered_and_the_hint_is_not_repeated(ui, new_window, song):
    assert "Press Separate" in ui.window.notice.text.text()
    ui.separate("repet")
    ui.press("G")
    ui.press("F8")
    ui.window.close()
    until(lambda: not ui.window.isVisible())
    again = new_window()
    again.drop(song)
    assert [panel.isVisible() for panel in (again.window.method, again.window.azimuth)] == [True, False]
    assert not again.window.display.view.logarithmic
    assert not again.window.notices.current.hint


@pytest.mark.skipif(not desktop.HAS_ENTRIES, reason="desktop entries are Linux's")
def test_the_desktop_entry_starts_this_installation(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert f'Exec="{sys.executable}" -m studio %f' in desktop.install_entry().read_text()


def test_notes_are_named_from_a_440():
    assert [axes.note_name(hz) for hz in (440, 261.63, 452)] == ["A4 +0¢", "C4 +0¢", "A4 +47¢"]
