"""The window without a mouse."""

import json

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QTextBrowser

from studio.ui import desktop
from studio.ui.dialogs.export import ExportDialog
from studio.ui.widgets.command_search import entries_of, matching
from studio.ui.worker import Task
from tests.support.driver import LEFT, pause, until
from tests.support.sounds import ROOT


def test_the_key_of_a_disabled_action_says_why_and_presses_nothing_else(new_window):
    ui = new_window()
    ui.window.welcome.demo.setFocus()
    ui.press("Ctrl+Return")
    ui.settle()
    assert ui.window.notice.text.text() == "Separate: Open a song first."
    assert ui.work.current is None
    ui.press("Return")
    ui.settle()
    assert ui.work.song.seconds == 30


def test_a_stretch_is_selected_zoomed_to_and_scrolled_from(ui):
    for seconds, keys in ((2, "Ctrl+["), (4, "Ctrl+]")):
        ui.window.listening.seek(seconds)
        ui.press(keys)
    assert ui.window.selection.span() == (2, 4)
    for keys in ("Z", "PgDown", "Shift+PgUp", "Ctrl+PgUp"):
        ui.press(keys)
    view = ui.window.display.view
    assert (view.start, view.end) == pytest.approx((3.0, 5.2))
    assert (view.top - view.bottom, view.top) == pytest.approx((0.625, 0.5 + 0.75 * 0.625))


def test_the_key_and_tempo_step_within_their_limits_and_the_bar_follows(ui):
    transport = ui.window.transport
    for keys in ["Ctrl+Up"] * 8 + ["Ctrl+Shift+Down"] * 3:
        ui.press(keys)
    assert (transport.key.text(), transport.tempo.value(), ui.window.mixer.tempo) == ("+6 st", 85, 0.85)
    ui.press("Ctrl+U")
    assert (transport.key.value(), transport.tempo.value()) == (0, 100)


def test_the_method_brush_and_picture_have_keys_that_their_controls_follow(ui):
    window = ui.window
    for keys in ("Ctrl+4", "X", "7", "9"):
        ui.press(keys)
    assert (window.method.methods.currentText(), window.options.mode.currentText()) == ("REPET", "To vocals")
    assert (window.options.display.resolution.currentText(), window.options.display.range.value()) == (
        "Sharp in pitch",
        72,
    )
    ui.window.methods.choose("repet", {"period_s": 2})
    ui.press("Ctrl+R")
    assert window.method.form.fields["period_s"].text() == "Automatic"


def test_a_panel_is_called_up_with_the_focus_put_away_and_restored(ui):
    window = ui.window
    ui.press("F7")
    until(lambda: window.docks.in_view("history"))
    assert QApplication.focusWidget() is window.edits.list
    for keys in ("F7", "F5"):
        ui.press(keys)
        pause(0.05)
    assert (window.edits.isVisible(), window.method.isVisible()) == (False, True)
    for keys in ("F5", "F8", "F3"):
        ui.press(keys)
    assert not (window.docks.column.isVisible() or window.stems.isVisible())
    ui.press("F12")
    assert all(panel.isVisible() for panel in (window.method, window.azimuth, window.stems))


def test_a_number_field_gives_the_keys_back_after_its_arrows_or_a_letter(ui):
    key, mixer = ui.window.transport.key, ui.window.mixer
    key.setFocus()
    QTest.mouseClick(key, LEFT, pos=QPoint(key.width() - 6, key.height() - 5))
    ui.press("3")
    assert (mixer.semitones, mixer.monitor) == (-1, "backing")
    key.setFocus()
    key.selectAll()
    for keys in ("4", "B", "2"):
        ui.press(keys)
    assert (mixer.semitones, ui.window.tool_settings.tool, mixer.monitor) == (4, "brush", "vocals")


def test_export_and_the_faders_keys_work_from_a_number_field(ui):
    ui.window.transport.tempo.setFocus()
    ui.press("Ctrl+E")
    ui.dialog(ExportDialog).reject()
    ui.press("Shift+Down")
    assert ui.window.stems.strips["vocals"].fader.value() == -2


