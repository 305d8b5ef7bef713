"""wav2vec 2.0 beside `transformers` on PyTorch, on a minute of real vocals."""

import os

import numpy as np
import soxr

from studio.jobs import THREADS, Job
from studio.models import store
from studio.models.catalogue import giving_letters
from studio.models.letters import hear_letters
from studio.models.runtime import bfloat16
from studio.models.runtime.devices import CPU, CPU_WITHOUT_BFLOAT16
from tests.benchmarks.report import table, target, timed
from tests.support.real_models import install_real_model
from tests.support.sounds import RATE, shared_stems


def peer():
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    import torch
    from transformers import Wav2Vec2ForCTC

    torch.set_num_threads(THREADS)
    repository, revision = giving_letters().hub.split("@")
    model = Wav2Vec2ForCTC.from_pretrained(repository, revision=revision).eval()

    def letters(vocals):
        """In pieces of 15 s, with a second of context at each end."""
        voice = np.pad(soxr.resample(vocals.mean(axis=1), RATE, 16_000), 16_040)
        pieces = (voice[start : start + 272_080] for start in range(0, len(voice) - 32_080, 240_000))
        with torch.inference_mode():
            logits = [model(torch.as_tensor((x - x.mean()) / x.std())[None]).logits[0, 50:800] for x in pieces]
        return torch.cat(logits).log_softmax(dim=1).numpy()

    return letters


def run(folder):
    if not store.is_installed(name := giving_letters().name):
        install_real_model(name)
    vocals, theirs = shared_stems("daisy-daisy")[0][60 * RATE : 120 * RATE].astype(np.float32), peer()
    theirs(vocals[: 15 * RATE])
    their_s, expected = timed(lambda: theirs(vocals))
    rows = [("transformers on PyTorch", their_s, "")]
    for device in (CPU, CPU_WITHOUT_BFLOAT16)[not bfloat16.is_available() :]:
        hear_letters(vocals[: 30 * RATE], RATE, Job(), device=device)
        our_s, found = timed(lambda device=device: hear_letters(vocals, RATE, Job(), device=device).log_probabilities)
        same = np.mean(found.argmax(axis=1) == expected.argmax(axis=1))
        rows.append((f"Ours, device={device}", our_s, f"{same:.1%}"))
        target(f"Speed against PyTorch, device={device}", their_s / our_s, "times", least=2.5)
    table(("One minute, less loading", "Seconds", "Frames with the same likeliest letter"), rows)
