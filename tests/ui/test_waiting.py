"""A slow model that arrives over a quick draft. A stand-in lets each of its chunks through on request."""

import shutil
import threading
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

import studio
from studio.project.takes import running
from studio.separators.chunks import Chunking
from studio.separators.method import Method, Plan
from studio.separators.registry import METHODS
from studio.separators.settings import Settings, setting
from studio.ui.canvas.ruler import draft_spans
from studio.ui.preferences import remember
from tests.support.band import VOICE, tones_in
from tests.support.driver import pause, until
from tests.support.sounds import RATE, tone, write


@dataclass(frozen=True, kw_only=True)
class SlowSettings(Settings):
    model: str = setting("", "Model", "")
    quality: str = setting("fast", "Quality", "", choices=("fast", "best"))


def plan(settings):
    if settings.model == "quick":
        return Plan(Chunking(4, 0), title="Quick")
    chunking = Chunking(4, 0, crossfade_s=1)
    return Plan(chunking, ("vocals", "drums", "other"), "Slow", resumable=True, draft={"model": "quick"})


@pytest.fixture
def ui(new_window, tmp_path, monkeypatch):
    """The draft gives the vocals 0.2 of the mix. The slow model gives them 0.6, and the drums 0.3."""
    allowed, runs = threading.Semaphore(0), []

    def estimate(clip, settings, job):
        if settings.model == "quick":
            return 0.2 * clip.samples[clip.wanted]
        while not allowed.acquire(timeout=0.01):
            job.check()
        runs.append(clip)
        return np.stack([share * clip.samples[clip.wanted] for share in (0.6, 0.3)])

    monkeypatch.setitem(METHODS, "hpss", Method("hpss", "Stand-in", "", SlowSettings, estimate, plan))
    ui = new_window()
    ui.allow, ui.runs = allowed.release, runs
    ui.drop(write(tmp_path / "a.wav", tone(VOICE, 20, level=0.1)))
    ui.window.methods.choose("hpss")
    ui.window.listening.seek(9.5)
    ui.press("Ctrl+Return")
    until(lambda: ui.work.arriving)
    return ui


def shares(samples):
    """In the middle of each of the five chunks."""
    return [tones_in(samples, at - 0.2, at + 0.2).get(VOICE, 0) for at in (2, 6, 10, 14, 18)]


def test_the_draft_is_heard_first_and_is_replaced_from_the_playhead_wherever_that_goes(ui):
    assert (shares(ui.stem())[2], draft_spans(ui.work), list(ui.window.stems.strips)) == (
        0.2,
        [(0, 20)],
        ["vocals", "drums", ""],
    )
    pause(0.1)
    ui.window.listening.seek(1)
    until(lambda: shares(ui.stem()) == [0.2] * 5)
    ui.allow(2)
    until(lambda: len(draft_spans(ui.work)) == 2 and draft_spans(ui.work)[0][0] > 0)
    assert (shares(ui.stem("drums")), draft_spans(ui.work)) == ([0.3, 0, 0.3, 0, 0], [(3.5, 8.5), (11.5, 20)])
    ui.allow(3)
    ui.settle()
    assert [(take.name, shares(take.stems["vocals"][:])) for take in ui.work.document.takes] == [
        ("Quick", [0.2] * 5),
        ("Slow", [0.6] * 5),
    ]
    np.testing.assert_allclose(ui.stem(), 0.6 * ui.work.song.samples, atol=1e-6)


def test_cancel_keeps_what_is_finished_export_asks_and_separate_goes_on_after_reopening(ui, tmp_path):
    ui.allow(3)
    until(lambda: draft_spans(ui.work) == [(0, 8.5)] and shares(ui.stem())[0])
    ui.press("Esc")
    assert "The finished 57% is kept" in ui.window.notice.text.text().replace("58", "57")
    assert abs(np.diff(ui.stem()[RATE:-RATE], axis=0)).max() < 0.61 * 0.1 * 2 * np.pi * VOICE / RATE
    asked = ui.will_answer("Export anyway")
    assert shares(ui.export(tmp_path / "out")["vocals"]) == [0.2, 0.2, 0.6, 0.6, 0.6]
    assert "% finished" in asked[0]

    studio.Project(ui.window.files._snapshot()).save(tmp_path / "a.unmix")
    ui.will_answer("Discard")
    ui.drop(tmp_path / "a.unmix")
    ui.runs.clear()
    ui.allow(5)
    ui.press("Ctrl+Return")
    ui.settle()
    assert (len(ui.runs), [take.name for take in ui.work.document.takes], ui.work.take.final) == (
        3,
        ["Quick", "Slow"],
        None,
    )
    np.testing.assert_allclose(ui.stem(), 0.6 * ui.work.song.samples, atol=1e-6)


