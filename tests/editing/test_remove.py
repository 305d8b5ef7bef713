"""Remove, on model-made intruders over the demo song."""

import numpy as np
import pytest

import studio
from tests.support.intruders import KINDS, cough, spoiled
from tests.support.sounds import RATE, amplitude, mix, noise, sdr, tone, write

CLEAN = mix(6, start=2)


def project_of(samples, folder, rate=RATE):
    return studio.Project.from_song(write(folder / "a.wav", samples, rate))


def with_cough(folder):
    samples, box = spoiled(CLEAN, cough, 2, 10, np.random.default_rng(0))
    return project_of(samples, folder), samples, studio.Box(*box)


@pytest.mark.parametrize("kind", KINDS)
def test_the_error_falls_and_nothing_outside_the_selection_changes(tmp_path, kind):
    samples, box = spoiled(CLEAN, kind, 1.5, 10, np.random.default_rng(1))
    project = project_of(samples, tmp_path)
    project.remove(studio.Box(*box))
    backing, removed = project.stem("backing"), project.stem("removed")
    assert project.stem_names == ("vocals", "removed", "backing")
    assert (sdr(samples - CLEAN, samples - backing) > 9, abs(backing + removed - samples).max() < 1e-6) == (True, True)
    outside = np.r_[: round(box[0] * RATE), round(box[1] * RATE) : len(samples)]
    assert abs(backing - samples)[outside].max() < 1e-6


def test_a_sung_note_that_crosses_a_cough_survives(tmp_path):
    note = sum(tone(220 * k, 6, level=0.1 / k) for k in range(1, 7)) + noise(6 * RATE, level=0.001)
    samples, box = spoiled(note, cough, 2, 10, np.random.default_rng(0))
    project = project_of(samples, tmp_path)
    project.remove(studio.Box(*box))
    levels = [amplitude(project.stem("backing"), 220 * k, *box[:2]) * k / 0.1 for k in range(1, 4)]
    assert levels == pytest.approx([1] * 3, abs=0.3)


def test_hum_all_through_a_long_mono_recording_is_removed(tmp_path):
    rate, clean = 4000, noise(70 * 4000, 1, level=0.02)
    hum = sum(tone(50 * k, 70, rate, 0.1 / k, (1,)) for k in (1, 2, 3))
    project = project_of(clean + hum, tmp_path, rate)
    project.remove(studio.Box(0, 70, 30, 200))
    assert sdr(hum, project.stem("removed")) > 20


def test_a_ring_is_removed_though_it_has_rung_just_before(tmp_path):
    seconds = np.arange(len(CLEAN))[:, None] / RATE
    ring = tone(1830, 6, level=0.2) * (seconds % 1.5 < 1)
    project = project_of(CLEAN + ring, tmp_path)
    project.remove(studio.Box(2.98, 4.02, 1500, 2100))
    assert sdr(ring[3 * RATE : 4 * RATE], project.stem("removed")[3 * RATE : 4 * RATE]) > 15


def test_it_leaves_whichever_stem_holds_it_and_later_edits_do_not_bring_it_back(tmp_path):
    project, samples, box = with_cough(tmp_path)
    project.separate("hpss")
    project.remove(box)
    removed = project.stem("removed")
    for edit in (
        lambda: project.paint_from(box, "Harmonic"),
        lambda: project.inpaint(box),
        lambda: project.paint(box, "vocals"),
    ):
        edit()
        vocals, backing = project.stems()
        assert abs(vocals + backing + removed - samples).max() < 1e-5
        sound = samples - CLEAN
        # How much of the cough each stem holds.
        assert max(abs(np.sum(stem * sound)) for stem in (vocals, backing)) < 0.3 * np.square(sound).sum()
        project.undo()
    np.testing.assert_array_equal(project.stem("no-vocals"), project.stem("backing"))


def test_strength_saving_and_giving_back(tmp_path):
    project, samples, box = with_cough(tmp_path)
    project.remove(box)
    whole = project.stem("removed")
    project.undo()
    project.remove(box, strength=0.25)
    project.save(tmp_path / "a.unmix")
    project = studio.Project.load(tmp_path / "a.unmix")
    np.testing.assert_allclose(project.stem("removed"), whole / 4, atol=1e-6)
    project.paint(studio.Box(0, 6), "backing", source="removed")
    np.testing.assert_allclose(project.stem("backing"), samples, atol=1e-6)


def test_a_stem_that_the_user_had_called_removed_stays_in_the_backing(tmp_path):
    project, samples, box = with_cough(tmp_path)
    project.add_stem("removed")
    project.paint(studio.Box(4, 5), "removed")
    project.remove(box)
    assert project.stem_names == ("vocals", "removed", "removed sounds", "other")
    np.testing.assert_allclose(project.stem("backing")[3 * RATE :], samples[3 * RATE :], atol=1e-6)


@pytest.mark.parametrize(
    ("box", "strength", "cause"),
    [((7, 8), 1, "outside"), ((1, 2, 30_000, 40_000), 1, "outside"), ((1, 2), 2, "strength"), ((0, 6), 1, "draw on")],
)
def test_a_removal_that_cannot_be_made_says_why(tmp_path, box, strength, cause):
    project = project_of(noise(6 * RATE), tmp_path)
    with pytest.raises(studio.StudioError, match=cause):
        project.remove(studio.Box(*box), strength)
    assert project.stem_names == ("vocals", "backing")


@pytest.mark.parametrize("box", [(-1, 0.01), (0.99, 2), (0.5, 0.50005), (0.2, 0.4), (0.6, 0.7, 100, 101)])
def test_edges_slivers_and_silence_give_finite_stems(tmp_path, box):
    samples = noise(RATE) * (abs(np.arange(RATE) / RATE - 0.3) > 0.15)[:, None]
    project = project_of(samples, tmp_path)
    project.remove(studio.Box(*box))
    assert np.square(project.stem("removed")).sum() < 0.01 * np.square(samples).sum()
