"""Which letters a model hears in a voice, frame by frame."""

from dataclasses import dataclass

import numpy as np

from studio.dsp.signals import AudioSource, padded, resampled
from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.models import engine, store
from studio.models.architecture import Passage, Speller
from studio.models.catalogue import giving_letters
from studio.models.runtime.devices import CPU

BLANK, WORD_MARK = "_", "|"
# A piece whose peak is this far under the loudest piece's holds no voice, and is not run.
_SILENT = 10**-2.5
_UNHEARD = -20.0


@dataclass(frozen=True)
class Letters:
    # (frames, letters). Frame `t` is centred on `(t + 0.5) * frame_s`.
    log_probabilities: np.ndarray
    frame_s: float
    # Each column's letter: `BLANK` for the blank of CTC, `WORD_MARK` between words, and "?" for one that is unused.
    alphabet: str


def hear_letters(vocals: AudioSource, rate: int, job: Job, *, device: str = CPU) -> Letters:
    card = giving_letters()
    if not (store.is_installed(card.name) or card.name in store.damaged()):
        raise StudioError(f"Timing lyrics needs {card.title}. Run `unmix-studio models install {card.name}`.")
    model = store.find(card.name)
    speller, chunking = model.architecture, engine.chunking(model, best=False)
    assert isinstance(speller, Speller)
    engine.make_room_for(model)
    engine.warm(model, device)
    voice, running, hop = resampled(vocals, rate, speller.rate), engine.Engine(model, device), speller.hop
    context, size = (round(seconds * speller.rate) // hop for seconds in (chunking.context_s, chunking.length_s))
    found = np.full((-(-voice.shape[0] // hop), len(speller.alphabet)), _UNHEARD, np.float32)
    found[:, speller.alphabet.index(BLANK)] = 0
    pieces, (measuring, hearing) = blocks(0, len(found), size), job.split(1, 30)

    def peak(frames: slice) -> float:
        return float(
            np.abs(padded(vocals, *(at * hop * rate // speller.rate for at in (frames.start, frames.stop)))).max()
        )

    def hear(frames: slice) -> None:
        samples = padded(voice, (frames.start - context) * hop, (frames.start + size + context) * hop)
        passage = Passage(samples, slice(context * hop, (context + frames.stop - frames.start) * hop), ())
        logits = running.estimate(passage, job.quiet(threads=1))[0]
        logits -= logits.max(axis=1, keepdims=True)
        found[frames] = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))

    peaks = list(measuring.map(peak, pieces))
    hearing.threads = min(hearing.threads, chunking.together)
    hearing.each(hear, [piece for piece, level in zip(pieces, peaks, strict=True) if level > _SILENT * max(peaks)])
    return Letters(found, hop / speller.rate, speller.alphabet)