def test_inpainting_reads_the_take_that_is_arriving(ui):
    ui.allow(1)
    until(lambda: len(draft_spans(ui.work)) == 2)
    ui.drag((9.9, None), (10.1, None))
    ui.press("Shift+I")
    until(lambda: not ui.window.jobs.short.tasks)
    assert (len(ui.work.stems.strokes), shares(ui.stem())[2]) == (1, 0.6)


def test_closing_during_a_run_offers_to_save_what_is_finished(ui, tmp_path, monkeypatch):
    remember("remembered_gb", 0)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a.unmix"), ""))
    ui.allow(1)
    until(lambda: len(draft_spans(ui.work)) == 2)
    ui.will_answer("Save")
    ui.window.close()
    until(lambda: not ui.window.isVisible())
    assert shares(studio.Project.load(tmp_path / "a.unmix").stem("drums")) == [0, 0, 0.3, 0, 0]


def test_after_a_crash_the_finished_stretches_are_restored_and_separate_goes_on_from_them(ui, new_window, home):
    ui.allow(3)
    until(lambda: draft_spans(ui.work) == [(0, 8.5)] and ui.window.files.autosaving.up_to_date)
    shutil.copytree(next(home.glob("autosave/*/project.json")).parent, home / "autosave" / "crashed")
    ui.window.shut_down()
    again = new_window()
    again.will_answer("Restore")
    assert again.window.files.offer_recovery()
    again.settle()
    assert (shares(again.stem("drums")), again.window.notices.current.text[:9]) == ([0, 0, 0.3, 0.3, 0.3], "Slow is 5")
    ui.runs.clear()
    ui.allow(5)
    again.press("Ctrl+Return")
    again.settle()
    assert (len(ui.runs), again.work.take.final) == (3, None)
    np.testing.assert_allclose(again.stem(), 0.6 * again.work.song.samples, atol=1e-6)


def test_a_finished_draft_is_a_take_at_once_and_a_loop_is_done_first(ui, monkeypatch):
    monkeypatch.setattr(running, "_HEAD_START_S", 0)
    until(lambda: ui.work.document.takes)
    assert [(take.name, take.final) for take in ui.work.document.takes] == [("Quick", None)]
    ui.window.loop.set((13, 19))
    ui.window.listening.seek(17)
    ui.allow(3)
    until(lambda: len(ui.runs) == 3 and draft_spans(ui.work)[-1][1] < 20)
    until(lambda: shares(ui.stem("drums")) == [0, 0, 0.3, 0.3, 0.3])


@pytest.mark.parametrize("after", [0, 2])
def test_a_draft_that_fails_is_told_at_once_and_the_run_goes_on(ui, monkeypatch, after):
    ui.press("Esc")
    ui.work.update(replace(ui.work.document, takes=(), take=None))
    method, drafted = METHODS["hpss"], count()

    def estimate(clip, settings, job):
        if settings.model == "quick" and next(drafted) >= after:
            raise studio.StudioError("Its file is damaged.")
        return method.estimate(clip, settings, job)

    monkeypatch.setitem(METHODS, "hpss", replace(method, estimate=estimate))
    ui.window.listening.seek(0)
    ui.press("Ctrl+Return")
    ui.allow(1)
    until(lambda: ui.window.notices.current and ui.window.notices.current.warning)
    assert ui.window.notices.current.text == "The quick draft failed, but Slow goes on. Its file is damaged."
    ui.allow(4)
    ui.settle()
    assert [(take.name, shares(take.stems["vocals"][:])) for take in ui.work.document.takes] == [("Slow", [0.6] * 5)]
