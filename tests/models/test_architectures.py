"""Small networks with random weights, held to what their authors' code gave. The `networks` benchmark has more."""

import shutil

import numpy as np
import pytest
import soxr
from msgspec.structs import replace

import studio
from studio.errors import StudioError
from studio.jobs import Job
from studio.models import speed, store
from studio.models.architecture import configured
from studio.models.catalogue import CATALOGUE, giving
from studio.models.install import variants
from studio.models.install.installing import install, recognise
from studio.models.model import Model, Record
from studio.models.stems import stems_of
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator, default_method
from tests.support.checkpoints import EVERY, SMALL, authors_stems, small_songs, small_state, write_small
from tests.support.program import add_model
from tests.support.real_models import on_a_hub
from tests.support.sounds import RATE, mix, sdr


@pytest.fixture(scope="module")
def added(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UNMIX_STUDIO_HOME", str(folder))
        for name in SMALL:
            add_model(write_small(folder, name), name)
    return folder / "models"


@pytest.fixture
def small(added, home):
    shutil.copytree(added, home / "models", dirs_exist_ok=True)


def stems_by(name, samples, rate=RATE, **settings):
    return studio.separate_stems(samples, rate, "neural", model=name, **settings)


@pytest.mark.parametrize("name", SMALL)
def test_as_published_it_gives_what_its_authors_code_gives(small, name):
    for song, samples in small_songs().items():
        *found, _ = stems_by(name, samples, quality="published").items()
        assert [stem for stem, _ in found] == (["vocals"] if name == "mel" else ["vocals", "drums", "bass"])
        assert min(sdr(authors_stems(name, song)[stem], ours[::EVERY]) for stem, ours in found) > 60


@pytest.mark.parametrize("name", ["mel", "scnet"])
def test_its_shortcuts_give_what_the_exact_graph_gives_at_any_rate_and_in_mono(small, name):
    samples = mix(2.5, start=4).mean(axis=1)
    exact = stems_by(name, np.column_stack([samples] * 2), device="cpu-without-bfloat16")["vocals"][:, 0]
    other = stems_by(name, soxr.resample(samples, RATE, 88_200), 88_200)["vocals"]
    assert sdr(exact, soxr.resample(other, 88_200, RATE)) > 15
    assert sdr(exact, stems_by(name, samples)["vocals"]) > 30
    assert not stems_by(name, np.zeros(999))["vocals"].any()
    assert stems_by(name, samples[:50], 8000, quality="published")["vocals"].shape == (50,)


def test_a_published_run_goes_on_from_anywhere_to_the_same_stems(small):
    samples, separator = mix(3, start=4), Separator.of("neural", {"model": "mel", "quality": "published"})
    first = Separation(samples, RATE, separator, [out := np.zeros_like(samples)], playhead_s=lambda: 2)
    assert next(first.steps(Job(threads=1))).stop > 2 * RATE
    Separation(samples, RATE, separator, [out], final=first.stitcher.settled()).run(Job())
    np.testing.assert_array_equal(out, stems_by("mel", samples, quality="published")["vocals"])


def test_a_model_that_we_have_not_run_is_the_default_only_once_it_is_chosen(small, cli):
    assert default_method() == "blend"
    assert cli("models", "default", "SCNet").out == "scnet\n"
    assert Separator.of().plan().resolved == {"model": "scnet"}
    assert cli("models", "remove", "scnet").status == 0
    assert default_method() == "blend"


def test_a_damaged_record_names_its_model_and_leaves_the_others_usable(small, cli):
    (store.find("bs").folder / "model.json").write_text('{"architecture": 3')
    listed, checked = cli("models", "list"), cli("models", "check")
    assert ("mel: Mel-Band" in listed.out, "The model bs is damaged" in listed.err) == (True, True)
    assert (checked.status, checked.out.count("sound"), cli("models", "check", "mel").status) == (1, 3, 0)
    with pytest.raises(StudioError, match="The model bs is damaged"):
        stems_by("bs", mix(1))


def test_a_shortcut_that_harms_these_weights_is_dropped_and_leaves_no_file(tmp_path):
    state = small_state("mel")
    # One huge hidden unit that nothing reads makes 8 bits too coarse for all the others.
    state["layers.0.0.layers.0.1.net.1.bias"][0] = 1e4
    state["layers.0.0.layers.0.1.net.4.weight"][:, 0] = 0
    architecture, found = recognise(path := write_small(tmp_path, "mel", state=state))
    (folder := tmp_path / "m").mkdir()
    model = Model(folder, Record(architecture=architecture, configuration=found.configuration, stems=found.stems))
    record, _ = variants.build(model, [path], Job())
    assert "quick" not in record.variants
    assert {file.name for file in folder.iterdir()} == {
        file for each in record.variants.values() for file in each.values()
    }


@pytest.mark.parametrize(
    ("name", "extra", "changes", "words"),
    [
        ("bs", "layers.0.0.layers.0.0.temperature", {}, "linear attention"),
        ("bs", "layers.0.0.layers.0.0.to_value_residual_mix.weight", {}, "value residual"),
        ("bs", "", {"use_shared_bias": True}, "the setting use_shared_bias"),
        ("bs", "", {"depth": 9}, "a depth of 3, so bs.yaml is another model's"),
        ("bs", "", {"stft_hop_length": "fast"}, "configuration does not suit it"),
        ("mel", "", {"sample_rate": 16_000}, "its bands do not suit"),
        ("scnet", "mask_layer.0.weight", {}, "scnet_masked"),
        ("scnet", "", {"dims": [4, 9]}, "another model's"),
        ("demucs", "", {"t_sparse_self_attn": True}, "t_sparse_self_attn"),
    ],
)
def test_a_variant_that_we_do_not_build_is_refused_by_name(tmp_path, name, extra, changes, words):
    state = small_state(name) | ({extra: np.ones(1, np.float32)} if extra else {})
    with pytest.raises(StudioError, match=rf"{name}\.safetensors cannot be added.*{words}"):
        recognise(write_small(tmp_path, name, state=state, **changes))


@pytest.mark.parametrize(
    ("key", "words"), [("extra.weight", r"such as extra\.weight"), ("encoder.0.globalconv.bias", "not all numbers")]
)
def test_weights_that_are_left_over_or_are_not_numbers_install_nothing(tmp_path, home, key, words):
    with pytest.raises(StudioError, match=words):
        add_model(write_small(tmp_path, "scnet", state=small_state("scnet") | {key: np.full(8, np.nan, np.float32)}))
    assert not list((home / "models").iterdir())


def test_a_checkpoint_without_its_configuration_says_what_it_needs(tmp_path, cli):
    path = write_small(tmp_path, "mel")
    (tmp_path / "mel.yaml").rename(tmp_path / "settings.txt")
    assert "--config" in cli("models", "add", path).err
    assert recognise(path, tmp_path / "settings.txt")[1].configuration["hop"] == 441


@pytest.mark.parametrize(
    ("instruments", "target", "outputs", "stems", "fields"),
    [
        ("Vocals Instrumental", "Vocals", 1, "vocals backing", {"outputs": [0]}),
        ("vocals other", "other", 1, "vocals backing", {"outputs": [0], "inverted": True}),
        ("instrumental vocals", None, 2, "vocals backing", {"outputs": [1]}),
        ("drums bass other vocals", "bass", 4, "bass other", {"outputs": [1]}),
        ("drums bass other vocals", "other", 1, "other rest", {"outputs": [0]}),
        (
            "drums bass other vocals guitar piano",
            None,
            6,
            "vocals drums bass guitar piano other",
            {"outputs": [3, 0, 1, 4, 5]},
        ),
        ("noreverb reverb", "noreverb", 1, "noreverb reverb", {"outputs": [0]}),
        ("kick ../snare", None, 2, "kick snare other", {"outputs": [0, 1]}),
    ],
)
def test_a_networks_outputs_become_a_takes_stems(instruments, target, outputs, stems, fields):
    assert stems_of(instruments.split(), target, outputs) == (tuple(stems.split()), fields)


def test_every_card_suits_its_architecture_and_only_those_that_we_have_run_claim_so():
    for card in CATALOGUE.values():
        assert len(configured(card.architecture, card.configuration).outputs) == len(card.stems[:-1])
        assert bool(card.answer) == (card.run_by_us and bool(card.stems))
    assert [giving(stem).name for stem in ("drums", "piano")] == ["htdemucs", "htdemucs_6s"]


@pytest.mark.measures_speed
def test_the_time_of_a_run_comes_from_one_measurement_and_then_from_real_runs(quick_htdemucs, monkeypatch):
    fast = speed.seconds_needed("mel-roformer", 240)
    monkeypatch.setattr(speed.process, "call", None)  # It is remembered.
    assert speed.seconds_needed("mel-roformer", 480) - 1 == pytest.approx(2 * (fast - 1))
    assert speed.seconds_needed("mel-roformer", 240, quality="best") - 1 == pytest.approx(1.7 * (fast - 1))
    speed.remember_run(quick_htdemucs, "fast", "cpu", song_s=100, took_s=51)
    assert speed.seconds_needed("htdemucs", 200) == pytest.approx(101)


def test_a_model_with_a_file_for_each_stem_takes_each_stem_from_its_own(tmp_path, monkeypatch):
    configuration = CATALOGUE["htdemucs_ft"].configuration | {"segment": 57_330, "heads": 2}
    monkeypatch.setitem(CATALOGUE, "htdemucs_ft", replace(CATALOGUE["htdemucs_ft"], configuration=configuration))
    state, song = small_state("demucs"), small_songs()["short"]
    spoilt = state | {"tdecoder.3.conv_tr.bias": state["tdecoder.3.conv_tr.bias"] + 1}
    with on_a_hub(
        "htdemucs_ft", [write_small(tmp_path, "demucs", state=s).read_bytes() for s in (state, spoilt, state)]
    ):
        install("htdemucs_ft", Job())
    found, expected = stems_by("htdemucs_ft", song, quality="published"), authors_stems("demucs", "short")
    assert [sdr(expected[stem], found[stem][::EVERY]) > 60 for stem in ("vocals", "drums", "bass")] == [
        True,
        False,
        True,
    ]
