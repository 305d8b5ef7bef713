import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from studio.audio.files import writers
from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export, export_stem_file, stem_path
from studio.audio.files.readers.container import software_of
from studio.audio.files.song import Song
from studio.errors import StudioError
from studio.jobs import Job
from tests.support.sounds import RATE, amplitude, mix, noise, read, sdr, tone

TAGS = {"title": "Ünï 東京 <b>", "artist": "A & B", "album": "C", "genre": "Folk", "track": "3"}


def exported(folder, encoding, *stems, rate=RATE, **options):
    paths = [stem_path(folder, "song", f"stem{index}", encoding) for index in range(len(stems))]
    song = Song(Path("song.wav"), stems[0], rate, "", TAGS)
    return paths, export(dict(zip(paths, stems, strict=True)), song, encoding, Job(), **options)


@pytest.mark.parametrize(
    ("kind", "bits", "least_db"),
    [
        ("wav", 32, 200),
        ("wav", 24, 110),
        ("wav", 16, 70),
        ("flac", 24, 110),
        ("flac", 16, 70),
        ("mp3", 0, 20),
        ("ogg", 0, 20),
        ("m4a", 0, 20),
    ],
)
@pytest.mark.parametrize("channels", [1, 2])
def test_a_stem_keeps_its_rate_length_timing_and_tags(tmp_path, kind, bits, least_db, channels):
    samples = mix(3, start=3)[:100_003, :channels]
    (path,), warnings = exported(tmp_path, Encoding(kind, bits), samples, rate=48_000, mark="abc123")
    song = read_song(path)
    assert (song.rate, warnings, song.warnings) == (48_000, [], ())
    assert min(sdr(samples, song.samples), sdr(samples, song.samples if kind == "m4a" else read(path))) > least_db
    assert TAGS.items() <= song.tags.items()
    assert "abc123" in software_of(path)
    assert not bits or soundfile.info(path).subtype == {32: "FLOAT", 24: "PCM_24", 16: "PCM_16"}[bits]


@pytest.mark.parametrize("kind", ["flac", "mp3", "ogg"])
def test_stems_that_would_clip_are_all_lowered_by_one_gain(tmp_path, kind):
    paths, warnings = exported(tmp_path, Encoding(kind), tone(500, 1, level=2), tone(900, 1, level=0.2))
    loud, quiet = map(read, paths)
    assert abs(loud).max() <= 1
    assert amplitude(loud, 500) / amplitude(quiet, 900) == pytest.approx(10, rel=0.03)
    assert "lowered by" in warnings[0]


def test_dither_keeps_a_tone_quieter_than_the_last_bit(tmp_path):
    (path,), _ = exported(tmp_path, Encoding("wav", 16), tone(500, 2, level=1e-5))
    assert amplitude(read(path), 500) == pytest.approx(1e-5, rel=0.1)


@pytest.mark.parametrize(
    ("kind", "rate", "written"),
    [("mp3", 192_000, 48_000), ("mp3", 88_200, 44_100), ("mp3", 4000, 8000), ("ogg", 384_000, 192_000)],
)
def test_a_rate_that_the_format_cannot_hold_is_resampled(tmp_path, kind, rate, written):
    (path,), warnings = exported(tmp_path, Encoding(kind), tone(500, 1, rate), rate=rate)
    assert (soundfile.info(path).samplerate, len(read(path))) == (written, written)
    assert amplitude(read(path), 500, rate=written) == pytest.approx(0.2, rel=0.06)
    assert "resampled" in warnings[0]


def test_a_long_ogg_does_not_crash(tmp_path):
    (path,), _ = exported(tmp_path, Encoding("ogg"), tone(500, 70, gains=(1,)))
    assert soundfile.info(path).frames == 70 * RATE


def test_past_the_size_of_a_wav_it_writes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "LARGEST_WAV_BYTES", 1000)
    (path,), _ = exported(tmp_path, Encoding(), noise(999))
    assert path.read_bytes()[:4] == b"RF64"
    np.testing.assert_array_equal(read(path), noise(999))


@pytest.mark.parametrize("kind", ["wav", "flac", "mp3", "ogg", "m4a"])
def test_a_full_disk_keeps_the_old_files_and_leaves_no_new_ones(tmp_path, full_disk, kind):
    paths, _ = exported(tmp_path, Encoding(kind), noise(999), noise(999))
    before = {path: path.read_bytes() for path in paths}
    with full_disk(60_000), pytest.raises(StudioError, match=r"Cannot write .*: file too large"):
        exported(tmp_path, Encoding(kind), noise(999), noise(9 * RATE), overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_name_as_long_as_can_be_still_gets_its_stems(tmp_path):
    path = stem_path(tmp_path, "東" * 83, "backing", Encoding())
    path.touch()
    assert path.name.endswith("東.backing.wav")


def test_long_names_that_differ_anywhere_get_different_stems(tmp_path):
    names = ["y" * at + "x" + "y" * (250 - at) for at in range(251)]
    assert len({stem_path(tmp_path, name, "backing", Encoding()) for name in names}) == len(names)


@pytest.mark.parametrize("kind", ["mp3", "ogg", "m4a", "stem"])
def test_a_loud_master_still_fits_full_scale_once_it_is_decoded(tmp_path, kind):
    loud = np.clip(30 * mix(1.5, start=3), -1, 1)
    if kind == "stem":
        path, song = tmp_path / "a.stem.mp4", Song(Path("song.wav"), loud, RATE, "")
        warnings = export_stem_file(path, loud / 4, {"A": loud / 4, "B": loud}, song, Encoding(kind, 0, 96), Job())
        decoded, quiet = (read_song(path, track=track).samples for track in (3, 2))
    else:
        paths, warnings = exported(tmp_path, Encoding(kind, 0, 96), loud, loud / 4)
        decoded, quiet = (read_song(path).samples for path in paths)
    assert 0.6 < abs(decoded).max() <= 1
    assert decoded.std() / quiet.std() == pytest.approx(4, rel=0.03)
    said_db = float(re.search(r"lowered by ([\d.]+) dB", warnings[0])[1])
    assert said_db == pytest.approx(20 * np.log10(loud.std() / decoded.std()), abs=0.6)


def test_a_missing_lossy_stem_is_written_at_the_level_of_its_set(tmp_path):
    stems = np.clip(30 * mix(1, start=3), -1, 1), tone(900, 1)
    (loud, quiet), _ = exported(tmp_path, Encoding("mp3"), *stems)
    before = quiet.read_bytes()
    quiet.unlink()
    exported(tmp_path, Encoding("mp3"), *stems, skip=[loud])
    assert (quiet.read_bytes() == before, len(list(tmp_path.iterdir()))) == (True, 2)


@pytest.mark.parametrize("wrong", [np.nan, np.inf])
@pytest.mark.parametrize(("kind", "bits"), [("wav", 32), ("wav", 16), ("flac", 24), ("mp3", 0), ("m4a", 0)])
def test_a_sample_that_is_not_finite_is_never_written(tmp_path, kind, bits, wrong):
    damaged = noise(3 * RATE).copy()
    damaged[2 * RATE, 1] = wrong
    with pytest.raises(StudioError, match=r"not numbers, 0:02\.0 into it"):
        exported(tmp_path, Encoding(kind, bits), noise(3 * RATE), damaged)
    assert not list(tmp_path.iterdir())
