"""A karaoke track favours the backing."""

import pytest
import soxr

from studio.audio.files.decode import read_song
from studio.jobs import Job
from studio.project.document import Document
from studio.project.karaoke.preparing import completed
from studio.ui.dialogs.export import ExportDialog
from tests.support.sounds import RATE, read, sdr, stems, write

LOW_RATE = 11_025


@pytest.fixture
def parts(tmp_path):
    voice, band = (soxr.resample(stem, RATE, LOW_RATE) for stem in stems(4, 3))
    return voice, band, write(tmp_path / "a.wav", voice + band, LOW_RATE)


def test_a_karaoke_track_has_less_voice_than_the_plain_backing_and_is_what_is_then_heard(new_window, parts, tmp_path):
    (voice, band, path), ui = parts, new_window()
    ui.drop(path)
    ui.separate("repet")
    plain = ui.export(tmp_path / "plain", "backing")["backing"]
    ui.press("Ctrl+E")
    dialog = ui.dialog(ExportDialog)
    dialog.destination.folder.setText(str(tmp_path / "karaoke"))
    dialog.purposes["backing"].click()
    dialog.destination.format.setCurrentIndex(dialog.destination.format.findData("wav 32"))
    assert (dialog.lean.isVisible(), dialog.lean.isChecked()) == (True, True)
    dialog.go.click()
    ui.settle()
    karaoke = read(tmp_path / "karaoke" / "a.backing.wav")
    assert (karaoke * voice).sum() < 0.8 * (plain * voice).sum()
    assert sdr(voice + band - ui.work.document.take.stems["vocals"][:], karaoke) > 100
    ui.press("Ctrl+E")
    assert (len(ui.work.document.takes), ui.dialog(ExportDialog).lean.isVisible()) == (2, False)


def test_a_song_that_is_prepared_for_the_set_list_favours_the_backing(parts):
    document, _ = completed(Document(read_song(parts[2])), Job(), harmonies=False)
    assert document.take.settings["lean"] > 0
