"""`subtract`, against known stems."""

import numpy as np
import pytest
import soxr
from scipy import signal

import studio
from studio.jobs import Job
from studio.separators.methods.subtract import SubtractSettings, subtract
from tests.support.references import limiter_gain, remastered, write_mp3
from tests.support.sounds import RATE, amplitude, mix, noise, sdr, stems, tone, write

VOICE, BAND = stems(8, start=1)
MIX = VOICE + BAND


def subtracted(samples, path, **values):
    return subtract(samples, RATE, SubtractSettings(reference=path, **values), Job())


@pytest.mark.parametrize(
    ("late_s", "drift_ppm", "words"),
    [(1.37, 0, r"1.370 s later in the reference."), (0.5, -100, "100 parts in a million fast")],
)
def test_a_remastered_instrumental_cancels_and_the_delay_is_told(tmp_path, late_s, drift_ppm, words):
    path = write(tmp_path / "a.wav", remastered(BAND, late_s=late_s, drift_ppm=drift_ppm), 48_000)
    result = subtracted(MIX, path)
    assert sdr(VOICE, result.vocals[:]) > 25
    assert words in result.remarks[0]
    assert f"{1 - np.square(VOICE).sum() / np.square(MIX).sum():.0%}" in result.remarks[1]
    assert not result.warnings
    assert sdr(result.vocals[:][90_000:99_000], result.vocals[90_000:99_000]) > 60


def test_an_mp3_with_its_sides_swapped_works_through_the_public_call(tmp_path):
    path = write_mp3(tmp_path / "a.mp3", BAND[:, ::-1], RATE)
    assert sdr(VOICE, studio.separate(MIX * 1e-3 + 0.01, RATE, "subtract", reference=path).vocals * 1e3) > 20


def test_an_a_cappella_gives_the_backing(tmp_path):
    path = write(tmp_path / "a.wav", remastered(VOICE), 48_000)
    assert sdr(BAND, studio.separate(MIX, RATE, "subtract", reference=path, reference_is="acappella").backing) > 20


def test_the_bands_spill_in_an_a_cappella_neither_sets_the_delay_nor_takes_the_bass(tmp_path):
    voice, band = (np.tile(each, (2, 1)) for each in (VOICE, BAND))
    voice[5 * RATE :] = 0
    voice += 0.05 * np.roll(band, -300, axis=0)
    path = write(tmp_path / "a.wav", voice)
    assert sdr(voice, subtracted(voice + band, path, reference_is="acappella").vocals[:]) > 14


def test_a_voice_that_is_brighter_than_the_band_keeps_its_treble(tmp_path):
    dull = signal.lfilter(*signal.butter(2, 1000, fs=RATE), BAND, axis=0).astype(np.float32)
    breath = noise(len(MIX)) * 0.1
    vocals = subtracted(VOICE + breath + dull, write_mp3(tmp_path / "a.mp3", dull, RATE)).vocals[:]
    assert sdr(breath, vocals - VOICE) > 12


def test_a_wandering_offset_that_the_reference_has_lost_stays_out_of_the_vocals(tmp_path):
    offset = np.interp(np.arange(len(MIX)), [0, len(MIX)], [0, 0.1]).astype(np.float32)[:, None]
    assert sdr(VOICE, subtracted(MIX + offset, write(tmp_path / "a.wav", BAND)).vocals[:]) > 25


def test_what_the_reference_does_not_cover_is_backing(tmp_path):
    result = subtracted(MIX, write(tmp_path / "a.wav", BAND[RATE : 7 * RATE]))
    vocals, inside = result.vocals[:], slice(round(1.2 * RATE), round(6.8 * RATE))
    assert not vocals[: RATE - 2].any()
    assert not vocals[7 * RATE + 2 :].any()
    assert sdr(VOICE[inside], vocals[inside]) > 25
    assert "1.000 s earlier" in result.remarks[0]
    assert "does not cover 2.0 s" in result.warnings[0]


def test_a_band_that_the_reference_lacks_is_backing_and_so_is_all_below_the_low_cut(tmp_path):
    path = write(tmp_path / "a.wav", soxr.resample(BAND, RATE, 16_000), 16_000)
    hum = tone(300, 8, level=0.05)
    vocals = subtracted(MIX + hum + tone(12_000, 8, level=0.05), path, low_cut_hz=500).vocals[:]
    assert max(amplitude(vocals, 12_000), amplitude(vocals, 300)) < 0.002
    assert amplitude(subtracted(MIX + hum, path).vocals[:], 300) == pytest.approx(0.05, abs=0.01)


def test_the_gain_follows_a_limiter(tmp_path):
    ours, theirs = (limiter_gain(each, abs(MIX).max() / 3) for each in (MIX, BAND))
    vocals = subtracted(MIX * ours, write(tmp_path / "a.wav", BAND * theirs)).vocals[:]
    assert sdr(VOICE * ours, vocals) > sdr(VOICE * ours, MIX * ours - BAND * theirs) + 6


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        (lambda: noise(8 * RATE), "different recording"),
        (lambda: soxr.resample(BAND, RATE, 1.03 * RATE), "different recording"),
        (lambda: 0 * BAND, "is silent"),
        (lambda: BAND[:999], "at least 2 s"),
    ],
)
def test_a_reference_that_cannot_serve_is_refused(tmp_path, reference, words):
    with pytest.raises(studio.StudioError, match=f"a.wav.*{words}"):
        subtracted(MIX, write(tmp_path / "a.wav", reference()))


def test_a_missing_reference_is_named(tmp_path):
    with pytest.raises(studio.StudioError, match="needs a reference"):
        studio.separate(mix(3), RATE, "subtract")
    with pytest.raises(studio.StudioError, match=r"gone\.wav does not exist"):
        studio.separate(mix(3), RATE, "subtract", reference=tmp_path / "gone.wav")


def test_a_project_reopens_without_its_reference(tmp_path):
    path, project = write(tmp_path / "a.wav", BAND), studio.Project.from_song(write(tmp_path / "song.wav", MIX))
    project.separate("subtract", reference=path)
    project.save(tmp_path / "song.unmix")
    path.unlink()
    assert sdr(VOICE, studio.Project.load(tmp_path / "song.unmix").stems().vocals) > 25


def test_a_model_cleans_up_after_a_pair_that_leaks_and_leaves_a_clean_pair_alone(spleeter, tmp_path):
    voice, band = stems(8)
    song, resting = voice + band, slice(RATE // 4, 2 * RATE)

    def vocals(reference, **values):
        return studio.separate(song, RATE, "subtract", reference=reference, **values).vocals

    rough = write_mp3(tmp_path / "rough.mp3", band + noise(len(band), level=0.01), RATE, 32)
    plain, cleaned = vocals(rough, clean_up=False), vocals(rough)
    assert (cleaned[resting].std() < 0.2 * plain[resting].std(), sdr(voice, cleaned) > sdr(voice, plain)) == (
        True,
        True,
    )
    clean = write(tmp_path / "clean.wav", band)
    np.testing.assert_array_equal(vocals(clean), vocals(clean, clean_up=False))
