"""The passages that Review lists, for takes whose faults are known."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

from studio.dsp.signals import Computed
from studio.editing.doubts import Opinion, find_doubts
from studio.errors import Cancelled
from studio.jobs import Job
from tests.support.sounds import noise

RATE = 2000
SECONDS = np.arange(240 * RATE)[:, None] / RATE
# Phrases of uneven length, with a breath of 0.3 s after each.
BREATHS = np.cumsum(np.random.default_rng(0).uniform(1.5, 3.5, 120))
SINGING = BREATHS[np.searchsorted(BREATHS, SECONDS)] - SECONDS > 0.3
VOICE = noise(len(SECONDS), seed=1) * SINGING
BAND = noise(len(SECONDS), seed=2)
MIX = VOICE + BAND


def during(start, end):
    return (start <= SECONDS) & (end > SECONDS)


def take(stem, *spans):
    return Opinion(stem, tuple(slice(round(a * RATE), round(b * RATE)) for a, b in spans or [(0, len(stem) / RATE)]))


def leaky(level, seed):
    """The voice, with faults that swell and fade all through the song."""
    swell = np.repeat(np.random.default_rng(seed).uniform(0.2, 1.5, 48), 5 * RATE)[:, None]
    return VOICE + level * swell * noise(len(VOICE), seed=seed) * SINGING


def doubts(ours, *others, mix=MIX, count=10, job=None):
    ours, *others = (stem if isinstance(stem, Opinion) else take(stem) for stem in (ours, *others))
    return find_doubts(mix, RATE, ours, others, job or Job(), count=count)


def holds(doubt, start, end):
    """Whether the passage holds all of a fault, but for a breath at either end."""
    return doubt.start <= start + 0.3 and end - 0.3 <= doubt.end


def spans(found):
    return [(doubt.start, doubt.end) for doubt in found]


def test_faults_are_listed_worst_first_and_nothing_else_is():
    phrases = [(BREATHS[index], BREATHS[index + 1] - 0.3) for index in (40, 80, 10)]
    leak = sum(level * during(*phrase) for level, phrase in zip((0.9, 0.6, 0.3), phrases, strict=True))
    found = doubts(VOICE + leak * BAND, VOICE)
    assert len(found) == 3
    assert all(holds(doubt, *phrase) for doubt, phrase in zip(found, phrases, strict=True))


def test_a_missing_voice_is_a_fault_too():
    [doubt] = doubts(VOICE * ~during(60, 63), VOICE)
    assert holds(doubt, 60, 63)


def test_opposite_faults_side_by_side_get_a_passage_each():
    first, second = sorted(doubts(BAND * (0.5 + 0.4 * during(60, 63) - 0.4 * during(63, 66)), 0.5 * BAND))
    assert holds(first, 60, 63)
    assert holds(second, 63, 66)


def test_a_fault_that_both_takes_mostly_share_is_ranked_by_what_they_differ_in():
    loud = 4 * BAND * during(20, 25)
    first, second = doubts(1.3 * loud + BAND * during(100, 105), loud, mix=2 * loud + MIX)
    assert holds(first, 20, 25)
    assert holds(second, 100, 105)


def test_strength_is_the_difference_against_the_mix():
    assert [doubt.strength for doubt in doubts(0.6 * MIX, 0.5 * MIX)] == pytest.approx([-20] * 10, abs=0.01)


@pytest.mark.parametrize("seed", range(3, 8))
def test_ten_passages_last_about_a_minute_and_run_from_breath_to_breath(seed):
    found = doubts(VOICE, leaky(0.3, seed))
    lengths = [doubt.end - doubt.start for doubt in found]
    assert len(found) == 10
    assert 50 <= sum(lengths) <= 70
    assert 2 <= min(lengths) <= max(lengths) <= 8
    for edge in np.ravel(spans(found)):
        assert edge in (0, 240) or not SINGING[round(edge * RATE) - 1 : round(edge * RATE) + 1].all()


def test_passages_never_overlap_and_a_shorter_list_is_the_start_of_a_longer():
    other = leaky(0.3, 3)
    every = doubts(VOICE, other, count=1000)
    assert len(every) > 30
    assert all(end <= start for (_, end), (start, _) in pairwise(sorted(spans(every))))
    energies = [np.square(other - VOICE)[round(a * RATE) : round(b * RATE)].sum() for a, b in spans(every)]
    assert min(energies[:5]) > np.median(energies) > max(energies[-5:])
    assert [doubts(VOICE, other, count=count) for count in (0, 1, 10)] == [[], every[:1], every[:10]]


def test_a_sound_without_lulls_is_still_cut_into_passages():
    swelling = (BAND * SECONDS / 240).astype(np.float32)
    found = doubts(swelling, 0.5 * swelling)
    assert len(found) == 10
    assert min(doubt.start for doubt in found) > 160


def test_takes_that_agree_give_no_passages():
    assert doubts(VOICE) == []
    assert doubts(VOICE, VOICE) == []
    assert doubts(VOICE, VOICE + 0.01 * BAND) == []
    assert doubts(0.001 * BAND, 0.01 * BAND, mix=BAND) == []
    assert doubts(0 * MIX, 0 * MIX, mix=0 * MIX) == []


def test_the_last_of_a_fade_is_not_worth_a_listen():
    mix = MIX * np.where(during(200, 240), 0.001, 1)
    assert doubts(mix * during(200, 240), 0 * mix, mix=mix) == []


@pytest.mark.parametrize("gain", [2.0**-80, 2.0**-10, 2.0**70])
def test_the_level_does_not_matter(gain):
    other = leaky(0.3, 3).astype(np.float32)
    assert spans(doubts(gain * VOICE, gain * other, mix=gain * MIX)) == spans(doubts(VOICE, other))


OURS = VOICE + 0.7 * BAND * (during(30, 33) | during(150, 153))
GOOD, WEAK = leaky(0.25, 3), leaky(0.8, 4) + BAND * during(80, 100)


def finds_both_faults(found):
    first, second = sorted(found[:2])
    return holds(first, 30, 33) and holds(second, 150, 153)


def test_a_weak_take_does_not_drown_out_a_good_one():
    assert not finds_both_faults(doubts(OURS, WEAK))
    found = doubts(OURS, WEAK, GOOD, WEAK)
    assert finds_both_faults(found)
    assert {doubt.opinion for doubt in found} == {1}


@pytest.mark.parametrize("change", [0, 0.05])
def test_a_variant_of_our_take_does_not_silence_a_good_one(change):
    found = doubts(OURS, OURS + change * noise(len(OURS), seed=9), GOOD)
    assert finds_both_faults(found)
    assert [doubt.opinion for doubt in found] == [1] * 10


def test_each_passage_names_the_take_that_disagrees():
    found = doubts(VOICE, leaky(0.25, 3) + BAND * during(30, 33), leaky(0.25, 4) + BAND * during(150, 153))
    assert finds_both_faults(found)
    assert [doubt.opinion for doubt in sorted(found[:2])] == [0, 1]


@pytest.mark.parametrize("ours_is_partial", [False, True])
def test_a_take_has_no_say_where_it_has_not_separated(ours_is_partial):
    covered = (20.013, 40.027), (140, 150.5), (150.5, 160)
    whole, partial = GOOD, take(OURS * (during(20.013, 40.027) | during(140, 160)), *covered)
    found = doubts(partial, whole) if ours_is_partial else doubts(whole, partial)
    assert finds_both_faults(found)
    assert all(20.013 <= start < end <= 40.027 or 140 <= start < end <= 160 for start, end in spans(found))


def test_takes_with_nothing_in_common_give_no_passages():
    assert doubts(take(OURS, (0, 100)), take(WEAK, (100, 240)), Opinion(WEAK, ())) == []


def test_a_weak_take_speaks_where_a_good_preview_cannot():
    found = doubts(OURS, take(GOOD, (0, 60)), WEAK, count=40)
    assert holds(found[0], 30, 33)
    assert all(doubt.opinion == (doubt.start >= 60) for doubt in found)
    assert any(doubt.opinion for doubt in found)


@pytest.mark.parametrize("length", [1, 99, 100, 101, 1234, 3 * RATE + 7])
@pytest.mark.parametrize("channels", [1, 2])
def test_a_short_clip_is_one_passage(length, channels):
    clip = BAND[:length, :channels]
    assert spans(doubts(clip, 0 * clip, mix=clip)) == [(0, length / RATE)]


def test_a_long_recording_is_never_held_whole():
    shape = (120 * 96_000, 2)

    def steady(level):
        return Opinion(Computed(shape, lambda a, b: np.full((b - a, 2), level, np.float32)), (slice(0, shape[0]),))

    tracemalloc.start()
    try:
        found = find_doubts(steady(1).stem, 96_000, steady(0.5), [steady(0.1)], Job(threads=1))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(found) == 10
    assert peak < 0.25 * 4 * np.prod(shape)


def test_it_reports_progress_and_stops_when_cancelled():
    fractions = []
    job = Job(lambda fraction: (fractions.append(fraction), job.cancel()), threads=1)
    with pytest.raises(Cancelled):
        doubts(OURS, GOOD, job=job)
    assert len(fractions) == 1
    assert 0 < fractions[0] < 1
