"""The promise to programs."""

import inspect
import subprocess
import sys

import numpy as np
import pytest

import studio
from studio.models.building.graph import GraphBuilder
from tests.support.files import cut_in_half
from tests.support.program import put_card, stand_in_for_htdemucs
from tests.support.sounds import RATE, ROOT, amplitude, noise, sdr, tone, write


def test_the_public_surface_is_what_was_promised():
    assert dir(studio) == ["Box", "Project", "Stems", "StudioError", "__version__", "separate", "separate_stems"]
    calls = {name: getattr(studio.Project, name) for name in dir(studio.Project) if name[0] != "_"}
    for name in ("rate", "stem_names", "take_names"):
        assert isinstance(calls.pop(name), property)
    arguments = {
        name: " ".join(inspect.signature(call).parameters)
        for name, call in {
            **calls,
            "": studio.separate,
            "Box": studio.Box,
            "separate_stems": studio.separate_stems,
        }.items()
    }
    assert arguments == {
        "": "samples rate method settings",
        "Box": "start end low_hz high_hz",
        "from_song": "path",
        "load": "path song",
        "separate": "self method recipe settings",
        "refine": "self box method settings",
        "remove": "self box strength",
        "paint": "self box to opacity source",
        "separate_stems": "samples rate method settings",
        "stem": "self name",
        "add_stem": "self name",
        "split": "self stem into method settings",
        "paint_from": "self box take opacity",
        "doubts": "self count stem",
        "inpaint": "self box stem",
        "undo": "self",
        "redo": "self",
        "stems": "self",
        "save": "self path with_song overwrite",
    }


def test_using_studio_loads_neither_qt_nor_portaudio(song):
    script = "import sys, studio; studio.Project.from_song(sys.argv[1]).separate('pan'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, song], cwd=ROOT, text=True).split()
    assert "numpy" in loaded
    assert not {"PySide6", "sounddevice", "pyqtgraph", "librosa"} & set(loaded)


@pytest.mark.parametrize(
    "samples",
    [
        noise(5000)[:, 0],
        noise(5000, 1),
        noise(5000, 5),
        (noise(5000) * 9999).astype(np.int16),
        noise(5000).tolist(),
        noise(10_000)[::2],
    ],
)
def test_the_stems_are_shaped_as_the_samples(samples):
    stems = studio.separate(samples, RATE, "repet")
    assert stems.vocals.shape == stems.backing.shape == np.shape(samples)
    np.testing.assert_allclose(stems.vocals + stems.backing, samples, rtol=1e-5, atol=1e-6 * np.max(samples))


@pytest.mark.parametrize(
    ("samples", "rate", "words"),
    [
        ([], RATE, "no audio"),
        (noise(999).T, RATE, "transposed"),
        ([np.nan, 0], RATE, "NaN"),
        (np.ones((2, 2, 2)), RATE, "shaped"),
        ("a.wav", RATE, "real numbers"),
        ([[1], [1, 2]], RATE, "shaped"),
        ([0.1], 0, "sample rate"),
        ([0.1], "44100", "whole number"),
    ],
)
def test_bad_samples_are_a_studio_error(samples, rate, words):
    with pytest.raises(studio.StudioError, match=words):
        studio.separate(samples, rate, "repet")


def test_painting_a_song_not_yet_separated(tmp_path):
    project = studio.Project.from_song(write(tmp_path / "a.wav", tone(500, 3) + tone(2000, 3)))
    assert not project.undo()
    project.paint(studio.Box(start=1, end=2, low_hz=300, high_hz=800), to="vocals", opacity=0.5)
    vocals = project.stems().vocals
    assert [amplitude(vocals, hz, 1.2, 1.8) for hz in (500, 2000)] == pytest.approx([0.1, 0], abs=1e-3)
    assert not vocals[: round(0.9 * RATE)].any()
    assert project.undo()
    assert not project.stems().vocals.any()
    assert project.redo()
    assert not project.redo()
    np.testing.assert_array_equal(project.stems().vocals, vocals)


def test_strokes_survive_a_new_separation(song):
    project = studio.Project.from_song(song)
    project.paint(studio.Box(1, 3), to="backing")
    project.separate("hpss")
    vocals = project.stems().vocals
    assert abs(vocals[round(1.2 * RATE) : round(2.8 * RATE)]).max() < 1e-6 < vocals[4 * RATE :].std()


@pytest.mark.parametrize(
    "edit",
    [
        lambda p, box: p.paint(box, to="drums"),
        lambda p, box: p.paint(box, opacity=2),
        lambda p, box: p.paint((0, 1)),
        lambda p, box: p.paint(box, to="vocals", source="bass"),
        lambda p, box: p.paint(box, to="vocals", source="vocals"),
        lambda p, box: p.paint_from(box, "Blend"),
        lambda p, box: p.split("other", "guitar", "pan"),
        lambda p, box: p.separate("drums"),
        lambda p, box: p.doubts(),
        lambda p, box: p.inpaint(box, stem="mix"),
    ],
)
def test_a_wrong_edit_is_refused_and_changes_nothing(song, edit):
    project = studio.Project.from_song(song)
    with pytest.raises(studio.StudioError):
        edit(project, studio.Box(0, 1))
    assert not project.undo()


def test_a_repaired_file_warns(song):
    with pytest.warns(UserWarning, match="cut short"):
        studio.Project.from_song(cut_in_half(song))


def test_separate_runs_only_the_graph_that_gives_the_vocals():
    broken = GraphBuilder()
    broken.input("wave", (1, 1, 1))
    graphs = dict.fromkeys("12", broken.serialised(broken("Neg", "wave")))
    put_card("htdemucs_ft", {"exact": {"0": stand_in_for_htdemucs([1 / 2], [0]), **graphs}})
    samples = tone(441, 1)
    assert sdr(samples / 2, studio.separate(samples, RATE, "neural", low_cut_hz=0).vocals) > 45
    with pytest.raises(studio.StudioError):
        studio.separate_stems(samples, RATE, "neural")
