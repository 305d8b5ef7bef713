import av
import numpy as np
from PySide6.QtTest import QTest

from tests.support.driver import LEFT
from tests.support.sounds import noise, read, write


def test_the_queue_takes_a_dropped_folder_and_goes_on_past_a_bad_file(ui, tmp_path):
    (folder := tmp_path / "album").mkdir()
    (folder / "1.mp3").write_text("nothing")
    write(folder / "2.wav", noise(9000))
    ui.window.methods.choose("repet")
    ui.drop(folder)
    queue = ui.window.queue
    queue.destination.folder.setText(str(tmp_path / "out"))
    for said in ("Done.", "Already done."):
        QTest.mouseClick(queue.start, LEFT)
        ui.settle()
        assert [queue.list.topLevelItem(index).text(1) for index in range(2)] == [
            "1.mp3 is not audio in any format that can be read.",
            said,
        ]
    np.testing.assert_allclose(sum(map(read, (tmp_path / "out").iterdir())), noise(9000), atol=1e-6)


def test_the_queue_can_write_the_backing_alone(ui, song, tmp_path):
    queue = ui.window.queue
    queue.add([song])
    ui.settle()
    queue.what.setCurrentText("Backing only (karaoke)")
    queue.destination.folder.setText(str(tmp_path / "out"))
    ui.press("F9")
    ui.settle()
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["song.backing.wav"]


def test_the_queue_writes_typed_stems_in_kept_folders_at_the_chosen_bit_rate(ui, tmp_path):
    (tmp_path / "library" / "CD1").mkdir(parents=True)
    write(tmp_path / "library" / "CD1" / "1.wav", noise(9000))
    ui.window.methods.choose("repet")
    ui.drop(tmp_path / "library")
    queue = ui.window.queue
    assert not queue.destination.bitrate.isEnabled()
    queue.destination.format.setCurrentText("MP3")
    queue.destination.bitrate.setCurrentText("96 kbit/s")
    queue.what.setCurrentText("The stems that I type")
    assert queue.typed.isVisible()
    queue.typed.setText("no-vocals, vocals+backing")
    queue.keep_folders.setChecked(True)
    queue.destination.folder.setText(str(tmp_path / "out"))
    ui.press("F9")
    ui.settle()
    with av.open(tmp_path / "out" / "CD1" / "1.no-vocals.mp3") as file:
        assert (tmp_path / "out" / "CD1" / "1.vocals+backing.mp3").exists()
        assert file.streams.audio[0].bit_rate == 96_000
