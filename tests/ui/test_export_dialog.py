"""The export dialog."""

import numpy as np
import pytest

from studio.ui.dialogs.export import ExportDialog
from tests.support.sounds import RATE, amplitude, tone, write


def test_the_mix_is_exported_as_heard_and_the_stems_untouched(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", tone(440, 4) + tone(3000, 4, gains=(1, 0))))
    ui.separate("pan", inpaint=False)
    ui.window.stems.strips["vocals"].fader.setValue(-20)
    ui.drag((1, None), (3, None))
    part = ui.export(tmp_path / "part", "mix", "flac 24", "selection")["mix"]
    assert (len(part), amplitude(part, 440), amplitude(part, 3000)) == pytest.approx((2 * RATE, 0.02, 0.2), rel=0.01)
    ui.window.transport.key.setValue(-5)
    ui.window.transport.tempo.setValue(80)
    sung = ui.export(tmp_path / "sung", "mix", "mp3 0")["mix"]
    assert (len(sung), abs(np.fft.rfft(sung[:, 0])).argmax() / 5) == pytest.approx(
        (5 * RATE, 3000 * 2 ** (-5 / 12)), rel=0.003
    )
    assert (tmp_path / "sung" / "a (vocals -20 dB, key -5, tempo 80).mix.mp3").exists()
    assert amplitude(ui.export(tmp_path / "stem", "vocals")["vocals"], 440) == pytest.approx(0.2, rel=0.01)


def test_the_export_dialog_warns_of_a_preview_and_remembers_what_was_exported(ui, tmp_path):
    ui.drag((2, None), (4, None))
    ui.press("Ctrl+Shift+Return")
    ui.settle()
    parts = ui.export(tmp_path / "out", "backing", range="selection", split=True)
    np.testing.assert_allclose(parts["drums"] + parts["pitched"], parts["backing"], atol=1e-6)
    assert len(parts["drums"]) == pytest.approx(2 * RATE, abs=2)
    ui.press("Ctrl+E")
    dialog = ui.dialog(ExportDialog)
    assert dialog.what.currentData() == "backing"
    assert "Outside 0:02 to 0:04 the voice is still in the backing" in dialog.note.text()
    dialog.range.setCurrentIndex(1)
    assert not dialog.note.text()


def test_export_asks_before_replacing(ui, tmp_path):
    ui.export(tmp_path / "out")
    ui.separate("repet")
    asked = ui.will_answer("Replace")
    assert ui.export(tmp_path / "out")["vocals"].any()
    assert "song.vocals.wav" in asked[0]
