import json

import numpy as np
import pytest

import studio
from studio.errors import DamagedModel, StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.architectures.spleeter import graph as spleeter_graph
from studio.models.install.installing import install
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator, default_method
from tests.support import real_models
from tests.support.sounds import RATE, mix, needs_shared, noise, sdr, shared_stems, stems


def test_the_real_model_is_the_default_and_finds_the_demos_voice(spleeter):
    assert default_method() == "neural"
    assert sdr(stems(14)[0], studio.separate(mix(14), RATE).vocals) > 6


@needs_shared
def test_the_real_model_separates_a_real_song_with_its_highs_and_in_mono(spleeter):
    vocals, backing = shared_stems("milk-cow-blues")
    found = studio.separate(vocals + backing, RATE, "neural").vocals
    assert sdr(vocals, found) > 13
    highs = [np.fft.rfft(each[:, 0])[len(each) * 12_000 // RATE :] for each in (vocals, found)]
    assert np.linalg.norm(highs[1]) > 0.3 * np.linalg.norm(highs[0])
    assert sdr(vocals[:400_000, 0], studio.separate((vocals + backing)[:400_000, 0], RATE, quality="best").vocals) > 11


def test_the_chunk_at_the_playhead_arrives_first(spleeter):
    samples = mix()
    separation = Separation(samples, RATE, Separator.of("neural"), [np.zeros_like(samples)], playhead_s=lambda: 25)
    arrived = list(separation.steps(Job()))
    assert len(arrived) == 3
    assert arrived[0].start < 25 * RATE < arrived[0].stop


def test_without_a_model_blend_serves_and_neural_says_what_to_do():
    assert default_method() == "blend"
    with pytest.raises(StudioError, match="models install spleeter"):
        studio.separate(noise(9000), RATE, "neural")


def test_four_plain_convolutions_are_the_transposed_one():
    random = np.random.default_rng(0)
    image, weights, full = random.random((3, 4, 5)), random.random((3, 2, 5, 5)), np.zeros((2, 11, 13))
    for y, x in np.ndindex(4, 5):
        full[:, 2 * y : 2 * y + 5, 2 * x : 2 * x + 5] += np.einsum("i,ioab->oab", image[:, y, x], weights)
    patches = np.lib.stride_tricks.sliding_window_view(np.pad(image, ((0, 0), (1, 1), (1, 1))), (3, 3), (1, 2))
    phases = np.einsum("iyxab,oiab->oyx", patches, spleeter_graph._as_phases(weights)).reshape(2, 2, 2, 4, 5)
    np.testing.assert_allclose(phases.transpose(2, 3, 0, 4, 1).reshape(2, 8, 10), full[:, 1:-2, 1:-2])


def test_the_old_wheel_installs_the_same_graphs_as_the_hubs_files(spleeter, spleeter_wheel, cli):
    from_hub = store.find("spleeter").record.digests
    store.remove("spleeter")
    assert cli("models", "install", spleeter_wheel).status == 0
    assert store.find("spleeter").record.digests == from_hub


def test_files_that_do_not_give_the_known_answer_are_not_installed(spleeter_wheel):
    with (
        real_models.on_a_hub("spleeter", real_models.hub_files("spleeter")[::-1]),
        pytest.raises(StudioError, match="known answer"),
    ):
        install("spleeter", Job())
    assert not store.installed()


def as_release_2_installed_it(model):
    for graph, path in model.files("exact").items():
        data = path.read_bytes()
        path.unlink()
        path.with_name(f"{graph}.onnx").write_bytes(data)
    old = {"name": "spleeter", "kind": "spleeter", "fft_size": 0, "bins": 0, "frames": 0, "compensation": 1.0}
    (model.folder / "model.json").unlink()
    (model.folder / "model.json").write_text(json.dumps({**old, "primary": "vocals"}))
    return model.folder / "vocals.onnx"


def zero_a_megabyte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 2**20] = bytes(2**20)
    path.unlink()  # It is a link to the file that other tests use.
    path.write_bytes(data)


def test_a_damaged_model_writes_no_stem_and_installing_it_again_mends_it(spleeter, spleeter_wheel, song, tmp_path, cli):
    zero_a_megabyte(store.find("spleeter").files("exact")["vocals"])
    result = cli("separate", song, "-o", tmp_path / "out")
    assert (result.status, "The model spleeter is damaged" in result.err) == (1, True)
    assert not list(tmp_path.glob("out/*.wav"))
    assert cli("models", "check").status == 1
    assert "installed again" in cli("models", "install", "spleeter").err


def test_a_model_of_release_2_runs_as_it_is_and_later_damage_is_noticed(spleeter):
    samples = mix(2, start=4)
    expected = studio.separate(samples, RATE).vocals
    path = as_release_2_installed_it(store.find("spleeter"))
    np.testing.assert_array_equal(studio.separate(samples, RATE, model="Spleeter").vocals, expected)
    zero_a_megabyte(path)
    with pytest.raises(DamagedModel, match=r"vocals\.onnx has changed"):
        studio.separate(samples, RATE)


def test_a_model_of_release_2_that_was_already_damaged_is_noticed(spleeter):
    path = as_release_2_installed_it(store.find("spleeter"))
    data = bytearray(path.read_bytes())
    data[2**10 : 2**20] = bytes(2**20 - 2**10)
    path.write_bytes(data)
    with pytest.raises(DamagedModel, match="spleeter is damaged"):
        studio.separate(mix(2, start=4), RATE)
