"""Reading checkpoints and configurations, whatever state they are in."""

import pickle
import random
import zipfile
from fractions import Fraction

import numpy as np
import pytest
import yaml

from studio.errors import StudioError
from studio.models.files import checkpoint
from studio.models.files.checkpoint import read_checkpoint
from studio.models.files.configuration import configuration_beside, read_configuration
from studio.models.files.pickles import Call, read_pickle
from tests.support.checkpoints import FIXTURES, SMALL, demucs_notes, write_safetensors

WHOLE = np.arange(24.0).reshape(4, 6)


def repacked(path, change, compression=zipfile.ZIP_STORED):
    """PyTorch's own file, with `change(name, data)` applied to each member."""
    with zipfile.ZipFile(FIXTURES / "views.th") as old, zipfile.ZipFile(path, "w", compression) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return path


def test_a_file_that_pytorch_wrote_gives_its_views_types_and_arguments():
    found = read_checkpoint(FIXTURES / "views.th")
    expected = {"whole": WHOLE, "turned": WHOLE.T, "part": WHOLE[1:, 2::2], "half": WHOLE, "brain": WHOLE}
    assert {name: array.astype(float).tolist() for name, array in found.arrays.items()} == {
        name: array.tolist() for name, array in expected.items()
    }
    assert np.shares_memory(found.arrays["whole"], found.arrays["part"])
    assert not found.arrays["whole"].flags.writeable
    arguments = {"segment": Fraction(39, 5), "rate": 0.5, "names": ["a"]}
    assert found.about == {"klass": "torch.nn.modules.linear.Linear", "kwargs": arguments}


def test_safetensors_are_known_by_their_contents_and_give_their_arguments(tmp_path):
    path = write_safetensors(tmp_path / "a.ckpt", {"w": WHOLE.astype(np.float16)}, demucs_notes({"segment": "39/5"}))
    found = read_checkpoint(path)
    assert (found.arrays["w"].tolist(), found.about["kwargs"]) == (WHOLE.tolist(), {"segment": Fraction(39, 5)})


@pytest.mark.parametrize("protocol", [2, 4, 5])
def test_nothing_that_a_pickle_names_is_called(tmp_path, protocol):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "made"), "w")

    found = read_pickle(pickle.dumps({"a": [Trap(), 1.5, None, ("é", 2**70)]}, protocol))["a"]
    assert (type(found[0]), found[0].path.endswith("open"), found[1:]) == (Call, True, [1.5, None, ("é", 2**70)])
    assert not (tmp_path / "made").exists()


def doubling():
    nest = []
    for _ in range(200):
        nest = [nest, nest]
    return pickle.dumps({"kwargs": nest}, 2)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda path: b"", "it is empty"),
        (lambda path: b"<html>Sign in</html>", "neither a PyTorch checkpoint"),
        (lambda path: b"version https://git-lfs.example/spec/v1\n", "Git LFS"),
        (lambda path: (FIXTURES / "views.th").read_bytes()[:-50], "cut short"),
        (lambda path: write_safetensors(path, {"w": np.ones(9, np.float32)}).read_bytes()[:-1], "cut short"),
        (lambda path: (2**39).to_bytes(8, "little") + b"{}", "header is too large"),
        (lambda path: write_safetensors(path, {}).read_bytes(), "holds no weights"),
        (lambda path: repacked(path, lambda name, data: data, zipfile.ZIP_DEFLATED).read_bytes(), "compressed again"),
        (
            lambda path: repacked(path, lambda name, data: data[:8] if "data/" in name else data).read_bytes(),
            "past its",
        ),
        (lambda path: repacked(path, lambda name, data: doubling()).read_bytes(), "too many arguments"),
        (lambda path: repacked(path, lambda name, data: b"\x80\x02" + b"N" * 2**21).read_bytes(), "too many objects"),
        (lambda path: (FIXTURES / "version-2.unmix").read_bytes(), "no checkpoint"),
    ],
)
def test_a_file_that_is_no_sound_checkpoint_is_refused_with_the_cause(tmp_path, data, words):
    (path := tmp_path / "a.ckpt").write_bytes(data(path))
    with pytest.raises(StudioError, match=rf"a\.ckpt cannot be read as a model: .*{words}"):
        read_checkpoint(path)


