"""Refine: a method on one passage alone."""

import numpy as np
import pytest

import studio
from tests.support.band import KEYS, VOICE, full, parts, tones_in
from tests.support.sounds import RATE, mix, sdr, write
from tests.support.tones import install_tones


def test_only_the_passage_is_run_and_it_is_one_edit_that_adds_no_take_or_stem(tmp_path, monkeypatch):
    tones = install_tones(monkeypatch)
    project = studio.Project.from_song(write(tmp_path / "a.wav", sum(parts(10).values())))
    project.separate("kam", model="two")
    before = project.stem("vocals")
    project.refine(studio.Box(4.3, 5.7), "kam", model="six")
    project.save(tmp_path / "a.unmix")
    project = studio.Project.load(tmp_path / "a.unmix")
    vocals = project.stem("vocals")
    assert (tones.chunks.count("six"), project.take_names, project.stem_names) == (2, ("Two",), ("vocals", "backing"))
    assert [tones_in(vocals, at, at + 1) for at in (3, 4.5, 6)] == [full(VOICE, KEYS), full(VOICE), full(VOICE, KEYS)]
    assert (project.undo(), project.undo(), np.array_equal(project.stem("vocals"), before)) == (True, False, True)
    with pytest.raises(studio.StudioError, match="outside the song"):
        project.refine(studio.Box(11, 12), "kam")


def test_right_up_to_its_edges_it_is_what_a_whole_run_gives(spleeter, tmp_path):
    path, box = write(tmp_path / "a.wav", mix(14)), studio.Box(6, 8)
    refined, whole = studio.Project.from_song(path), studio.Project.from_song(path)
    refined.refine(box, "neural")
    whole.separate("neural")
    inside = slice(round(6.07 * RATE), round(7.93 * RATE))
    assert sdr(whole.stem("vocals")[inside], refined.stem("vocals")[inside]) > 90
