"""What must not lose the user's work."""

import os
import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QInputDialog

import studio
from studio.separators.pipeline import Separation
from studio.ui.preferences import remember
from studio.ui.tools.toolbox import TOOLS
from tests.support.driver import drag_over, pause, until
from tests.support.sounds import ROOT, noise, write
from tests.support.systems import allowed

MODIFIERS = [Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier]


def paint(ui):
    ui.press("B")
    ui.window.options.mode.setCurrentText("To vocals")
    ui.drag((1, 500), (3, 900))
    return ui.stem()


@pytest.fixture
def endless_job(monkeypatch):
    """Makes a separation last until it is cancelled. Returns the list of those started."""
    started = []

    def estimate(separation, job):
        started.append(job)
        job.report(0.5)
        job.wait(100)

    monkeypatch.setattr(Separation, "steps", estimate)
    return started


@pytest.fixture
def project_path(tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "work.unmix"), ""))
    return tmp_path / "work.unmix"


def test_a_bad_file_gets_a_dialog_and_the_open_song_stays(ui, tmp_path):
    painted = paint(ui)
    (path := tmp_path / allowed("<i>.mp3")).write_text("nothing")
    ui.drop(path)
    assert ui.dismiss_error().startswith(f"{path.name} is not audio")
    np.testing.assert_array_equal(ui.stem(), painted)


def test_during_a_job_painting_works_separate_is_ignored_and_escape_cancels_after_clearing_the_selection(
    ui, endless_job
):
    for _ in range(3):
        ui.press("Ctrl+Return")
    until(lambda: ui.window.progress.bar.value() == 500)
    assert paint(ui).any()
    ui.drag((1, None), (2, None))
    ui.press("Esc")
    assert (ui.window.selection.shape, endless_job[0].cancelled) == (None, False)
    ui.press("Esc")
    assert "was cancelled" in ui.window.notice.text.text()
    assert [job.cancelled for job in endless_job] == [True]
    assert ui.window.commands["separate"].isEnabled()
    assert not ui.work.document.takes


def test_opening_another_song_or_closing_during_a_job_cancels_it(ui, endless_job, tmp_path):
    ui.press("Ctrl+Return")
    until(lambda: endless_job)
    ui.drop(write(tmp_path / "other.wav", noise(9000)))
    assert (ui.work.song.name, ui.work.document.takes) == ("other", ())
    ui.press("Ctrl+Return")
    until(lambda: len(endless_job) == 2)
    assert ui.window.close()
    assert [job.cancelled for job in endless_job] == [True, True]


@pytest.mark.parametrize(
    ("error", "said"), [(MemoryError(), "not enough memory"), (KeyError("oops"), "unmix-studio.log")]
)
def test_a_job_that_fails_shows_why_and_keeps_the_work(ui, monkeypatch, error, said):
    def fail(*_, **__):
        raise error

    painted = paint(ui)
    monkeypatch.setattr(Separation, "steps", fail)
    ui.separate("repet")
    assert said in ui.dismiss_error()
    np.testing.assert_array_equal(ui.stem(), painted)
    assert ui.window.commands["separate"].isEnabled()


def test_closing_with_unsaved_work_asks_and_saving_keeps_it(ui, new_window, project_path):
    remember("remembered_gb", 0)
    ui.separate("repet", period_s=1.2)
    painted = paint(ui)
    ui.will_answer("Cancel")
    assert not ui.window.close()
    ui.will_answer("Save")
    ui.window.close()
    until(lambda: not ui.window.isVisible())
    again = new_window()
    again.drop(project_path)
    np.testing.assert_array_equal(again.stem(), painted)
    assert (again.window.methods.method, again.window.methods.values()["period_s"], again.window.files.unsaved) == (
        "repet",
        1.2,
        False,
    )


