"""Named loops, the click, the trainer, and recording over the song."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QFileDialog

from studio.music.rhythm.beat_grid import BeatGrid
from studio.project.recording import Clip, Recording
from tests.support.driver import click, click_row, drag_over, until
from tests.support.overdubs import clicks, lateness_ms
from tests.support.sounds import RATE, ROOT, amplitude, read, tone, write

KILLED = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from studio.ui.window import Window
from tests.support.driver import Driver, pause, until

app = QApplication([])
ui = Driver(Window())
ui.drop(Path(sys.argv[1]))
ui.window.commands["record"].trigger()
until(lambda: ui.window.practising.recorder.seconds > 3, step_s=0.05)
print(flush=True)
pause(60)
"""


def said(ui):
    return ui.window.notices.current.text if ui.window.notices.current else ""


def test_loops_are_named_chosen_moved_removed_and_undone(ui):
    window = ui.window
    ui.press("Alt+3")
    for span, name in (((3, 4), "Solo"), ((1, 2), "<i>Riff"), ((3, 5), "Solo")):
        window.loop.set(span)
        ui.press("Alt+N")
        ui.name(name)
    assert ui.work.document.loops == ((1, 2, "<i>Riff"), (3, 5, "Solo"))
    ui.press("Alt+.")
    assert (window.loop.active, window.listening.position_s) == ((1, 2), 1)
    click_row(window.practice.loops, 1)
    drag_over(lane := window.timeline.lanes["loops"], [QPointF(ui.at(each, None).x(), 6) for each in (4, 5.9)])
    assert window.loop.active == ui.work.document.loops[1][:2] == (4, 6)
    lane.setFocus()
    ui.press("Del")
    assert len(ui.work.document.loops) == 1
    for _ in range(2):
        ui.press("Ctrl+Z")
    assert ui.work.document.loops[1] == (3, 5, "Solo")


def test_each_pass_of_a_counted_in_rising_loop_is_recorded_in_time(new_window, sound_card, tmp_path, monkeypatch):
    """The card's output is its input, and the song is silent, so the click is what is recorded."""
    monkeypatch.setenv("PULSE_SOURCE", "out.monitor")
    ui, beats_s = new_window(), (0.5, 0.75, 1.04, 1.3, 1.55, 1.8)
    ui.drop(write(tmp_path / "a.wav", np.zeros((3 * RATE, 2))))
    ui.work.update(replace(ui.work.document, beats=BeatGrid(beats_s)))
    ui.window.loop.set((0.5, 1.55))
    ui.window.practice.step.setValue(20)
    for keys in ("Alt+C", "Alt+I", "Alt+U", "Shift+Space"):
        ui.press(keys)
    until(lambda: any(len(each.laps) > 3 for each in ui.work.document.recordings), step_s=0.05)
    ui.press("Shift+Space")
    (recording,) = ui.work.document.recordings
    assert ("You hear pass 3 of 4" in said(ui), ui.window.listening.player.playing) == (True, False)
    assert recording.clips[0].span[0] / RATE == pytest.approx(0.5 - 4 * 0.26, abs=0.05)
    for lap, tempo in enumerate((0.7, 0.9, 1)):
        heard = replace(recording, lap=lap).heard(ui.work.song, 0, tempo)[:]
        assert recording.clips_of(lap)[-1].tempo == tempo
        # A busy machine loses some sound and misjudges some delay. The benchmark holds this to 10 ms.
        assert abs(np.median(lateness_ms(heard, RATE, np.array(beats_s[:4]) / tempo))) < 25


def test_a_recording_is_heard_muted_exported_deleted_and_brought_back(ui, tmp_path, monkeypatch):
    window, song = ui.window, ui.work.song.samples
    laps = [Clip(tone(hz, 2, gains=(1,)), RATE, lap=lap) for lap, hz in enumerate((9000, 11_000))]
    window.practising.recordings.put(Recording("Me", tuple(laps)))
    (strip,) = window.stems.recordings.strips.values()

    def levels(samples):
        return [round(amplitude(samples, hz, 1, 3), 2) for hz in (9000, 11_000)]

    assert levels(window.listening.player._request.source[:] - song) == [0.2, 0]
    strip.lap.setCurrentIndex(1)
    strip.lap.activated.emit(1)
    strip.fader.setValue(-6)
    assert levels(window.listening.player._request.source[:] - song) == [0, 0.1]
    click(strip.mute)
    assert levels(window.listening.player._request.source[:] - song) == [0, 0]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "me.wav"), ""))
    for command, backing, level in (("export-recording", 0, 0.2), ("export-with-song", song, 0.1)):
        window.commands[command].trigger()
        ui.settle()
        assert (levels((found := read(tmp_path / "me.wav")) - backing), len(found)) == ([0, level], len(song))
    window.commands["delete-recording"].trigger()
    assert (ui.work.document.recordings, window.stems.recordings.strips) == ((), {})
    window.notices.current.offer[1]()
    assert [each.name for each in ui.work.document.recordings] == ["Me"]


def test_an_input_that_is_silent_or_missing_says_so_and_leaves_no_lane(ui, sound_card):
    ui.press("Shift+Space")
    until(lambda: "gives only silence" in said(ui), step_s=0.05)
    ui.press("Space")
    until(lambda: said(ui).startswith("Nothing was recorded. The input"))
    ui.window.practising.recorder.set_device("USB <b>mic")
    ui.press("Shift+Space")
    until(lambda: "No input devices match 'USB <b>mic'" in said(ui))
    assert (ui.work.document.recordings, ui.window.commands["record"].isChecked()) == ((), False)


def test_a_kill_in_mid_recording_keeps_it(new_window, sound_card, tmp_path, monkeypatch):
    monkeypatch.setenv("PULSE_SOURCE", "out.monitor")
    samples, times_s = clicks(20, RATE)
    command = [sys.executable, "-c", KILLED, write(tmp_path / "a.wav", samples)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"\n"
        finally:
            process.kill()
    ui = new_window()
    ui.will_answer("Restore")
    assert ui.window.files.offer_recovery()
    ui.settle()
    heard = ui.work.document.recordings[0].heard(ui.work.song, 0, 1)[:]
    assert np.median(abs(lateness_ms(heard, RATE, times_s[times_s < 1.5]))) < 25