def test_tab_goes_through_the_window_in_reading_order_and_every_stop_has_a_name(ui):
    ui.window.canvas.setFocus()
    names = []
    while "Spectrogram" not in names:
        ui.press("Tab")
        names.append(QApplication.focusWidget().accessibleName())
        assert len(names) < 99
    landmarks = [
        "vocals",
        "Mute vocals",
        "vocals pan",
        "vocals fader",
        "backing",
        "Pages",
        "Method",
        "Hear region",
        "Play or pause",
        "Key",
        "Master level",
        "Open",
        "Export",
        "Practise",
        "Find a command",
        "Brush",
    ]
    assert [name for name in names if name in landmarks] == landmarks
    assert all(names)


def test_the_guide_opens_from_help_and_its_links_lead_to_the_other_pages(ui):
    ui.press("Ctrl+F1")
    pages = ui.dialog().findChild(QTextBrowser)
    assert "Review" in pages.toPlainText()
    pages.anchorClicked.emit(pages.source().resolved(QUrl("project-format.md#strokes")))
    assert pages.toPlainText().startswith("The project format")
    assert pages.verticalScrollBar().value() > 0


def test_every_key_of_release_2_keeps_its_meaning_and_every_command_can_be_found(ui):
    released = json.loads((ROOT / "tests" / "fixtures" / "keys-2.0.0.json").read_text())
    entries = list(entries_of(ui.window.menuBar()))
    now = {entry.action.objectName(): [key.toString() for key in entry.action.shortcuts()] for entry in entries}
    taken = {key for keys in released.values() for key in keys}
    if not desktop.HAS_ENTRIES:
        del released["desktop"]
    assert {name: now.get(name) for name in released} == released
    assert not [name for name in now.keys() - released.keys() if taken.intersection(now[name])]
    assert now.keys() >= ui.window.commands._actions.keys()
    assert not [entry.title for entry in entries if entry not in matching(entries, entry.title)]
    assert len(ui.window.menuBar().actions()) == 7


@pytest.mark.parametrize(("keys", "title"), [("Alt+T", "Too&ls"), ("Alt+B", "Ba&rs")])
def test_the_key_of_a_menu_that_became_a_submenu_still_opens_it(ui, keys, title):
    ui.press(keys)
    until(lambda: (popup := QApplication.activePopupWidget()) and popup.title() == title, seconds=10)
    while popup := QApplication.activePopupWidget():
        popup.close()


def test_a_command_is_found_by_a_musicians_word_and_esc_leaves_the_job_alone(ui):
    window = ui.window

    def search(text, key):
        ui.press("/")
        QTest.keyClicks(QApplication.focusWidget(), text)
        QTest.keyClick(QApplication.activePopupWidget() or window.search, key)

    window.jobs.long.submit(Task("Separating", lambda job: job.wait(100)))
    search("transpose lower", Qt.Key.Key_Return)
    assert (window.mixer.semitones, window.tool_settings.tool) == (-1, "hand")
    search("four bars", Qt.Key.Key_Return)
    assert window.notice.text.text() == "Loop four bars from here: Show the bars first."
    for text in ("", "key", "no such thing"):
        search(text, Qt.Key.Key_Escape)
        assert (window.focusWidget(), window.search.text(), len(window.jobs.long.tasks)) == (window.canvas, "", 1)


def test_a_view_changes_only_what_is_in_sight_and_a_key_brings_back_the_view_that_it_needs(ui):
    window = ui.window
    ui.drag((1, None), (3, None))
    parts = (window.canvas, window.stems, window.method, window.practice, window.compare)
    for keys, shown in (
        ("Alt+3", [window.stems, window.practice]),
        ("B", [window.canvas, window.stems, window.method]),
        ("Alt+4", [window.compare]),
        ("F7", [window.canvas, window.stems]),
    ):
        ui.press(keys)
        assert [part for part in parts if part.isVisible()] == shown
        assert (window.selection.span(), window.timeline.ruler.isVisible()) == (pytest.approx((1, 3)), True)
