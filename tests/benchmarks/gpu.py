"""Every architecture through WebGPU, against the processor. docs/models.md says how to run it with no GPU."""

import numpy as np

from studio.jobs import Job
from studio.models import engine, probe, store
from studio.models.building.graph import GraphBuilder
from studio.models.catalogue import giving_letters
from studio.models.runtime.devices import GPU
from tests.benchmarks.report import table, target, timed
from tests.support.checkpoints import SMALL, write_small
from tests.support.program import add_model
from tests.support.real_models import install_real_model


def small_mdx(path):
    g, chance = GraphBuilder(), np.random.default_rng(0)
    x = g.input("input", (1, 4, 2048, 32))
    hidden = g("Relu", g("Conv", x, chance.normal(size=(8, 4, 3, 3)) / 6, pads=[1] * 4))
    path.write_bytes(g.serialised(g("Conv", hidden, chance.normal(size=(4, 8, 1, 1)) / 3)))
    return path


def run(folder):
    models = [add_model(write_small(folder, name), name).model for name in SMALL]
    models += [add_model(small_mdx(folder / "mdx.onnx"), "mdx").model, store.starter()]
    letters = giving_letters().name
    models.append(store.find(letters) if store.is_installed(letters) else install_real_model(letters).model)
    rows = []
    for model in models:
        passage, on_gpu = probe.demo_passage(model.architecture)[0], engine.Engine(model, GPU)
        seconds, found = timed(lambda on_gpu=on_gpu, passage=passage: on_gpu.estimate(passage, Job()))
        agreement = probe.agreement_db(passage, engine.Engine(model, exact=True).estimate(passage, Job()), found)
        rows.append((model.architecture.description, on_gpu.remarks[0], seconds, agreement))
        target(f"{model.title}: warnings that the processor took over", len(on_gpu.warnings), most=0)
        if not model.card:
            store.remove(model.name)
    table(("Architecture", "Where", "Seconds", "Agreement, dB"), rows)
    target("Worst agreement with the processor", min(row[3] for row in rows), "dB", least=45)
