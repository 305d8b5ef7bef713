import numpy as np
import pytest

from studio.dsp.stft import Stft
from studio.editing.actions import Erase, FromTake, Move
from studio.editing.render import EditedStems
from studio.editing.repeats import find_repeats
from studio.editing.shapes import Box, Grid, coverage
from studio.editing.stems import REMAINDER
from studio.editing.strokes import Stroke
from studio.jobs import Job
from tests.support.edits import TO_VOCALS, random_stroke, take_of
from tests.support.sounds import RATE, amplitude, noise, tone

STFT = Stft.from_duration(0.093, RATE)


@pytest.mark.parametrize("seed", range(6))
def test_tiles_give_what_the_one_formula_gives_on_the_whole_song(seed):
    random, keys = np.random.default_rng(seed), ["vocals", "drums", "bass"][: 1 + seed % 3]
    mix, other, *own = (noise(3 * RATE, seed=each) for each in range(2 + len(keys)))
    strokes = [random_stroke(random, 0.3, 2.7, [take_of(vocals=other)], [*keys, "cough"]) for _ in range(10)]
    frames, names = STFT.frames_over(0, len(mix)), [*keys, "cough", REMAINDER]
    stems = unedited = np.array([STFT.forward(each, frames) for each in (*own, 0 * mix, mix - sum(own))])
    for stroke in strokes:
        action, target = stroke.action, stems.copy()
        if isinstance(action, Move):
            sources = [index for index, key in enumerate(names) if key in action.sources and key != action.to]
            target[names.index(action.to)] += target[sources].sum(axis=0)
            target[sources] = 0
        elif isinstance(action, FromTake):
            target[0] = STFT.forward(other, frames)
            target[-1] += stems[0] - target[0]
        else:
            target = unedited
        a = stroke.opacity * coverage(stroke.shape, Grid.of(STFT, frames))
        stems = (1 - a) * stems + a * target
    edited = EditedStems(mix, dict(zip(keys, own, strict=True)), RATE)
    for count in (4, 9, 10):  # Each goes on from the tiles of the one before.
        edited = edited.with_strokes(strokes[:count])
        edited.stem(REMAINDER)[:]
    for key, expected in zip(names, stems, strict=True):
        np.testing.assert_allclose(edited.stem(key)[:], STFT.inverse(expected, 0, len(mix)), atol=3e-6)


def test_the_eraser_restores_the_take_exactly():
    mix, own = noise(RATE), {"vocals": noise(RATE, seed=1), "bass": noise(RATE, seed=2)}
    edited = EditedStems(mix, own, RATE, [Stroke(Box(0.3, 0.6, 300, 900), TO_VOCALS), Stroke(Box(0, np.inf), Erase())])
    for key, samples in own.items():
        np.testing.assert_array_equal(edited.stem(key)[:], samples)


def test_a_mix_of_stems_has_each_at_its_gain():
    voice, bass, rest = (tone(hz, 1) for hz in (500, 100, 2000))
    mixed = EditedStems(voice + bass + rest, {"vocals": voice, "bass": bass}, RATE).mixed({"vocals": 0.5, REMAINDER: 2})
    assert [amplitude(mixed[:], hz) for hz in (500, 100, 2000)] == pytest.approx([0.1, 0, 0.4], abs=1e-3)


def test_repeats_are_found_where_the_sound_comes_again_the_likest_first():
    samples, sound = noise(20 * RATE, level=0.01), (tone(700, 0.5) + tone(1150, 0.5)) * np.hanning(RATE // 2)[:, None]
    for start, gain in ((2, 1), (7, 0.03), (15, 1)):
        samples[start * RATE :][: len(sound)] += gain * sound
    samples[11 * RATE :][: len(sound)] += tone(900, 0.5)
    repeats = find_repeats(samples, RATE, Box(2, 2.5, 500, 1400), Job())
    assert [repeat.shift_s for repeat in repeats] == pytest.approx([13, 5], abs=0.05)
