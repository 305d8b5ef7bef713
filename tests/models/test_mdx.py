import hashlib
import json
from dataclasses import asdict

import numpy as np
import pytest
from scipy.signal import ShortTimeFFT, get_window

import studio
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.architectures.mdx import table as mdx_table
from studio.models.architectures.mdx.recognition import suggested_details
from studio.models.architectures.mdx.table import Details
from studio.models.building.graph import GraphBuilder
from studio.models.install.installing import recognise
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from tests.support import program
from tests.support.program import scaling_model
from tests.support.sounds import RATE, amplitude, noise, sdr, tone

PLAIN = Details(4096, 1.0)


def add_model(path, name, details):
    """At once, without the trial on the demo song."""
    architecture, found = recognise(path, None, asdict(details))
    program.put_model(name, architecture, found.stems, found.configuration, {"exact": {"model": path.read_bytes()}})


def leftovers(home):
    return list((home / "models").rglob("*"))


def test_a_full_disk_leaves_no_half_installed_model(home, tmp_path, full_disk):
    path = scaling_model(tmp_path / "m.onnx", np.ones((4, 2048, 32)))
    with full_disk(100_000), pytest.raises(StudioError, match="file too large"):
        program.add_model(path, "m", **asdict(PLAIN))
    assert not leftovers(home)


@pytest.mark.parametrize("quality", ["fast", "best"])
def test_an_mdx_model_gets_left_and_right_in_order_and_its_chunks_join(tmp_path, quality):
    add_model(
        scaling_model(tmp_path / "m.onnx", np.reshape([0.5, 0.5, 0.25, 0.25], (4, 1, 1))), "m", Details(4096, 1.2)
    )
    samples = tone(700, 4, gains=(1, 0.3)) + tone(3000, 4, gains=(0.2, 1))
    vocals = studio.separate(samples, RATE, "neural", quality=quality, low_cut_hz=0).vocals
    assert sdr((samples * [0.6, 0.3])[5000:-5000], vocals[5000:-5000]) > 60


def test_an_mdx_model_sees_bins_by_its_own_fft_and_may_give_the_backing(tmp_path):
    below_1_khz = (np.arange(2048) * RATE / 7680 < 1000)[:, None]
    add_model(scaling_model(tmp_path / "m.onnx", below_1_khz), "m", Details(7680, 1.0, "backing"))
    vocals = studio.separate(
        tone(900, 2, 48_000, gains=(1,)) + tone(1100, 2, 48_000, gains=(1,)), 48_000, "neural", model="m"
    ).vocals
    assert [amplitude(vocals, hz, rate=48_000) for hz in (900, 1100)] == pytest.approx([0, 0.2], abs=2e-3)


@pytest.mark.parametrize(
    ("shape", "gains", "words"),
    [
        ((1, 2, 512, 1024), 1, "not an MDX-Net model"),
        ((1, 4, 3072, 32), 1, "FFT size must be at least"),
        ((1, 4, 64, 32), np.ones((3, 1, 1, 1)), "its output is"),
        (None, 1, "not an ONNX model"),
    ],
)
def test_a_file_of_the_wrong_shape_is_refused(home, tmp_path, shape, gains, words):
    path = scaling_model(tmp_path / "m.onnx", gains, shape)
    if shape is None:
        path.write_text("<html>")
    with pytest.raises(StudioError, match=words):
        program.add_model(path, "m", **asdict(PLAIN))
    assert not leftovers(home)


def test_a_name_cannot_reach_outside_the_model_folder(home, tmp_path):
    with pytest.raises(StudioError, match="cannot name"):
        program.add_model(scaling_model(tmp_path / "m.onnx", 1), "../m")
    with pytest.raises(StudioError):
        store.remove("..")
    assert home.exists()


def test_a_project_reopens_and_sounds_the_same_without_its_model(song, tmp_path):
    add_model(scaling_model(tmp_path / "m.onnx", 0.5), "m", PLAIN)
    project = studio.Project.from_song(song)
    project.separate(model="m")
    project.save(tmp_path / "p.unmix")
    store.remove("m")
    np.testing.assert_array_equal(studio.Project.load(tmp_path / "p.unmix").stems(), project.stems())


def separated(samples, **settings):
    out = np.zeros_like(samples)
    return out, Separation(samples, RATE, Separator.of("neural", settings), [out]).run(Job())


