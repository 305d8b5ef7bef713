import numpy as np
import pytest

import studio
from studio.jobs import Job
from studio.separators.statistics import measure
from tests.support.sounds import RATE, mix, noise, sdr, stems, tone

MUSIC = mix(8).mean(axis=1, keepdims=True)


def below(samples, db):
    return samples * np.float32(MUSIC.std() / samples.std() * 10 ** (-db / 20))


HISS, HUM = noise(len(MUSIC), 1), tone(50, 8, gains=(1,))


@pytest.mark.parametrize(
    ("other", "is_dead"),
    [
        (below(HISS, 45), True),
        (below(HISS, 14), True),
        (below(HUM, 18) + 0.01, True),
        (below(MUSIC, 15) + below(HISS, 30), True),
        (below(stems(8)[0][:, :1] * (np.arange(len(MUSIC)) > 4 * RATE)[:, None], 18)[::-1], False),
        (below(HISS, 3), False),
    ],
    ids=["faint hiss", "loud hiss", "hum", "crosstalk", "a voice of its own", "stereo"],
)
@pytest.mark.parametrize("side", [1, -1])
def test_a_channel_is_dead_if_it_is_faint_and_holds_nothing_of_its_own(other, is_dead, side):
    gains = measure(np.hstack([MUSIC, other][::side]), Job()).mono_gains
    assert (gains is not None) == is_dead
    assert gains is None or gains[::side][0] == 1


def test_hum_in_a_dead_channel_changes_nothing_and_stays_in_the_backing():
    silent, humming = (
        studio.separate(np.hstack([MUSIC, other])[: 4 * RATE], RATE, "repet") for other in (0 * HUM, below(HUM, 35))
    )
    assert sdr(silent.vocals, humming.vocals) > 35