@pytest.mark.parametrize("limit", ["MAX_MODEL_BYTES", "MAX_MODEL_WEIGHTS"])
def test_an_oversized_checkpoint_is_refused(monkeypatch, limit):
    monkeypatch.setattr(checkpoint, limit, 50)
    with pytest.raises(StudioError, match="limit"):
        read_checkpoint(FIXTURES / "views.th")


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at, run = chance.randrange(len(data)), chance.choice([1, 1, 4])
        data[at : at + run] = chance.choice([chance.randbytes(run), b"\xff" * run, b"9", b"", data[at - run : at] * 2])
    return bytes(data)


@pytest.mark.parametrize("kind", ["zip", "pickle", "safetensors"])
def test_a_mutated_checkpoint_is_read_whole_or_refused(tmp_path, kind):
    chance, outcomes = random.Random(kind), set()
    small = write_safetensors(tmp_path / "a", {"a": np.ones((2, 3), np.float32)}, demucs_notes({"segment": "1/2"}))
    for number in range(600):
        path = tmp_path / f"{number}.ckpt"
        if kind == "pickle":
            repacked(path, lambda name, data: mutated(data, chance) if name.endswith(".pkl") else data)
        else:
            path.write_bytes(mutated((small if kind == "safetensors" else FIXTURES / "views.th").read_bytes(), chance))
        try:
            found = read_checkpoint(path)
        except StudioError:
            outcomes.add("refused")
        else:
            assert all(len(array.tobytes()) <= path.stat().st_size for array in found.arrays.values())
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_configuration_is_read_as_editors_save_it(tmp_path, encoding):
    text = "# Réglages\naudio:\n\tchunk_size: 5\ninference: {chunk_size: 7}\n"
    text += "training:\n  instruments: !!python/tuple\n  - a\n"
    (path := tmp_path / "a.yaml").write_text(text, encoding, newline="\r\n")
    found = read_configuration(path)
    assert (found.instruments, found.target, found.running) == (["a"], None, {"segment": 7})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("training: {}\nmodel: !!python/object/apply:os.getcwd []", "Line 2 of a.yaml"),
        ("training: " + "[" * 5000, "nested too deeply"),
        ("a: &a {x: 1}\ntraining: {<<: [*a, *a]}", "merged sections"),
        ("models: ['955717e8']", "no section called training"),
        ("#" * 70_000, "larger than 64 KB"),
    ],
    ids=range(5),
)
def test_a_bad_configuration_is_refused_with_the_cause(tmp_path, text, words):
    (path := tmp_path / "a.yaml").write_text(text)
    with pytest.raises(StudioError, match=words):
        read_configuration(path)


def test_a_mutated_configuration_is_read_or_refused(tmp_path):
    chance, outcomes = random.Random(0), set()
    for _ in range(150):
        (path := tmp_path / "a.yaml").write_bytes(mutated(yaml.dump(SMALL["bs"]).encode(), chance))
        try:
            found = read_configuration(path)
            outcomes.add(bool((found.instruments, found.target, found.running)))
        except StudioError:
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["model_big_v2.yml", "big_v2.yaml"], "model_big_v2.yml"),
        (["config_big_v2.yaml", "config_big.yaml"], "config_big_v2.yaml"),
        (["config.yaml", "._config.yaml"], "config.yaml"),
        (["one.yaml", "two.yaml"], None),
    ],
)
def test_the_configuration_beside_a_checkpoint_is_found_unless_that_would_be_a_guess(tmp_path, names, found):
    for name in names:
        (tmp_path / name).touch()
    assert configuration_beside(tmp_path / "model_big_v2.ckpt") == (found and tmp_path / found)
