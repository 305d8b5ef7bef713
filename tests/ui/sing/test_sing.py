"""The Sing view: lyrics in, the lane, tapping, the stage and the voices."""

import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from studio.project.karaoke import preparing
from studio.project.recipes.reading import parse_recipe
from studio.separators.registry import Separator
from studio.ui.canvas import axes
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.singing import timing
from studio.ui.dialogs.export import ExportDialog
from studio.ui.dialogs.karaoke import KaraokeVideoDialog
from studio.ui.dialogs.lyrics import ExportLyricsDialog, LyricsDialog
from studio.ui.panels.sing import view
from tests.support.driver import LEFT, NO_KEYS, click, drag_over, pause, until
from tests.support.verses import LINES, pixels_of, sung, timed

LRC = "[00:01.00]Paper boats go down the lane\n[00:03.00]Every window hums with rain\n[00:05.00]\n"


def lyrics_of(ui):
    return ui.work.document.lyrics


@pytest.fixture
def singer(ui):
    ui.window.methods.choose("pan", {})
    ui.window.singing.timing.use(timed((1, 2.5), (3, 4.5), (5, 5.5)))
    ui.settle()
    pause(0.02)
    return ui


@pytest.fixture
def aligner(monkeypatch):
    """Stands in for the model, and gives each line that is not pinned two seconds."""

    def time_lyrics(document, job):
        lines = document.lyrics.lines
        found = timed(*((2 * n, 2 * n + 1.5) for n in range(len(lines))), lines=[line.text for line in lines]).lines
        kept = tuple(old if old.pinned else new for old, new in zip(lines, found, strict=True))
        return SimpleNamespace(lyrics=replace(document.lyrics, lines=kept), warning="")

    monkeypatch.setattr(timing, "time_lyrics", time_lyrics)
    monkeypatch.setattr("studio.models.store.is_installed", lambda name: name == timing.giving_letters().name)


def test_pasted_words_are_timed_after_the_song_is_separated_and_then_the_voice_is_out(ui, aligner):
    ui.window.methods.choose("pan", {})
    QApplication.clipboard().setText("\n".join(LINES))
    ui.press("Ctrl+V")
    click(ui.dialog(LyricsDialog).go)
    assert ui.window.sing.heading.text() == "Timing the words…"
    ui.settle()
    assert [(line.text, line.start) for line in lyrics_of(ui).sung] == list(zip(LINES, (0, 2, 4), strict=True))
    assert (ui.window.views.current, ui.window.mixer.monitor, ui.window.sing.prompt.isVisible()) == (
        "sing",
        "backing",
        False,
    )
    ui.window.singing.lane.store(lyrics_of(ui).with_line_moved(1, 2.4).with_line_moved(2, 5).with_pin(2, False))
    ui.press("Ctrl+Shift+G")
    ui.settle()
    assert [line.start for line in lyrics_of(ui).sung] == pytest.approx([0, 2.4, 4])


def test_without_the_model_timing_offers_its_download_and_nothing_is_fetched_unasked(ui):
    ui.window.methods.choose("pan", {})
    data = QMimeData()
    data.setText("\n".join(LINES))
    for kind, point in ((QDragEnterEvent, QPoint(99, 99)), (QDropEvent, QPointF(99, 99))):
        QApplication.sendEvent(ui.window, kind(point, Qt.DropAction.CopyAction, data, LEFT, NO_KEYS))
    ui.settle()
    assert lyrics_of(ui).text == data.text()
    assert "a download of" in ui.window.sing.advice.text()
    asked = ui.will_answer("Cancel")
    ui.press("Ctrl+Shift+G")
    assert timing.giving_letters().terms in asked[0]
    assert not ui.window.jobs.long.tasks


