"""Learning from the song how much voice there is."""

import numpy as np
import pytest
import soxr

import studio
from studio.dsp.stft import Stft
from studio.project.presets import load_presets
from studio.separators.adaptation import Bands
from tests.support.sounds import RATE, sdr, stems

LOW_RATE = 11_025
ADAPTING = ["neighbours", "repet", "hpss", "kam"]


def test_leakage_is_what_is_taken_where_nobody_sings_and_silence_does_not_count():
    bands = Bands(Stft(8000, 64, 16), 2 + 1)
    mix = np.repeat(np.float32([0, 2, 2]), [50, 40, 60])[:, None] * np.ones(3, np.float32)
    mask = np.repeat(np.float32([0, 0.25, 0.75]), [50, 40, 60])[:, None] * np.ones(3, np.float32)
    activity = bands.activity(mix, mask)
    np.testing.assert_allclose(activity.leakage(), 0.5**2)
    np.testing.assert_allclose(activity.above_leakage(activity.leakage())[[60, 100], 0], [0, np.log(3)], atol=1e-5)


@pytest.mark.parametrize("method", ADAPTING)
def test_adapting_empties_a_voiceless_passage_and_keeps_the_sung_one(method):
    voice, band = (soxr.resample(stem, RATE, LOW_RATE) for stem in stems(20))
    voiceless, sung = slice(0, 8 * LOW_RATE), slice(8 * LOW_RATE, None)
    voice[voiceless], voice[sung] = 0, 0.7 * voice[sung]
    quick = {"rounds": 2} if method == "kam" else {}
    plain, adapted = (studio.separate(voice + band, LOW_RATE, method, adapt=on, **quick).vocals for on in (False, True))
    # Merely turning the vocals down would leave this ratio as it is.
    assert adapted[sung].std() / adapted[voiceless].std() > 1.5 * plain[sung].std() / plain[voiceless].std()
    assert sdr(voice, adapted) > sdr(voice, plain)


def test_as_published_does_not_adapt():
    published = {
        each.separator.method.name: each.separator for each in load_presets()[0] if each.name == "As published"
    }
    assert [published[method].settings.adapt for method in ADAPTING] == [False] * len(ADAPTING)
