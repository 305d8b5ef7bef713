from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QDrag
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from studio.music.harmony.key import Key
from studio.music.rhythm.beat_grid import BeatGrid
from studio.ui.dialogs.daw import DawDialog
from studio.ui.dialogs.export import ExportDialog
from tests.support.driver import LEFT, click
from tests.support.sounds import RATE, read


def test_a_loop_goes_to_a_daw_in_the_key_and_tempo_that_are_typed(ui, tmp_path):
    ui.separate("pan")
    work, grid = ui.window.work, BeatGrid(tuple(0.25 + 0.5 * np.arange(11)))
    work.update(replace(work.document, beats=grid, key=Key(9, "minor")))
    ui.window.loop.set((2.1, 4.4))
    ui.press("Ctrl+E")
    click(ui.dialog(ExportDialog).others[1])
    dialog = ui.dialog(DawDialog)
    ui.settle()
    dialog.range.setCurrentIndex(dialog.range.findData("loop"))
    dialog.key.setCurrentText("B minor (2 semitones up)")
    dialog.bpm.setValue(200)
    assert (dialog.bpm.value(), "from 60 to 180 BPM" in dialog.note.text()) == (180, True)
    dialog.bpm.setValue(96)
    assert (dialog.percent.value(), dialog.straighten.isEnabled()) == (80, False)
    dialog.destination.folder.setText(str(tmp_path / "daw"))
    click(dialog.go)
    ui.settle()
    name = "song (B minor, 96 BPM, bar 2)"
    endings = ["backing.wav", "dawproject", "rpp", "vocals.wav"]
    assert sorted(path.name for path in (tmp_path / "daw").iterdir()) == [f"{name}.{each}" for each in endings]
    assert len(read(tmp_path / "daw" / f"{name}.vocals.wav")) == pytest.approx(2.5 * RATE, abs=1)


def test_a_stem_is_dragged_or_copied_as_a_file_that_is_never_written_over(ui, monkeypatch):
    dragged = []
    monkeypatch.setattr(QDrag, "exec", lambda drag, *_: dragged.append(Path(drag.mimeData().urls()[0].toLocalFile())))
    ui.separate("pan")
    name, vocals = ui.window.stems.strips["vocals"].name, ui.stem()
    QTest.mousePress(name, LEFT, pos=QPoint(5, 5))
    QTest.mouseMove(name, QPoint(45, 5))
    ui.settle()
    QTest.mouseRelease(name, LEFT, pos=QPoint(45, 5))
    ui.separate("bandstop")
    ui.window.commands["copy-stem"].trigger()
    ui.settle()
    copied = Path(QApplication.clipboard().mimeData().urls()[0].toLocalFile())
    QApplication.clipboard().clear()
    assert [path.name for path in (*dragged, copied)] == ["song.vocals.wav", "song 2.vocals.wav"]
    assert np.array_equal(read(dragged[0]), vocals)
    assert np.array_equal(read(copied), ui.stem())