def test_lyrics_come_from_a_file_beside_the_song_only_in_sing_and_from_a_dropped_file(new_window, song, tmp_path):
    shutil.copy(song, path := tmp_path / "tune.wav")
    path.with_suffix(".lrc").write_text(LRC)
    (ui := new_window()).drop(path)
    assert not lyrics_of(ui)
    ui.window.methods.choose("pan", {})
    ui.press("Alt+2")
    ui.settle()
    assert [line.start for line in lyrics_of(ui).sung] == [1, 3]
    (other := tmp_path / "other.srt").write_text("1\n00:00:02,000 --> 00:00:03,000\nHome again\n")
    ui.drop(other)
    assert lyrics_of(ui).text == "Home again"
    ui.press("Ctrl+Z")
    assert len(lyrics_of(ui).lines) == 2


def test_a_word_is_dragged_and_retyped_and_far_out_a_whole_line_is_dragged(singer):
    window, before = singer.window, lyrics_of(singer)
    strip, word = window.timeline.lanes["lyrics"], before.lines[1].events[2]

    def at(seconds):
        return QPointF(axes.LEFT + window.display.view.x(seconds), 9)

    window.display.zoom_to((2, 5))
    drag_over(strip, [at(word.start + 0.1), at(word.start + 0.2)])
    moved = lyrics_of(singer).lines[1]
    assert (moved.times[2][0], moved.start, moved.pinned) == (pytest.approx(word.start + 0.1), 3, True)
    QTest.mouseDClick(strip, LEFT, pos=at(word.start + 0.15).toPoint())
    singer.name("<b>{sings}")
    assert lyrics_of(singer).lines[1] == replace(moved, words=("Every", "window", "<b>{sings}", "with", "rain"))
    for _ in range(2):
        singer.press("Ctrl+Z")
    assert lyrics_of(singer) == before
    window.display.look(replace(window.display.view, start=0, end=6, width=200))
    assert [event.text for event in strip.lane.events] == list(LINES)
    strip.lane.move(strip.lane.events[1], 3.25)
    assert (lyrics_of(singer).lines[1].start, lyrics_of(singer).lines[1].end) == (3.25, 4.75)


def test_the_keys_find_a_doubtful_line_and_correct_and_pin_it(singer):
    lane, lyrics = singer.window.singing.lane, lyrics_of(singer)
    lane.store(lyrics.with_lines(1, replace(lyrics.lines[1], confidence=0.1)))
    assert [event.text for event in lane.events if event.doubtful] == LINES[1].split()
    singer.press("Shift+J")
    assert singer.window.listening.position_s == 3
    singer.press("Shift+P")
    singer.press("Alt+Return")
    singer.name("Every chimney hums")
    singer.window.listening.seek(2.9)
    singer.press("Shift+Q")
    line = lyrics_of(singer).lines[1]
    assert (line.text, line.start, line.pinned, line.doubtful) == ("Every chimney hums", 2.9, True, False)


def test_editing_the_whole_text_keeps_the_times_of_the_lines_that_stay(singer):
    before = lyrics_of(singer)
    singer.window.singing.timing.take_text(f"A new start\n{LINES[0]}\n{LINES[1]}\nHome, again")
    assert [line.times for line in lyrics_of(singer).lines] == [(), *(line.times for line in before.lines)]
    singer.window.singing.timing.take_text("")
    assert not lyrics_of(singer)


def test_tapping_times_words_and_lines_and_each_line_is_one_step(ui, monkeypatch):
    ui.window.methods.choose("pan", {})
    ui.window.singing.timing.take_text("小さな 歌\n冷たい 雨 の\nもう 一度")
    ui.settle()
    assert "script" in ui.window.sing.advice.text()
    now = [0.0]
    monkeypatch.setattr(Listening, "position_s", property(lambda _: now[0]))
    monkeypatch.setattr(Listening, "set_playing", lambda *_: None)
    for now[0], keys in ((0, "Shift+T"), (1, "Return"), (1.5, "Return"), (2, "Shift+Y"), (3.5, "Shift+Y"), (4, "Esc")):
        ui.press(keys)
    first, second, third = lyrics_of(ui).lines
    assert first.times == ((1, 1.5), (1.5, 2))
    assert (second.start, second.end, third.start, ui.window.singing.tapping.line) == (2, 3.5, 3.5, None)
    ui.press("Ctrl+Z")
    assert len(lyrics_of(ui).sung) == 2


