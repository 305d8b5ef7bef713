"""The quick model beside a slow one: it spares that the chunks where nobody sings, and notices if it goes wrong."""

import threading
from dataclasses import replace

import numpy as np

from studio.errors import StudioError
from studio.jobs import Job, blocks
from studio.models import probe, store
from studio.models.architecture import Passage
from studio.models.engine import Engine
from studio.models.model import Model

# A chunk is voiceless if the quick model's vocals lie 20 dB under the mix in every block of it.
_VOICELESS = 0.01
_BLOCK_S = 0.5
# A short clip is never skipped, since that takes a silence of seconds on end.
_SHORTEST_S = 4.0
# A model that cannot skip is compared on this many chunks in which the voice is no more than 10 dB under the mix.
_COMPARED_CHUNKS, _SUNG = 3, 0.1
_SILENT = 1e-4


class SecondOpinion:
    """Any threads may call it at once. If the quick model fails, the slow one goes on without it."""

    def __init__(self, model: Model, quick: Model, *, may_skip: bool) -> None:
        self._model, self._quick = model, Engine(quick)
        self._may_skip, self._failed, self._lock = may_skip and len(model.stems) == 2, False, threading.Lock()
        self._chunks = self._skipped = self._compared = 0
        # Over the compared chunks: the energy of the quick model's vocals, the slow one's, and their difference.
        self._energies = np.zeros(3)

    @classmethod
    def on(cls, model: Model, *, may_skip: bool) -> "SecondOpinion | None":
        """For a model whose first stem is the vocals, unless it is one that we vouch for."""
        quick, architecture = store.starter(), model.architecture
        if not quick or (model.card and model.card.run_by_us) or architecture.keeps_level:
            return None
        return cls(model, quick, may_skip=may_skip) if architecture.rate == quick.architecture.rate else None

    def estimate(self, slow: Engine, passage: Passage, job: Job) -> np.ndarray:
        is_needed = not self._failed and (self._may_skip or self._compared < _COMPARED_CHUNKS)
        vocals, mix = self._vocals(passage, job.quiet()) if is_needed else None, passage.samples[passage.wanted]
        skips = vocals is not None and self._may_skip and self._is_voiceless(vocals, mix)
        stems = vocals[None] if vocals is not None and skips else slow.estimate(passage, job)
        with self._lock:
            self._chunks += 1
            self._skipped += skips
            if vocals is not None and np.square(vocals).sum() > _SUNG * np.square(mix).sum():
                self._compared += 1
                self._energies += [np.square(each).sum() for each in (vocals, stems[0], stems[0] - vocals)]
        return stems

    def _vocals(self, passage: Passage, job: Job) -> np.ndarray | None:
        architecture = self._quick.model.architecture
        chunking, parts = architecture.chunking(best=False), []
        context = round(chunking.context_s * architecture.rate)
        try:
            for part in blocks(passage.wanted.start, passage.wanted.stop, round(chunking.length_s * architecture.rate)):
                first = max(0, part.start - context)
                samples, wanted = (
                    passage.samples[first : part.stop + context],
                    slice(part.start - first, part.stop - first),
                )
                parts.append(
                    self._quick.estimate(replace(passage, samples=samples, wanted=wanted, stems=(0,), best=False), job)[
                        0
                    ]
                )
        except StudioError:
            self._failed = True
            return None
        return np.concatenate(parts)

    def _is_voiceless(self, vocals: np.ndarray, mix: np.ndarray) -> bool:
        seconds = len(mix) / self._model.architecture.rate
        if seconds < _SHORTEST_S:
            return False
        pairs = zip(*(np.array_split(each, round(seconds / _BLOCK_S)) for each in (vocals, mix)), strict=True)
        return all(np.square(voice).sum() <= _VOICELESS * np.square(whole).sum() for voice, whole in pairs)

    @property
    def remarks(self) -> tuple[str, ...]:
        quick, share = self._quick.model.title, self._skipped / max(self._chunks, 1)
        return (
            (f"{quick} heard no voice in {share:.0%} of the song, and stood in there. Best skips nothing.",)
            if share
            else ()
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        (theirs, ours, difference), quick = self._energies, self._quick.model.title
        advice = "Its file or its configuration may be wrong, so compare the two."
        if ours < _SILENT * theirs:
            return (f"{self._model.title} gave silence where {quick} hears a voice. {advice}",)
        if probe.is_far(difference, theirs):
            return (f"{self._model.title}'s vocals are far from those that {quick} finds. {advice}",)
        return ()
