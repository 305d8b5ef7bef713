import numpy as np
import pytest
from PySide6.QtTest import QTest

from tests.support.driver import LEFT, pause, until
from tests.support.sounds import RATE, amplitude, tone


def test_the_live_view_warns_removes_the_voice_bypasses_and_records(new_window, sound_card):
    ui = new_window()
    ui.press("Ctrl+L")
    view = ui.window.live
    view.method.setCurrentIndex(view.method.findData("pan"))
    with sound_card.feeding(tone(500, 60) + tone(1200, 60, gains=(1, 0))):
        asked = ui.will_answer("Start")
        QTest.mouseClick(view.start, LEFT)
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
        QTest.mouseClick(view.start, LEFT)
    QTest.mouseClick(view.open_recording, LEFT)
    ui.settle()
    assert not ui.window.is_live
    assert ui.work.song.seconds > 2
