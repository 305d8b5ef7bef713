import numpy as np
import pytest
from PySide6.QtTest import QTest

from studio.ui.preferences import remember
from tests.support.driver import LEFT, pause, until
from tests.support.sounds import RATE, amplitude, tone


def test_the_live_view_warns_removes_the_voice_bypasses_and_records(new_window, sound_card):
    ui = new_window()
    ui.press("Ctrl+L")
    view = ui.window.live
    view.setup.method.setCurrentIndex(view.setup.method.findData("pan"))
    with sound_card.feeding(tone(500, 60) + tone(1200, 60, gains=(1, 0))):
        asked = ui.will_answer("Start")
        QTest.mouseClick(view.setup.start, LEFT)
        until(lambda: view.control.run)
        assert "feed back" in asked[0]
        ui.press("R")
        for bypassed in (False, True):
            view.bypass.setChecked(bypassed)
            pause(0.8)
            with sound_card.capture() as heard:
                until(lambda: len(heard()) > RATE)
                levels = [amplitude(heard(), 500, at, at + 0.1) for at in np.arange(9) / 10]
            assert np.median(levels) == pytest.approx(0.2 * bypassed, abs=0.03)
        assert view.status.text().startswith("Delay 0.")
        assert len(np.unique(view.scope.pixels)) > 10
        QTest.mouseClick(view.setup.start, LEFT)
    QTest.mouseClick(view.open_recording, LEFT)
    ui.settle()
    assert not ui.window.is_live
    assert ui.work.song.seconds > 2


def live_view(new_window):
    ui = new_window()
    ui.press("Ctrl+L")
    return ui, ui.window.live


def choose(box, value):
    box.setCurrentIndex(box.findData(value))


def test_without_spleeter_it_offers_that_and_starts_with_blend(new_window):
    setup = live_view(new_window)[1].setup
    assert (setup.method.currentData(), setup.offer.isVisible(), setup.start.isEnabled()) == ("blend", True, True)
    choose(setup.method, "neural")
    assert (setup.start.isEnabled(), "Install Spleeter" in setup.start.toolTip()) == (False, True)


def test_with_spleeter_it_runs_neural_whose_delay_changes_while_it_records(new_window, sound_card, spleeter):
    remember("live_method", "blend")
    remember("warned_of_feedback", True)
    ui, view = live_view(new_window)
    assert (view.setup.method.currentData(), view.setup.offer.isVisible()) == ("neural", False)
    QTest.mouseClick(view.setup.start, LEFT)
    until(lambda: view.control.run)
    run = view.control.run
    ui.press("R")
    view.setup.form.fields["delay_s"].setValue(1.2)
    until(lambda: run.relay.separator.delay / run.rate == pytest.approx(1.2, abs=0.02))
    assert (view.control.run, bool(view.control.recorder), view.setup.method.isEnabled()) == (run, True, False)
    ui.press("R")
    choose(view.setup.method, "pan")
    until(lambda: view.control.run)
    assert (run.running, view.control.run.relay.separator.delay < 0.1 * run.rate) == (False, True)


def test_a_saved_device_that_is_missing_stays_chosen_and_is_named_at_the_start(new_window, sound_card):
    remember("live_input", "USB <b>cable</b>")
    remember("live_chosen_method", "bandstop")
    remember("warned_of_feedback", True)
    ui, view = live_view(new_window)
    assert view.setup.source.currentText() == "USB <b>cable</b> (not connected)"
    QTest.mouseClick(view.setup.start, LEFT)
    until(lambda: not view.control.in_use)
    assert "USB <b>cable</b>" in ui.window.notices.current.text