def test_a_project_reopens_where_it_was_left_and_another_song_starts_afresh(ui, new_window, song, project_path):
    ui.drag((2, None), (4, None))
    ui.window.stems.strips["vocals"].fader.setValue(-12)
    for keys in ("L", "Z", "2", "Ctrl+Down", "Ctrl+S"):
        ui.press(keys)
    ui.settle()
    again = new_window()
    window = again.window
    listening, transport, mixer = window.listening, window.transport, window.mixer

    def state():
        view = again.window.display.view
        return (
            view.start,
            view.end,
            listening.position_s,
            transport.key.value(),
            window.stems.strips["vocals"].fader.value(),
        )

    again.drop(project_path)
    assert state() == pytest.approx((1.9, 4.1, 2, -1, -12))
    assert (window.loop.active, mixer.monitor) == (pytest.approx((2, 4)), "vocals")
    again.drop(song)
    assert (state(), window.loop.active, mixer.monitor) == ((0, 6, 0, 0, 0), None, "mix")


@pytest.mark.parametrize("odd", [-1, 1e300, 10**30, "x", True, None, []])
def test_a_saved_window_state_that_makes_no_sense_does_no_harm(ui, project_path, odd):
    fields = [*ui.window.files._snapshot().window_state, "loop_start", "loop_end", "monitor"]
    state = {name: odd for name in fields if odd is not True or not name.endswith(("muted", "solo"))}
    studio.Project(replace(ui.work.document, window_state=state)).save(project_path)
    ui.drop(project_path)
    view, window, mixer = ui.window.display.view, ui.window, ui.window.mixer
    assert 0 <= view.start < view.end <= 6
    assert (window.loop.active, mixer.monitor) == (None, "mix")
    assert 0.5 <= mixer.tempo <= 1.5


def test_a_save_that_fails_keeps_the_window_open(ui, project_path, full_disk):
    ui.separate("repet")
    with full_disk(100_000):
        ui.will_answer("Save")
        ui.window.close()
        assert "Cannot save" in ui.dismiss_error()
    assert ui.window.isVisible()
    assert ui.window.files.unsaved


def test_a_project_whose_song_moved_asks_where_it_went(new_window, song, project_path, monkeypatch):
    studio.Project.from_song(song).save(project_path)
    moved = song.rename(song.with_name("moved.wav"))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(moved), ""))
    ui = new_window()
    asked = ui.will_answer("Locate…")
    ui.drop(project_path)
    assert "no longer at" in asked[0]
    assert ui.work.song.path == moved
    assert ui.window.files.unsaved


SCRIPT = """
import sys, numpy as np
from PySide6.QtCore import QTimer
from studio.ui import window
from studio.cli.main import main
from tests.support.driver import Driver, pause, until

def use(ui):
    until(lambda: ui.work.current)
    ui.separate("repet")
    ui.press("B")
    ui.drag((1, 500), (3, 900))
    np.save(sys.argv[2], ui.stem())
    timer = QTimer()  # Some releases of PySide6 keep an error in `singleShot` from the hook.
    timer.setSingleShot(True)
    timer.timeout.connect(lambda: 1 / 0)
    timer.start(0)
    print(ui.dismiss_error(), flush=True)
    until(lambda: ui.window.files.autosaving.up_to_date)
    pause(2)
    print("ready", flush=True)

class Used(window.Window):
    def __init__(self):
        super().__init__()
        QTimer.singleShot(50, lambda: use(Driver(self)))

window.Window = Used
main(sys.argv[1:2])
"""


def test_an_exception_is_shown_and_logged_and_after_a_kill_the_work_is_restored(new_window, song, tmp_path, home):
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT, song, tmp_path / "heard.npy"], cwd=ROOT, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert "ZeroDivisionError" in process.stdout.readline()
            assert process.stdout.readline() == "ready\n"
            ui = new_window()
            assert not ui.window.files.offer_recovery(), "a second window must leave the first one's work alone"
        finally:
            process.kill()
    assert "Traceback" in (home / "logs" / "unmix-studio.log").read_text()
    asked = ui.will_answer("Restore")
    assert ui.window.files.offer_recovery()
    assert "unsaved work on song" in asked[0]
    ui.settle()
    np.testing.assert_array_equal(ui.stem(), np.load(tmp_path / "heard.npy"))
    assert ui.window.files.unsaved


