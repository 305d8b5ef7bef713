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


def dying(*spans, left_with=None):
    """The demo, with only hiss in a channel between two times."""
    samples = mix(8, start=2).copy()
    for start_s, end_s, channel in spans:
        part = slice(round(start_s * RATE), round(end_s * RATE))
        samples[part, channel] = (below(HISS, 45) if left_with is None else left_with)[part, 0]
    return samples


@pytest.mark.parametrize("left_with", [0 * HISS, below(HISS, 45), below(HISS, 16), below(HUM, 20) + 0.01])
@pytest.mark.parametrize("spans", [[(4.1, 8, 1)], [(0, 3.3, 0)], [(0.5, 3.5, 1), (4.5, 7.7, 0)]])
def test_where_a_channel_is_dead_is_found(spans, left_with):
    found = measure(dying(*spans, left_with=left_with), Job()).dropouts
    places = [(each.samples.start / RATE, each.samples.stop / RATE, each.channel) for each in found]
    assert np.array(places) == pytest.approx(np.array(spans), abs=0.1)


def test_a_pause_a_short_rest_and_a_quiet_part_on_one_side_are_no_dead_channel():
    quiet = below(stems(8, start=2)[0][:, :1], 15)
    for samples in (
        dying((2, 6, 0), (2, 6, 1), left_with=0 * HISS),
        dying((3, 4, 1)),
        dying((2, 7, 1), left_with=quiet),
    ):
        assert measure(samples, Job()).dropouts == ()


def test_a_channel_that_dies_is_named_and_the_rest_is_separated_as_mono():
    samples, dead = dying((4, 8, 1)), slice(4 * RATE + 4410, None)
    with pytest.warns(UserWarning, match="right channel is dead from 0:0[34] to 0:08"):
        vocals = studio.separate(samples, RATE, "blend").vocals
    assert not vocals[dead, 1].any()
    assert sdr(studio.separate(samples[:, :1], RATE, "blend").vocals[dead, 0], vocals[dead, 0]) > 20
    assert sdr(studio.separate(samples[: 4 * RATE], RATE, "blend").vocals, vocals[: 4 * RATE]) > 20
