import sys
from pathlib import Path

import av
import numpy as np
import pytest
from PySide6.QtCore import QObject, QTimer
from PySide6.QtTest import QTest

import studio
from studio.audio.files.encoding import Encoding
from studio.project.batch.run import Order
from studio.project.batch.saved_queue import Entry, SavedQueue
from studio.project.export.mixdown import Mix
from studio.project.recipes.reading import parse_recipe
from studio.ui.state import awake
from tests.support.driver import LEFT, until
from tests.support.sounds import RATE, amplitude, noise, read, tone, write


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


def states(queue):
    return {
        (item := queue.list.topLevelItem(index)).text(0): item.text(1)
        for index in range(queue.list.topLevelItemCount())
    }


def test_the_queue_says_that_plain_stems_ignore_the_mixer_and_can_apply_it(ui, tmp_path):
    ui.window.methods.choose("pan", {"inpaint": False})
    queue = ui.window.queue
    queue.add([write(tmp_path / "a.wav", tone(440, 1) + tone(3000, 1, gains=(1, 0)))])
    ui.settle()
    assert "mixer" not in queue.status.text()
    ui.window.mixer.set_fader("vocals", -20)
    ui.window.mixer.set_key_and_tempo(6, 1)
    assert "ignore your mixer (key +6, faders or mutes)" in queue.status.text()
    queue.what.setCurrentText("The mix as heard")
    queue.destination.folder.setText(str(tmp_path / "out"))
    queue.start.click()
    ui.settle()
    written = read(tmp_path / "out" / "a.mix.wav")
    assert (amplitude(written, 440 * 2**0.5) < 0.03, amplitude(written, 3000 * 2**0.5)) == (
        True,
        pytest.approx(0.2, rel=0.1),
    )
    ui.window.mixer.set_key_and_tempo(3, 1)
    queue.start.click()
    ui.settle()
    assert "already exists. Tick “Replace existing”" in states(queue)["a.wav"]


@pytest.mark.parametrize("crashes", [False, True])
def test_the_queue_goes_on_after_a_restart_with_the_settings_that_it_had(new_window, home, tmp_path, crashes):
    ui = new_window()
    songs = [write(tmp_path / f"{name}.wav", noise(9000, seed=ord(name))) for name in "abcd"]
    ui.window.methods.choose("bandstop", {"attenuation_db": 23})
    ui.drop(*songs)
    queue = ui.window.queue
    queue.list.topLevelItem(2).setSelected(True)
    queue.do_next.click()
    queue.list.topLevelItem(3).setSelected(True)
    queue.remove.click()
    queue.what.setCurrentText("Backing only (karaoke)")
    queue.destination.folder.setText(str(out := tmp_path / "out"))
    queue.control.changed.connect(lambda entry: entry and QTimer.singleShot(0, queue.stop.click))
    queue.start.click()
    ui.settle()
    assert not states(new_window().window.queue), "a second window has a queue of its own"
    if crashes:
        until(lambda: any('"done"' in path.read_text() for path in home.glob("settings/queues/*.json")))
        queue.control._file.release()
    else:
        ui.window.shut_down()

    ui = new_window()
    queue = ui.window.queue
    until(queue.go_on.isVisible)
    assert list(states(queue).items()) == [("c.wav", "Done."), ("a.wav", "Waiting"), ("b.wav", "Waiting")]
    queue.go_on.click()
    ui.settle()
    assert "The queue has finished" in ui.window.notices.current.text
    assert sorted(path.name for path in out.iterdir()) == [f"{name}.backing.wav" for name in "abc"]
    expected = studio.separate(read(songs[1]), RATE, "bandstop", attenuation_db=23).backing
    np.testing.assert_allclose(read(out / "b.backing.wav"), expected, atol=1e-6)
    ui.window.shut_down()
    assert not list(home.glob("settings/queues/*"))


def test_a_damaged_queue_file_loses_no_more_than_it_must(home):
    recipe = parse_recipe('name = "R"\n[[step]]\non = "mix"\nuse = [{ method = "repet" }]\nkeep = ["vocals"]')
    order = Order(recipe, Path("out"), Encoding("mp3", 0, 96), mix=Mix({"": 0.5}, {"": -1.0}, 2, 0.8))
    saved, song = SavedQueue(), Path("caf\udce9.wav")
    saved.write(text := saved.text_of([Entry(song)], order))
    entries, kept = saved.read()
    assert (entries[0].song, kept) == (song, order)
    for wrong, songs in (
        (text.replace("repet", "later"), 1),
        (text.replace('"mp3"', "3"), 1),
        (text[:-9], 0),
        ("[" * 10**5, 0),
    ):
        saved.write(wrong)
        assert (len(saved.read()[0]), saved.read()[1]) == (songs, None)
    saved.release()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows is asked by a call, not a command")
def test_sleep_is_held_off_for_as_long_as_a_long_job_lasts(qtbot, tmp_path, monkeypatch):
    held = tmp_path / "held"
    script = "import os, sys; open(sys.argv[1], 'w').close(); sys.stdin.read(); os.remove(sys.argv[1])"
    monkeypatch.setattr(awake, "_COMMAND", [sys.executable, "-c", script, str(held)])
    monkeypatch.setattr(awake, "_AFTER_MS", 1)
    keeper = awake.Awake(parent := QObject())
    keeper.keep(True)
    until(held.exists)
    keeper.keep(False)
    until(lambda: not held.exists())
    parent.deleteLater()
