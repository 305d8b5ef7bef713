import numpy as np
import pytest

from studio.dsp.stft import Stft
from studio.editing.actions import Inpaint, Move
from studio.editing.inpainting.inpaint import inpainted
from studio.editing.inpainting.matching import matched
from studio.editing.render import EditedStems
from studio.editing.shapes import Box
from studio.editing.stems import BACKING, REMAINDER
from studio.editing.strokes import Stroke
from studio.errors import StudioError
from studio.jobs import Job
from tests.support.edits import TO_VOCALS
from tests.support.sounds import RATE, amplitude, noise, sdr, stems, tone

STFT = Stft.from_duration(0.093, RATE)


def inpaint(edited, boxes, stem):
    return edited.with_strokes([*edited.strokes, *inpainted(edited, boxes, Inpaint.of(stem), 1, Job())]).stem(stem)[:]


def unseparated(samples):
    return EditedStems(samples, {}, RATE)


def magnitudes(samples, start, end):
    return abs(STFT.forward(samples, STFT.frames_between(start + 0.03, end - 0.03)))


@pytest.mark.parametrize("coughs", [[12.0], [12.0, 21.6]])
def test_the_music_under_a_cough_comes_back_and_never_from_another_cough(coughs):
    backing = stems()[1]
    damaged = backing.copy()
    for start in coughs:
        damaged[round(start * RATE) :][:13_230] += noise(13_230, level=3.2 * backing.std())
    edited, boxes = unseparated(damaged), [Box(start, start + 0.3) for start in coughs]
    repaired = inpaint(edited, boxes, BACKING)
    assert sdr(magnitudes(backing, 12, 12.3), magnitudes(repaired, 12, 12.3)) > 3
    assert repaired[12 * RATE :][:13_230].std() < 1.2 * backing[12 * RATE :][:13_230].std()


def test_a_drum_hit_removed_with_a_word_comes_back():
    voice, backing = stems()
    box = Box(12.5, 12.9, 1500, 8000)  # The snare is at 12.6 s.
    removed = EditedStems(voice + backing, {"vocals": voice}, RATE, [Stroke(box, TO_VOCALS)])
    truth, before, after = (
        magnitudes(each, 12.5, 12.9)[..., 150:700]
        for each in (backing, removed.stem(BACKING)[:], inpaint(removed, [box], BACKING))
    )
    assert sdr(truth, after) > sdr(truth, before) + 6


def test_a_hole_in_a_sung_note_is_filled_from_around_it():
    voice, band = tone(500, 3), tone(3000, 3)
    holed = voice.copy()
    holed[round(1.4 * RATE) : round(1.6 * RATE)] = 0
    edited = EditedStems(voice + band, {"vocals": holed}, RATE)
    repaired = inpaint(edited, [Box(1.33, 1.67)], "vocals")
    assert [amplitude(repaired, hz, 1.4, 1.6) for hz in (500, 3000)] == pytest.approx([0.2, 0], abs=0.02)


@pytest.mark.parametrize(
    ("stem", "box", "words"),
    [
        (BACKING, Box(0, 2), "nothing to draw on"),
        ("vocals", Box(1, 1.2), "nothing to draw on"),
        (BACKING, Box(5, 6), "outside the song"),
    ],
)
def test_it_says_when_there_is_nothing_to_draw_on(stem, box, words):
    with pytest.raises(StudioError, match=words):
        inpaint(unseparated(noise(2 * RATE)), [box], stem)


def test_any_stem_is_rebuilt_and_only_its_partner_pays():
    voice, bass = tone(900, 8), tone(110, 8) * (np.arange(8 * RATE) % RATE < RATE // 2)[:, None].astype("f4")
    box = Box(3.9, 4.6, 50, 300)
    holed = EditedStems(voice + bass, {"vocals": voice, "bass": bass}, RATE, [Stroke(box, Move(REMAINDER))])
    edited = holed.with_strokes([*holed.strokes, *inpainted(holed, [box], Inpaint.of("bass"), 1, Job())])
    levels = [amplitude(each.stem(key)[:], 110, 4.1, 4.4) for each in (holed, edited) for key in ("bass", REMAINDER)]
    assert levels == pytest.approx([0, 0.2, 0.2, 0], abs=0.03)
    np.testing.assert_array_equal(edited.stem("vocals")[:], holed.stem("vocals")[:])


def test_a_fill_takes_the_level_of_its_surroundings_and_not_of_its_louder_repeats():
    music = np.random.default_rng(0).rayleigh(size=(2, 70, 200)).astype("f4")
    known = np.ones(music.shape[1:], bool)
    known[16:-16] = False
    fill = matched(10 * music, np.where(known, music, 99), known, STFT.hop_s, 0)
    assert sdr(music[:, 16:-16], fill[:, 16:-16]) > 15


def test_where_nothing_repeats_a_held_note_is_carried_across():
    music = np.concatenate([tone(1500, 2), tone(440, 0.9), tone(2300, 2)])
    damaged = music.copy()
    damaged[round(2.3 * RATE) : round(2.6 * RATE)] += noise(round(0.3 * RATE), level=0.3)
    repaired = inpaint(unseparated(damaged), [Box(2.3, 2.6)], BACKING)
    assert amplitude(repaired, 440, 2.35, 2.55) == pytest.approx(0.2, abs=0.05)
