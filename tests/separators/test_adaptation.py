"""Learning from the song how much voice there is, and leaning to the backing or the vocals."""

from itertools import product

import numpy as np
import pytest
import soxr

import studio
from studio.dsp.separation.bin_traits import AFTER, BEFORE, SIDE_STEPS, Traits, traits
from studio.dsp.separation.pitch_combs import PitchCombs
from studio.dsp.stft import Stft
from studio.project.presets import load_presets
from studio.separators.adaptation import Activity, learn, voiceless_share
from tests.support.sounds import RATE, noise, sdr, stems, tone, voice_taken

LOW_RATE = 11_025
ADAPTING = ["neighbours", "repet", "hpss", "kam"]


def activity(voiceless, sung, silent=0):
    """Of one band, where the voice triples the amplitude that is taken."""
    level, share = (np.repeat(np.float32(each), [silent, voiceless, sung]) for each in ([0, 2, 2], [0, 0.25, 0.75]))
    power = np.square(level)[:, None]
    return Activity(level, share, power, power * np.square(share)[:, None], np.zeros((len(level), 1)))


@pytest.mark.parametrize("voiceless", [0, 10, 30, 70])
def test_the_voiceless_share_is_estimated(voiceless):
    assert voiceless_share(activity(voiceless, 100 - voiceless).share) == voiceless / 100


def test_leakage_is_learnt_from_a_short_rest_and_silence_does_not_count():
    learnt = learn(activity(8, 92, silent=50), hop_s=1)
    assert (learnt.leakage[0], learnt.sureness[0] > 1) == (pytest.approx(0.5**2), True)


def test_a_voice_that_never_rests_is_not_trusted_to_show_any_leakage():
    assert learn(activity(0, 100), hop_s=1).sureness[0] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("pitch_hz", [110, 247, 660])
def test_the_harmonics_of_a_note_in_noise_are_found(pitch_hz):
    stft = Stft.from_duration(0.093, LOW_RATE)
    note = sum(tone(pitch_hz * each, 0.5, LOW_RATE, 0.2 / each) for each in range(1, 7))
    mix = abs(stft.transform(note + noise(len(note), level=0.002)))[0]
    combs = PitchCombs(stft.hz)
    found = combs.harmonics(combs.chances(mix, np.ones_like(mix))).mean(axis=0)
    on, between = (found[np.rint(pitch_hz * np.array(at) / stft.bin_hz).astype(int)] for at in ([1, 2, 3], [1.5, 2.5]))
    assert on.min() > 2 * between.max()


def traits_at(samples, hz):
    spectra = Stft(LOW_RATE, 1024, 256).transform(samples)
    found = Traits.empty(spectra.shape[1] - BEFORE - AFTER, 513)
    traits(spectra, found)
    return Traits(*(np.median(each[:, round(hz * 1024 / LOW_RATE)]) for each in found))


def test_a_bins_traits_tell_its_place_a_vibrato_and_a_swell():
    seconds = np.arange(LOW_RATE)[:, None] / LOW_RATE
    steady = traits_at(tone(1000, 1, LOW_RATE), 1000)
    assert (steady.side, np.exp(steady.unsteady), steady.attack) == pytest.approx((0, 0, 0), abs=0.01)
    vibrato = np.sin(2 * np.pi * 1000 * seconds + 3 * np.sin(2 * np.pi * 6 * seconds)).astype(np.float32)
    assert np.exp(traits_at(vibrato, 1000).unsteady) > 0.3
    swelling = traits_at(tone(1000, 1, LOW_RATE, gains=(1, -1)) * np.exp(4 * seconds, dtype=np.float32), 1000)
    # The frames that an attack is judged against are 5.5 hops back on average.
    assert (swelling.side, swelling.attack) == pytest.approx((SIDE_STEPS - 1, 4 * 5.5 * 256 / LOW_RATE), abs=0.02)


@pytest.mark.parametrize(("method", "values"), [("blend", {}), *product(ADAPTING, [{}, {"adapt": False}])])
def test_leaning_trades_the_voice_in_the_backing_against_the_band_in_the_vocals(method, values):
    voice, band = (soxr.resample(stem, RATE, LOW_RATE) for stem in stems(4, 3))
    quick = {"rounds": 1} if method == "kam" else {}
    less, more = (studio.separate(voice + band, LOW_RATE, method, lean=by, **values, **quick).vocals for by in (-1, 1))
    assert 1 - voice_taken(voice, more) < 0.9 * (1 - voice_taken(voice, less))
    assert voice_taken(band, less) < 0.9 * voice_taken(band, more)


@pytest.mark.parametrize("method", ADAPTING)
def test_adapting_empties_a_voiceless_passage_and_keeps_the_sung_one(method):
    voice, band = (soxr.resample(stem, RATE, LOW_RATE) for stem in stems(20))
    voiceless, sung = slice(0, 8 * LOW_RATE), slice(8 * LOW_RATE, None)
    voice[voiceless], voice[sung] = 0, 0.7 * voice[sung]
    quick = {"rounds": 2} if method == "kam" else {}
    plain, adapted = (studio.separate(voice + band, LOW_RATE, method, adapt=on, **quick).vocals for on in (False, True))
    # Merely turning the vocals down would leave this ratio as it is.
    least = 1.25 if method in ("neighbours", "repet") else 1.5
    assert adapted[sung].std() / adapted[voiceless].std() > least * plain[sung].std() / plain[voiceless].std()
    assert sdr(voice, adapted) > sdr(voice, plain)


def test_as_published_does_not_adapt():
    published = {
        each.separator.method.name: each.separator for each in load_presets()[0] if each.name == "As published"
    }
    assert [published[method].settings.adapt for method in ADAPTING] == [False] * len(ADAPTING)
