"""Building a model's graphs, and keeping only the shortcuts that do its own weights no harm.

This runs in a network's process.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from studio.errors import NetworkFailed, UnsuitableModel
from studio.jobs import Job
from studio.models import probe, speed
from studio.models.architecture import BFLOAT16
from studio.models.model import EXACT, QUICK, Model, Record, digest_of_bytes
from studio.models.runtime import bfloat16
from studio.models.runtime.loading import LoadedGraphs


class _Builder:
    def __init__(self, model: Model, files: Sequence[Path]) -> None:
        self.model, self._files = model, files
        self.passage, self.true_vocals = probe.demo_passage(model.architecture)
        self.took_s = 0.0

    def stems_with(self, variant: str, shortcuts: Sequence[str], job: Job) -> tuple[Record, np.ndarray]:
        """Build a variant, and run it on the demo. The record includes it."""
        record, graphs = self.model.record, {}
        digests = dict(record.digests)
        for name, data in self.model.architecture.graphs(self._files, shortcuts):
            digest = digest_of_bytes(data)
            graphs[name] = file = f"{digest[:16]}.onnx"
            if file not in digests:
                (self.model.folder / file).write_bytes(data)
                digests[file] = digest
        record = replace(record, variants={**record.variants, variant: graphs}, digests=digests)
        loaded = LoadedGraphs(Model(self.model.folder, record), variant)
        running = job.part(0.4, 1)
        running.threads, began = loaded.at_once, time.perf_counter()
        stems = self.model.architecture.estimate(loaded, self.passage, running)
        self.took_s = time.perf_counter() - began
        return record, stems

    def keep(self, record: Record) -> None:
        self.model = Model(self.model.folder, record)

    def try_shortcuts(self, offered: Sequence[str], exact: np.ndarray, job: Job) -> None:
        """All together, and if that does harm then one by one."""
        variant = BFLOAT16 if BFLOAT16 in offered else QUICK

        def keep_if_harmless(shortcuts: tuple[str, ...], job: Job) -> bool:
            with suppress(NetworkFailed, np.linalg.LinAlgError):
                record, stems = self.stems_with(variant, shortcuts, job)
                if (agreement := probe.agreement_db(self.passage, exact, stems)) >= self.model.architecture.harmless_db:
                    self.keep(
                        replace(record, shortcuts={**record.shortcuts, variant: (shortcuts, round(agreement, 1))})
                    )
                    return True
            return False

        if keep_if_harmless(tuple(offered), job):
            return
        taken: tuple[str, ...] = ()
        for shortcut in offered:
            if len(taken) + 1 < len(offered) and keep_if_harmless((*taken, shortcut), job.quiet()):
                taken += (shortcut,)
            elif shortcut == BFLOAT16:
                return


def build(model: Model, files: Sequence[Path], job: Job) -> tuple[Record, tuple[str, ...]]:
    """Write the graphs into the model's folder. Gives its whole record, and any warnings.

    An `UnsuitableModel` gives the reason why these files make no such model, as the end of a sentence.
    """
    offers = [each for each in model.architecture.shortcuts() if BFLOAT16 not in each or bfloat16.is_available()]
    builder, (first, *others) = _Builder(model, files), job.split(1, *[1] * len(offers))
    try:
        record, exact = builder.stems_with(EXACT, (), first)
    except (ValueError, LookupError, ArithmeticError) as error:
        raise UnsuitableModel("its weights do not have the shapes that its configuration gives them") from error
    builder.keep(record)
    if not np.isfinite(exact).all():
        raise UnsuitableModel("on the demo song it gives values that are not numbers")
    if not probe.gives_answer(builder.passage, exact, model.card.answer if model.card else ()):
        raise UnsuitableModel("it does not give its known answer on the demo song")
    exact_s = builder.took_s
    for offered, part in zip(offers, others, strict=True):
        builder.try_shortcuts(offered, exact, part)
    record = builder.model.record
    used = {file for graphs in record.variants.values() for file in graphs.values()}
    for path in model.folder.iterdir():
        if path.name not in used:
            path.unlink()
    cost = speed.cost_of(
        model.architecture, min(exact_s, builder.took_s) if record.shortcuts else exact_s, model.folder
    )
    record = replace(record, cost=cost, digests={file: record.digests[file] for file in sorted(used)})
    return record, probe.doubts(model, builder.passage, exact, builder.true_vocals)
