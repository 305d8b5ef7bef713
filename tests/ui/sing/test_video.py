"""Drawing the words, and the karaoke video."""

import json
import os
import shutil
import subprocess

import av
import numpy as np
import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QImage, QPainter

from studio.audio.files.decode import read_song
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.export.mixdown import backing_mix
from studio.ui.app import is_under_wine
from studio.ui.karaoke.backdrops import Backdrop
from studio.ui.karaoke.prompter import Prompter
from studio.ui.karaoke.video import Video, write_video
from tests.support.films import film
from tests.support.program import COMMAND
from tests.support.sounds import RATE, ROOT, write
from tests.support.verses import pixels_of, sung, timed, unsung

pytestmark = pytest.mark.usefixtures("themed")
SIZE = QSize(640, 360)


def drawn(lyrics, seconds):
    (image := QImage(SIZE, QImage.Format.Format_RGB32)).fill(QColor("black"))
    prompter = Prompter(lyrics, "", SIZE)
    with QPainter(image) as painter:
        prompter.draw(painter, prompter.moment(seconds))
    return pixels_of(image)


def tone(seconds):
    return np.repeat(0.3 * np.sin(2 * np.pi * 440 * np.arange(seconds * RATE) / RATE)[:, None], 2, 1).astype("float32")


def frames_of(path, *numbers):
    with av.open(str(path)) as file:
        return [frame.to_ndarray(format="rgb24") for n, frame in enumerate(file.decode(video=0)) if n in numbers]


@pytest.mark.parametrize(
    ("text", "direction"), [("rain rain", 1), ("\U0001f600\U0001f600 rain", 1), ("גשם גשם", -1), ("مطر مطر", -1)]
)
def test_a_line_fills_in_its_reading_direction_and_ends_full(text, direction):
    lyrics = timed((10, 12), lines=[text])
    pixels = drawn(lyrics, lyrics.lines[0].times[1][0])
    filled, left = (np.flatnonzero(each(pixels).any(axis=0)) * direction for each in (sung, unsung))
    assert filled.max() < left.min()
    assert not unsung(drawn(lyrics, 12.1)).any()


@pytest.mark.skipif(is_under_wine(), reason="under Wine, Qt falls back on a wider font than Windows's")
@pytest.mark.parametrize("text", ["the long and rainy lane " * 40, "w" * 400])
def test_a_long_line_stays_large_or_shrinks_but_never_leaves_the_picture(text):
    ink = drawn(timed((0, 60), lines=[text]), 0.1).any(axis=2)
    assert ink[100:220].any(axis=1).sum() > 40
    assert not (ink[:, :25].any() or ink[:, -25:].any() or ink[:20].any() or ink[-20:].any())


def test_only_a_long_rest_is_counted_in_and_a_line_is_in_place_when_it_starts():
    prompter = Prompter(timed((5, 7), (7.3, 9), (20, 22)), "", SIZE)
    assert [prompter.moment(at).dots for at in (1, 2.5, 4.5, 6.9, 12, 17.5, 18.5, 19.5, 20)] == [
        0,
        3,
        1,
        0,
        0,
        3,
        2,
        1,
        0,
    ]
    assert prompter.moment(11).wait > prompter.moment(16).wait > 0
    assert [prompter.moment(at)[:3] for at in (7.3, 20)] == [(1, 0, pytest.approx(1)), (2, 0, 1)]


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="needs ffprobe")
def test_the_command_needs_no_display_and_writes_what_a_television_plays(tmp_path):
    song, out = write(tmp_path / "a.wav", tone(2)), tmp_path / "new" / "a.mp4"
    (text := tmp_path / "words.lrc").write_text("[00:00.50]<00:00.50>Home <00:01.00>again<00:01.50>\n")
    screenless = {key: value for key, value in os.environ.items() if "DISPLAY" not in key} | {"QT_QPA_PLATFORM": "xcb"}
    words = "karaoke", song, "--text", text, "-o", out, "--semitones", "-2", "--guide-db", "0"
    subprocess.run([*COMMAND, *words], env=screenless, cwd=ROOT, check=True)
    probe = subprocess.run(["ffprobe", "-of", "json", "-show_streams", out], capture_output=True, check=True)
    picture, sound = json.loads(probe.stdout)["streams"]
    assert [picture[key] for key in ("codec_name", "pix_fmt", "height", "nb_frames")] == ["h264", "yuv420p", 720, "50"]
    assert (sound["codec_name"], sound["profile"], float(sound["duration"])) == (
        "aac",
        "LC",
        pytest.approx(2, abs=0.03),
    )
    assert out.read_bytes().index(b"moov") < out.read_bytes().index(b"mdat")
    assert np.abs(np.fft.rfft(read_song(out).samples[:RATE, 0])).argmax() == 392
    early, late = (sung(frame[260:400]).sum() for frame in frames_of(out, 12, 25))
    assert early == 0 < late


def test_the_songs_own_video_keeps_in_time_at_another_tempo(tmp_path):
    song = read_song(film(tmp_path / "a.mkv", tone(2), codec="flac"))
    document = Document(song, lyrics=timed((0, 1)))
    write_video(
        document, Video(out := tmp_path / "out.mp4", backing_mix(document.names, None, 0, 1.25), height=180), Job()
    )
    greys = [frame[5, 160, 1] / (1 - 70 / 255) for frame in frames_of(out, 8, 32)]
    assert greys == pytest.approx([5 * 10, 5 * 40], abs=6)


def test_a_colour_or_a_picture_is_the_background_and_a_bad_picture_writes_nothing(tmp_path):
    document = Document(read_song(write(tmp_path / "a.wav", tone(1))), lyrics=timed((0, 1), lines=["\U0010fffd"]))
    video = Video(tmp_path / "out.mp4", backing_mix(document.names, None), height=180)
    (picture := tmp_path / "picture.jpg").write_text("no picture")
    with pytest.raises(StudioError, match=r"picture\.jpg"):
        write_video(document, video._replace(backdrop=Backdrop("picture", picture=picture)), Job())
    assert not video.path.exists()
    (image := QImage(9, 9, QImage.Format.Format_RGB32)).fill(QColor("lime"))
    image.save(str(picture), "PNG")
    for backdrop, seen in (
        (Backdrop("colour", "#c02060"), (192, 32, 96)),
        (Backdrop("picture", picture=picture), (8, 89, 12)),
    ):
        warnings = write_video(document, video._replace(backdrop=backdrop), Job())
        assert frames_of(video.path, 0)[0][5, 5].tolist() == pytest.approx(seen, abs=4)
    assert "No font" in warnings[0]
