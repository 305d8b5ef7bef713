from types import SimpleNamespace

import numpy as np
import pytest

from studio.dsp.stft import Stft
from studio.editing.inpainting.backing import inpaint_backing
from studio.editing.inpainting.vocals import inpaint_vocals
from studio.editing.render import EditedVocals
from studio.editing.repeats import find_repeats
from studio.editing.shapes import Box, Grid, coverage
from studio.editing.strokes import Stroke
from studio.errors import StudioError
from studio.jobs import Job
from tests.support.edits import random_stroke
from tests.support.sounds import RATE, amplitude, noise, sdr, stems, tone

STFT = Stft.from_duration(0.093, RATE)


def unseparated(samples):
    return EditedVocals(samples, np.zeros_like(samples), RATE)


def magnitudes(samples, start, end):
    return abs(STFT.forward(samples, STFT.frames_between(start + 0.03, end - 0.03)))


@pytest.mark.parametrize("seed", range(6))
def test_tiles_give_what_the_one_formula_gives_on_the_whole_song(seed):
    random, mix, vocals, other = np.random.default_rng(seed), *(noise(3 * RATE, seed=each) for each in range(3))
    strokes = [random_stroke(random, 0.3, 2.7, [SimpleNamespace(vocals=other)]) for _ in range(8)]
    frames = STFT.frames_over(0, len(mix))
    x, unedited, take = (STFT.forward(signal, frames) for signal in (mix, vocals, other))
    v = unedited
    for stroke in strokes:
        a = stroke.opacity * coverage(stroke.shape, Grid.of(STFT, frames))
        v = (1 - a) * v + a * {"vocals": x, "backing": 0, "erase": unedited, "take": take}[stroke.target]
    np.testing.assert_allclose(EditedVocals(mix, vocals, RATE, strokes)[:], STFT.inverse(v, 0, len(mix)), atol=2e-6)


def test_the_eraser_restores_the_take_exactly():
    mix, vocals = noise(RATE), noise(RATE, seed=1)
    strokes = [Stroke(Box(0.3, 0.6, 300, 900), "vocals"), Stroke(Box(0, np.inf), "erase")]
    np.testing.assert_array_equal(EditedVocals(mix, vocals, RATE, strokes)[:], vocals)


@pytest.mark.parametrize("coughs", [[12.0], [12.0, 21.6]])
def test_the_music_under_a_cough_comes_back_and_never_from_another_cough(coughs):
    backing = stems()[1]
    damaged = backing.copy()
    for start in coughs:
        damaged[round(start * RATE) :][:13_230] += noise(13_230, level=3.2 * backing.std())
    edited, boxes = unseparated(damaged), [Box(start, start + 0.3) for start in coughs]
    repaired = damaged - edited.with_strokes([inpaint_backing(edited, box, Job(), avoid=boxes) for box in boxes])[:]
    assert sdr(magnitudes(backing, 12, 12.3), magnitudes(repaired, 12, 12.3)) > 3
    assert repaired[12 * RATE :][:13_230].std() < 1.2 * backing[12 * RATE :][:13_230].std()


def test_a_drum_hit_removed_with_a_word_comes_back():
    voice, backing = stems()
    box = Box(12.5, 12.9, 1500, 8000)  # The snare is at 12.6 s.
    removed = EditedVocals(voice + backing, voice, RATE, [Stroke(box, "vocals")])
    repaired = removed.with_strokes([*removed.strokes, inpaint_backing(removed, box, Job())])
    truth, before, after = (
        magnitudes(each, 12.5, 12.9)[..., 150:700]
        for each in (backing, voice + backing - removed[:], voice + backing - repaired[:])
    )
    assert sdr(truth, after) > sdr(truth, before) + 6


def test_a_hole_in_a_sung_note_is_filled_from_around_it():
    voice, band = tone(500, 3), tone(3000, 3)
    holed = voice.copy()
    holed[round(1.4 * RATE) : round(1.6 * RATE)] = 0
    edited = EditedVocals(voice + band, holed, RATE)
    repaired = edited.with_strokes([inpaint_vocals(edited, Box(1.33, 1.67), Job())])[:]
    assert [amplitude(repaired, hz, 1.4, 1.6) for hz in (500, 3000)] == pytest.approx([0.2, 0], abs=0.02)


@pytest.mark.parametrize(
    ("inpaint", "box", "words"),
    [
        (inpaint_backing, Box(0, 2), "nothing to draw on"),
        (inpaint_vocals, Box(1, 1.2), "nothing to draw on"),
        (inpaint_backing, Box(5, 6), "outside the song"),
    ],
)
def test_it_says_when_there_is_nothing_to_draw_on(inpaint, box, words):
    with pytest.raises(StudioError, match=words):
        inpaint(unseparated(noise(2 * RATE)), box, Job())


def test_repeats_are_found_where_the_sound_comes_again_the_likest_first():
    samples, sound = noise(20 * RATE, level=0.01), (tone(700, 0.5) + tone(1150, 0.5)) * np.hanning(RATE // 2)[:, None]
    for start, gain in ((2, 1), (7, 0.03), (15, 1)):
        samples[start * RATE :][: len(sound)] += gain * sound
    samples[11 * RATE :][: len(sound)] += tone(900, 0.5)
    repeats = find_repeats(samples, RATE, Box(2, 2.5, 500, 1400), Job())
    assert [repeat.shift_s for repeat in repeats] == pytest.approx([13, 5], abs=0.05)
