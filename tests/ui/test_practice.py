"""The loop, bars, markers and scores."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QFileDialog

import studio
from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.document import Marker
from tests.support.band import BASS, open_four_stems, parts
from tests.support.driver import click, drag_over, until
from tests.support.sounds import RATE, noise, sdr, stems, write


def drag_in_lane(ui, *seconds, lane=None):
    strip = ui.window.timeline.lanes[lane] if lane else ui.window.timeline.ruler
    drag_over(strip, [QPointF(ui.at(each, None).x(), 6) for each in seconds])


def test_the_loop_is_dragged_by_its_edges_and_middle_and_outlives_clicks_and_selections(ui, tmp_path):
    loop = ui.window.loop
    for drag, expected in (((1, 3), (1, 3)), ((3, 4), (1, 4)), ((1, 2), (2, 4)), ((3, 2), (1, 3)), ((2, 5.9), (4, 6))):
        drag_in_lane(ui, *drag)
        assert loop.active == pytest.approx(expected)
    ui.drag((4, None), (3, None))
    ui.drag((0.5, None), (1.5, None))
    ui.drag((1, None))
    assert (loop.active, ui.window.listening.position_s) == (pytest.approx((3, 6)), pytest.approx(1))
    ui.press("W")
    ui.drag((1, 500))
    ui.settle()
    assert len(ui.export(tmp_path / "out", "backing", range="loop")["backing"]) == 3 * RATE


def test_switching_the_loop_off_keeps_it_and_a_new_selection_replaces_it(ui):
    ui.drag((1, None), (3, None))
    ui.press("L")
    drag_in_lane(ui, 3, 4)
    ui.press("L")
    assert ui.window.loop.active is None
    ui.press("L")
    assert ui.window.loop.active == pytest.approx((1, 4))
    ui.drag((4.5, None), (5.5, None))
    ui.press("L")
    assert ui.window.loop.active == pytest.approx((4.5, 5.5))


def test_listen_keeps_to_the_loop(ui, sound_card):
    drag_in_lane(ui, 2, 2.4)
    ui.press("F")
    ui.drag((1, 400), (1.1, 900))
    ui.press("S")
    seen = []
    until(lambda: seen.append(ui.window.listening.position_s) or seen[-1] < max(seen) - 0.2 or seen[-1] > 3)
    assert 2 <= min(seen) < max(seen) <= 2.41


def test_loops_snap_to_the_bars_which_can_be_corrected_and_are_kept(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", stems(20)[1]))
    ui.press("Ctrl+G")
    ui.settle()
    bars = ui.window.bars
    assert bars.grid.bpm == pytest.approx(100, abs=1)
    drag_in_lane(ui, 2.3, 12.1)
    assert ui.window.loop.active == pytest.approx((2.4, 12), abs=0.02)
    ui.window.listening.seek(3.05)
    for keys in ("Shift+F", "Shift+B"):
        ui.press(keys)
    assert ui.window.loop.active == pytest.approx((3, 12.6), abs=0.02)
    ui.press("Shift+D")
    studio.Project(ui.window.files._snapshot()).save(tmp_path / "a.unmix")
    again = new_window()
    again.drop(tmp_path / "a.unmix")
    assert again.window.bars.grid.bpm == pytest.approx(200, abs=2)


def test_with_no_steady_beat_there_is_no_grid(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", noise(15 * RATE)))
    ui.press("Ctrl+G")
    ui.settle()
    assert "no steady beat" in ui.window.notice.text.text()
    assert (ui.window.bars.grid, ui.window.commands["bars"].isChecked()) == (None, False)


def test_markers_are_named_visited_dragged_and_removed(ui):
    for seconds, name in ((4, "Chorus"), (1, "<i>Verse")):
        ui.window.listening.seek(seconds)
        ui.press("Ctrl+Shift+M")
        ui.name(name)
    drag_in_lane(ui, 4, 5, lane="markers")
    ui.press("Alt+Right")
    assert ui.work.document.markers == ((1, "<i>Verse"), (pytest.approx(5), "Chorus"))
    assert (ui.window.listening.position_s, ui.window.files.unsaved) == (pytest.approx(5), True)
    ui.press("Ctrl+F2")
    ui.name("")
    assert [marker.name for marker in ui.work.document.markers] == ["<i>Verse"]


def test_a_drag_in_a_lane_is_one_step_of_the_one_history(ui):
    def state():
        return [round(marker.seconds) for marker in ui.work.document.markers], len(ui.work.document.history.edits)

    ui.window.markers.put(Marker(1, "Verse"))
    ui.press("B")
    ui.drag((2, 500), (3, 500))
    drag_in_lane(ui, 1, 2, 3, 4, lane="markers")
    assert state() == ([4], 1)
    for keys, expected in (("Ctrl+Z", ([1], 1)), ("Ctrl+Z", ([1], 0)), ("Ctrl+Z", ([], 0)), ("Ctrl+Y", ([1], 0))):
        ui.press(keys)
        assert (state(), ui.window.timeline.lanes["markers"].isVisible()) == (expected, bool(expected[0]))


def test_a_bar_line_is_dragged_looped_undone_and_exported_at_the_tempo_that_is_set(ui, tmp_path, monkeypatch):
    window = ui.window
    ui.work.update(replace(ui.work.document, beats=BeatGrid(tuple(beat / 2 for beat in range(12)))))
    for keys, shown in (("Alt+3", True), ("Alt+1", False), ("Alt+3", True)):
        ui.press(keys)
        assert window.bars.shown == shown
    drag_in_lane(ui, 2, 2.5, lane="bars")
    assert window.bars.grid.bars_s == (0.5, 2.5, 4.5)
    window.timeline.lanes["bars"].setFocus()
    for keys in ("Right", "Right", "Return", "Ctrl+Z"):
        ui.press(keys)
    assert (window.loop.active, window.bars.grid.bars_s) == ((2.5, 4.5), (0, 2, 4))
    window.practice.tempo.setValue(-50)
    assert window.transport.bpm.text() == "60 BPM"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "bars.txt"), ""))
    ui.press("Alt+Shift+B")
    assert np.loadtxt(tmp_path / "bars.txt", delimiter="\t").tolist() == [[0, 4, 1], [4, 8, 2], [8, 12, 3]]


def score_against(ui, folder, **truth):
    ui.press("Ctrl+T")
    dialog = ui.dialog()
    for name, samples in truth.items():
        dialog.paths[name].setText(str(write(folder / f"{name}.wav", samples)))
    click(dialog.go)
    ui.settle()
    rows = ui.window.takes.list
    return [rows.topLevelItem(index).text(1) for index in range(rows.topLevelItemCount())]


def test_takes_and_previews_are_scored_on_one_stretch_which_is_named(ui, tmp_path):
    (vocals, backing), part = stems(6, start=2), slice(2 * RATE, 4 * RATE)
    ui.separate("hpss")
    ui.window.methods.choose("repet")
    ui.drag((2, None), (4, None))
    ui.press("Ctrl+Shift+Return")
    ui.settle()
    shown = score_against(ui, tmp_path, vocals=vocals, backing=backing)
    assert shown == [f"SDR {sdr(vocals[part], take.stems['vocals'][part]):.2f} dB" for take in ui.work.document.takes]
    assert ui.window.takes.caption.text() == "SDR of vocals before any edits, from 0:02 to 0:04"
    assert "add up" not in ui.window.notice.text.text()


def test_any_stem_is_scored(new_window, tmp_path):
    ui = open_four_stems(new_window(), tmp_path)
    ui.window.mixer.choose("bass")
    assert score_against(ui, tmp_path, bass=parts(6)[BASS] / 0.9) == ["SDR 20.00 dB"]


@pytest.mark.parametrize("given", [("vocals",), ("vocals", "backing")])
def test_true_stems_of_another_song_get_a_warning(ui, tmp_path, given):
    score_against(ui, tmp_path, **dict(zip(given, stems(6, start=11), strict=False)))
    assert "do not add up to this song" in ui.window.notice.text.text()