def test_the_stage_follows_the_playhead_and_the_full_screen_keeps_the_keys(singer):
    window, filled = singer.window, []
    for seconds in (1, 1.5, 2.4):
        window.listening.seek(seconds)
        filled.append(sung(pixels_of(window.sing.stage.grab().toImage())).sum())
    assert filled[0] == 0 < filled[1] < filled[2]
    assert window.sing.stage.accessibleDescription() == LINES[0]
    singer.press("F11")
    full = window.sing.full
    until(lambda: QApplication.activeWindow() is full)
    assert (full.isFullScreen(), full.size()) == (True, full.screen().size())
    QTest.keyClick(full, Qt.Key.Key_Up, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(full, Qt.Key.Key_Escape)
    assert (window.mixer.semitones, full.isVisible(), window.commands["full-screen"].isChecked()) == (1, False, False)


def test_the_full_screen_goes_to_another_display_if_there_is_one(singer, monkeypatch):
    own, other = singer.window.screen(), object()
    assert view.other_screen(own) is own
    monkeypatch.setattr(view, "QGuiApplication", SimpleNamespace(screens=lambda: [own, other]))
    assert view.other_screen(own) is other


def test_the_guide_is_the_vocals_at_that_level_over_the_whole_backing(singer):
    singer.window.mixer.set_monitor("vocals")
    singer.window.sing_page.guide.setValue(-20)
    np.testing.assert_allclose(singer.heard(), singer.stem("backing") + 0.1 * singer.stem(), atol=1e-6)
    for _ in range(5):
        singer.press("Alt+PgDown")
    assert singer.window.mixer.monitor == "backing"
    assert "model of the lead voice" in singer.window.sing_page.harmonies.toolTip()


def test_keeping_the_harmonies_splits_the_vocals_and_then_only_switches_them(singer, monkeypatch):
    text = preparing.shipped_recipe().text().replace('method = "neural", model = "lead-roformer"', 'method = "repet"')
    monkeypatch.setattr(preparing, "shipped_recipe", lambda: parse_recipe(text))
    monkeypatch.setattr(preparing, "lead_models", lambda: ())
    monkeypatch.setattr(preparing, "Separator", SimpleNamespace(of=lambda *_: Separator.of("pan", {})))
    window, backing = singer.window, singer.heard()
    window.commands.refresh()
    window.sing_page.harmonies.click()
    singer.settle()
    assert window.sing_page.harmonies.isChecked()
    assert singer.stem("harmonies").any()
    np.testing.assert_allclose(singer.heard(), backing + singer.stem("harmonies"), atol=1e-5)
    singer.press("Alt+Shift+H")
    np.testing.assert_allclose(singer.heard(), backing, atol=1e-5)
    assert "harmonies" not in window.singing.voices.mix(None).gains


def test_export_leads_to_the_video_and_the_lyrics_follow_the_tempo(singer, tmp_path, monkeypatch):
    singer.window.mixer.set_key_and_tempo(0, 1.25)
    singer.press("Ctrl+E")
    click(singer.dialog(ExportDialog).others[0])
    dialog = singer.dialog(KaraokeVideoDialog)
    dialog.folder.setText(str(tmp_path / "out"))
    click(dialog.go)
    singer.settle()
    assert [path.suffix for path in (tmp_path / "out").iterdir()] == [".mp4"]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "words.lrc"), ""))
    singer.press("Alt+Shift+L")
    click(singer.dialog(ExportLyricsDialog).go)
    assert f"[00:02.40]{LINES[1]}" in (tmp_path / "words.lrc").read_text()


def test_sing_ends_a_solo_and_names_the_parts_that_are_muted(ui, quick_htdemucs):
    ui.separate("neural", model="htdemucs")
    ui.window.mixer.set_muted("bass", True)
    for key in ("2", "Alt+2"):
        ui.press(key)
    assert [ui.work.names[key] for key in ui.window.mixer.gains()] == ["drums", "other"]
    assert ui.window.sing_page.left_out.text().startswith("Muted, and so left out: bass.")
    ui.press("3")
    assert ui.window.sing_page.left_out.isHidden()