@pytest.mark.parametrize(
    "text",
    [
        b"\xff\0[[[",
        b'[General]\nrecent="[1]"\nrange_db=1e99\nlayout="\\"AAAA\\""\ngeometry=@Variant(x)\nwindow_s=0.0\nformat=3\n',
    ],
)
def test_damaged_settings_give_way_to_defaults(new_window, home, song, text):
    (home / "settings").mkdir()
    (home / "settings" / "settings.ini").write_bytes(text)
    ui = new_window()
    ui.drop(song)
    assert (ui.window.display.range_db, ui.window.files.recent) == (66, [song])
    assert ui.window.method.isVisible()


def test_version_1_settings_are_read(new_window, home):
    (home / "settings").mkdir()
    (home / "settings" / "settings.ini").write_text(
        '[General]\nrange_db=80\nrecent="[\\"a.wav\\", \\"b.wav\\"]"\noutput_device=\\"USB\\"\n'
    )
    window = new_window().window
    assert (window.display.range_db, [path.name for path in window.files.recent], window.listening.device) == (
        80,
        ["a.wav", "b.wav"],
        "USB",
    )


def test_a_home_that_cannot_be_written_still_separates_and_exports(new_window, song, tmp_path, monkeypatch):
    monkeypatch.setenv("UNMIX_STUDIO_HOME", str(song / "no folder here"))
    ui = new_window()
    ui.drop(song)
    ui.separate("repet")
    until(lambda: "Cannot autosave" in ui.window.notice.text.text())
    assert ui.export(tmp_path / "out")["vocals"].any()


@pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_RUNS", 1))))
def test_random_use_raises_nothing_and_the_work_still_saves(ui, song, tmp_path, home, monkeypatch, seed):
    chance, window = random.Random(seed), ui.window
    files = [
        song,
        write(tmp_path / "mono.wav", noise(900, 1), 8000),
        write(tmp_path / "silent.wav", np.zeros((30_000, 2))),
        tmp_path / "work.unmix",
    ]
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(chance.choice(files)), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "work.unmix"), ""))
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("", False))

    def answer():
        if (dialog := QApplication.activeModalWidget()) and hasattr(dialog, "buttons"):
            chance.choice(dialog.buttons()).click()
        elif dialog := dialog or next((each for each in window.findChildren(QDialog) if each.isVisible()), None):
            # Its button may ask a question, and this timer cannot answer one while it is still in this call.
            goes = hasattr(dialog, "go") and chance.random() < 0.5
            QTimer.singleShot(0, dialog, dialog.go.click if goes else dialog.reject)

    timer = QTimer(window, interval=15, timeout=answer)
    timer.start()
    names = (
        sorted(set(window.commands._actions) - {"quit", "desktop", "demo"})
        + ["separate", "review", "new-stem", "split"] * 4
    )

    def somewhere():
        return QPointF(
            chance.uniform(-50, window.canvas.width() + 50), chance.uniform(-50, window.canvas.height() + 50)
        )

    for _ in range(220):
        match chance.randrange(8):
            case 0 | 1:
                window.tool_settings.set("tool", chance.choice(list(TOOLS)))
                drag_over(window.canvas, [somewhere() for _ in range(chance.randint(1, 4))])
            case 2:
                ui.wheel(somewhere(), chance.uniform(-30, 30), chance.choice(MODIFIERS))
            case 3:
                box = chance.choice([window.options.mode, window.options.display.resolution, window.method.methods])
                box.setCurrentIndex(chance.randrange(box.count()))
            case _:
                window.commands[chance.choice(names)].trigger()
        pause(chance.choice([0, 0, 0.02]))
    ui.settle()
    timer.stop()
    assert not (log := home / "logs" / "unmix-studio.log").exists(), log.read_text()
    project = studio.Project(ui.work.document)
    project.save(tmp_path / "last.unmix")
    np.testing.assert_allclose(studio.Project.load(tmp_path / "last.unmix").stems(), project.stems(), atol=1e-6)
