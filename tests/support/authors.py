"""Networks in their authors' own code, with every weight random. It needs PyTorch, so only benchmarks use it.

`python -m tests.support.authors` writes the fixtures that the tests use in its place.
"""

import argparse
import json
import tempfile
from collections import OrderedDict
from fractions import Fraction
from pathlib import Path

import numpy as np
import torch
import yaml

from tests.support.checkpoints import EVERY, FIXTURES, SMALL, demucs_notes, random_state, small_songs


class Authors:
    """Makes the network that `case` describes, and writes its checkpoint, and any YAML, into `folder`."""

    def __init__(self, case, folder, name, *, state=None):
        self.case, self.path = case, folder / f"{name}{case.get('suffix', '.ckpt')}"
        self.model = self._network().eval()
        self.shapes = {key: list(value.shape) for key, value in self.model.state_dict().items()}
        state = state or random_state(self.shapes)
        self.model.load_state_dict({key: torch.as_tensor(value) for key, value in state.items()})
        self.save()

    def _network(self):
        if self.case["kind"] == "htdemucs":
            from demucs.htdemucs import HTDemucs

            return HTDemucs(**{**self.case["model"], "segment": Fraction(self.case["model"]["segment"])})
        from msst.models.bs_roformer.bs_roformer import BSRoformer
        from msst.models.bs_roformer.mel_band_roformer import MelBandRoformer
        from msst.models.scnet.scnet import SCNet

        kind = {"bs": BSRoformer, "mel": MelBandRoformer, "scnet": SCNet}[self.case["kind"]]
        return kind(**{key: tuple(v) if key == "freqs_per_bands" else v for key, v in self.case["model"].items()})

    def save(self):
        state = self.model.state_dict()
        if self.case["kind"] != "htdemucs":
            torch.save({"state_dict": state} if self.case.get("nested") else state, self.path)
            self.path.with_suffix(".yaml").write_text(yaml.dump(self.case))
        elif self.path.suffix == ".th":
            arguments = self.model._init_args_kwargs[1] | {"t_lr": np.float64(0.5)}
            torch.save({"klass": type(self.model), "args": (), "kwargs": arguments, "state": state}, self.path)
        else:
            from safetensors.torch import save_file

            save_file(state, self.path, demucs_notes(self.case["model"]))

    def separate(self, mix):
        """Each stem of (frames, 2) samples, as the authors' own program gives it."""
        if self.case["kind"] == "htdemucs":
            from demucs.apply import apply_model

            song = torch.as_tensor(mix.T)
            mean, deviation = song.mean(0).mean(), song.mean(0).std() + 1e-8
            stems = apply_model(self.model, ((song - mean) / deviation)[None], shifts=0)[0] * deviation + mean
            return {name: stem.numpy().T for name, stem in zip(self.model.sources, stems, strict=True)}
        from ml_collections import ConfigDict
        from msst._inference import separate_audio

        options = argparse.Namespace(
            disable_detailed_pbar=True, model_type="", bigshifts=1, use_tta=False, extract_instrumental=False
        )
        stems = separate_audio(self.model, options, ConfigDict(self.case), "cpu", mix.T)
        return {name.lower(): stem.T for name, stem in stems.items()}


def write_fixture():
    """What the tests hold our networks to: the small ones' shapes, and some samples of the authors' stems."""
    arrays = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, case in SMALL.items():
            network = Authors(case, Path(folder), name)
            arrays[f"{name}/shapes"] = np.frombuffer(json.dumps(network.shapes).encode(), np.uint8)
            for song, samples in small_songs().items():
                for stem, found in network.separate(samples).items():
                    arrays[f"{name}/{song}/{stem}"] = found[::EVERY].astype(np.float16)
    np.savez_compressed(FIXTURES / "authors.npz", **arrays)
    whole = torch.arange(24.0).reshape(4, 6)
    views = {
        "whole": whole,
        "turned": whole.T,
        "part": whole[1:, 2::2],
        "half": whole.half(),
        "brain": whole.bfloat16(),
    }
    state = {f"module.{name}": torch.nn.Parameter(view) if name == "whole" else view for name, view in views.items()}
    about = {"klass": torch.nn.Linear, "kwargs": {"segment": Fraction(39, 5), "rate": np.float64(0.5), "names": ["a"]}}
    torch.save(
        {**about, "state": OrderedDict(state), "optimiser": {0: {"step": torch.ones(())}}}, FIXTURES / "views.th"
    )


if __name__ == "__main__":
    write_fixture()