@pytest.mark.parametrize("primary", ["vocals", "backing"])
def test_the_stem_is_what_uvrs_steps_give_at_the_songs_own_level(tmp_path, primary):
    gains, g = np.linspace(0.1, 1, 2560)[:, None], GraphBuilder()
    limited = g("Tanh", g("Mul", g.input("input", (1, 4, 2560, 256)), gains))  # Its effect depends on level too.
    (tmp_path / "m.onnx").write_bytes(g.serialised(limited))
    add_model(tmp_path / "m.onnx", "m", Details(7680, 1.02, primary))
    samples = noise(3 * RATE, level=0.03)
    samples -= samples.mean(axis=0)

    # The model's frames are centred on multiples of 1024, from half a window before the song.
    stft = ShortTimeFFT(get_window("hann", 7680), 1024, RATE, phase_shift=None)
    band = stft.stft(np.pad(samples.T, ((0, 0), (3840, 0))))
    band[:, :3] = band[:, 2560:] = 0
    given = np.zeros_like(band)
    given[:, :2560] = 1.02 * (np.tanh(band[:, :2560].real * gains) + 1j * np.tanh(band[:, :2560].imag * gains))
    expected = stft.istft(given if primary == "vocals" else band - given)[:, 3840:][:, : len(samples)].T
    assert sdr(expected[4000:], separated(samples, low_cut_hz=0)[0][4000:]) > 70


def test_what_lies_above_a_backing_models_band_stays_in_the_backing(tmp_path):
    add_model(scaling_model(tmp_path / "m.onnx", 0.75), "m", Details(5120, 1.0, "backing"))
    vocals, _ = separated(tone(19_000, 2) + tone(1000, 2))
    assert [amplitude(vocals, hz) for hz in (1000, 19_000)] == pytest.approx([0.05, 0], abs=1e-3)


@pytest.mark.parametrize("stems", [("bass", "other"), ("other", "rest"), ("reverb", "other")])
def test_a_model_may_give_any_stem_and_only_vocals_lose_their_lows(tmp_path, stems):
    add_model(scaling_model(tmp_path / "m.onnx", 0.5), "m", Details(8192, 1.0, stems[0]))
    plan = Separator.of("neural").plan()
    assert (plan.stems, plan.title) == (stems, "m")
    assert amplitude(separated(tone(41, 2))[0], 41, 0.5, 1.5) == pytest.approx(0.1, abs=2e-3)


@pytest.mark.parametrize("stem", ["", "../up", "all", "no-no-drums"])
def test_a_stem_that_could_not_be_asked_for_is_refused(tmp_path, stem):
    with pytest.raises(SettingError, match="cannot name the model's stem"):
        add_model(scaling_model(tmp_path / "m.onnx", 1), "m", Details(primary=stem))


def test_the_crowd_model_gives_all_but_the_crowd_so_the_crowd_is_what_it_leaves(tmp_path):
    assert mdx_table.KNOWN["b02be2d198d4968a121030cf8950b492"] == Details(5120, 1.02, "no-crowd")
    program.add_model(scaling_model(tmp_path / "UVR-MDX-NET_Crowd_HQ_1.onnx", 0.75 / 1.02))
    assert Separator.of("neural").plan().stems == ("crowd", "other")
    assert amplitude(separated(tone(1000, 1))[0], 1000) == pytest.approx(0.05, abs=1e-3)


def test_a_model_that_gives_vocals_is_preferred(tmp_path):
    for name, stem in (("a", "drums"), ("b", "backing")):
        add_model(scaling_model(tmp_path / "m.onnx", 1), name, Details(primary=stem))
    assert store.find("").name == "b"


def test_a_model_is_known_by_the_hash_of_its_end_whatever_its_name(tmp_path, monkeypatch):
    (path := tmp_path / "Kim_Vocal_2.onnx").write_bytes(b"head" + (end := b"end " * 2_560_000))
    monkeypatch.setitem(mdx_table.KNOWN, hashlib.md5(end).hexdigest(), Details(5120, 1.065, "backing"))
    assert suggested_details(path) == Details(5120, 1.065, "backing")


def test_an_unknown_model_is_added_with_a_warning_that_names_what_was_assumed(cli, tmp_path):
    path = scaling_model(tmp_path / "UVR_MDXNET_KARA_2.onnx", 1)
    said = cli("models", "add", path).err
    assert "warning: " in said
    assert "an FFT of 5120, a factor of 1.065 and the stem “backing”" in said
    told = cli("models", "add", path, "--name=b", "--fft-size=4096", "--compensation=1", "--primary=Drums")
    assert (told.status, "warning" in told.err, store.find("b").stems[0]) == (0, False, "drums")


def test_a_folder_of_the_last_release_runs_and_its_wrong_settings_are_pointed_out(home, monkeypatch):
    (folder := home / "models" / "kara").mkdir(parents=True)
    digest = hashlib.md5(scaling_model(folder / "model.onnx", 0.5).read_bytes()).hexdigest()
    card = {"name": "kara", "kind": "mdx", "fft_size": 6144, "bins": 2048, "frames": 32, "compensation": 1.0}
    (folder / "model.json").write_text(json.dumps({**card, "primary": "vocals"}))
    vocals, done = separated(tone(1000, 1))
    assert (amplitude(vocals, 1000), done.warnings) == (pytest.approx(0.1, abs=1e-3), ())
    monkeypatch.setitem(mdx_table.KNOWN, digest, Details(5120, 1.065, "backing"))
    assert "it needs an FFT of 5120" in separated(tone(1000, 1))[1].warnings[0]
