"""A file that is too long is refused without being read through, and no other is. The limit is made short here."""

import pytest

from studio.audio.files import song
from studio.audio.files.decode import check_at_a_glance, read_song
from studio.audio.files.readers import overlong
from studio.errors import StudioError
from studio.project.batch import run
from tests.support.films import film
from tests.support.long_files import repeated
from tests.support.sounds import noise, write

KINDS = ["mp3 libmp3lame", "adts aac", "ipod aac", "ogg libopus", "matroska aac"]
LIMIT_S = 600


@pytest.fixture(autouse=True)
def short_limit(monkeypatch):
    monkeypatch.setattr(song, "MAX_HOURS", LIMIT_S / 3600)
    monkeypatch.setattr(overlong, "_LIMIT_S", LIMIT_S)
    monkeypatch.setattr(overlong, "LONGEST_PAUSE_S", 100)
    monkeypatch.setattr(overlong, "_SMALL_BYTES", 2**20)


@pytest.mark.parametrize("kind", KINDS)
def test_a_glance_tells_a_file_past_the_limit_from_one_within_it(tmp_path, kind):
    check_at_a_glance(repeated(tmp_path / "a", noise(48_000), 0.995 * LIMIT_S, *kind.split()))
    with pytest.raises(StudioError, match="longer than the limit"):
        check_at_a_glance(repeated(tmp_path / "a", noise(48_000), 1.03 * LIMIT_S, *kind.split()))


def test_a_header_or_a_time_stamp_alone_is_not_believed(tmp_path):
    data = bytearray(repeated(tmp_path / "a", noise(48_000), 60, "mp3", "libmp3lame").read_bytes())
    count_at = data.index(b"Info") + 8
    data[count_at : count_at + 4] = (2**24).to_bytes(4)
    (tmp_path / "a").write_bytes(data)
    check_at_a_glance(tmp_path / "a")
    leaping = film(tmp_path / "a.mkv", noise(88_200), restamp=lambda seconds: seconds + 9000 * (seconds > 1))
    assert read_song(leaping).seconds == pytest.approx(2, abs=0.1)


def test_a_batch_refuses_a_long_song_before_it_takes_its_hash(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "file_hash", lambda *_: pytest.fail("The whole file was read."))
    path = write(tmp_path / "a.wav", noise(4000 * (LIMIT_S + 1), 1), 4000, "PCM_U8")
    assert "longer than the limit" in cli("separate", path, "-o", tmp_path / "out", "--method", "repet").err
