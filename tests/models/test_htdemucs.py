import random
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate
from scipy.special import ndtr, softmax

import studio
from studio.audio.files.decode import read_song
from studio.errors import Cancelled, NetworkFailed
from studio.jobs import Job
from studio.models import engine, store
from studio.models.architectures.htdemucs import pruning as htdemucs_pruning
from studio.models.architectures.htdemucs.pruning import Sizes, Tokens
from studio.models.building import winograd
from studio.models.building.graph import Affine, FusingBuilder, GraphBuilder, ProcessorBuilder, with_plain_attention
from studio.models.building.weights import Weights
from studio.models.runtime import bfloat16, devices
from studio.models.runtime.onnx_runtime import Session
from studio.project.takes.running import Listener, Run
from studio.separators.chunks import Chunking, cut
from studio.separators.pipeline import Separation
from studio.separators.registry import Separator
from tests.support.program import put_card, stand_in_for_htdemucs
from tests.support.sounds import RATE, SHARED, amplitude, mix, sdr, shared_stems, stems, tone, write

SEGMENT = 343_980
SHARES = (1 / 2, 1 / 4, 1 / 8)


def separation(samples, rate=RATE, settings=None, **options):
    out = np.zeros((3, *samples.shape), np.float32)
    return out, Separation(samples, rate, Separator.of("neural", settings), list(out), **options)


@pytest.fixture
def segments_run(monkeypatch):
    """Has an item for each chunk that has been sent to the network."""
    real, segments = engine.Engine.estimate, []
    monkeypatch.setattr(engine.Engine, "estimate", lambda *given: segments.append(None) or real(*given))
    return segments


def run_graph(g, output, *inputs):
    return Session(g.serialised(output)).run(*(each.astype(np.float32) for each in inputs))[0]


@pytest.mark.parametrize("device", ["cpu", "cpu-without-bfloat16"])
def test_the_real_model_scores_as_the_published_graph_does(htdemucs, device):
    if device == "cpu" and not bfloat16.is_available():
        pytest.skip("this processor has no bfloat16")
    if not (song := SHARED / "songs" / "kings-and-queens").is_dir():
        assert sdr(stems(7, start=2)[0], studio.separate(mix(7, start=2), RATE, device=device).vocals) > 6
        return
    part = slice(10 * RATE, 10 * RATE + SEGMENT)
    vocals, backing = (stem[part] for stem in shared_stems(song.name))
    truths = [vocals, *(soundfile.read(song / f"{name}.flac")[0][part] for name in ("drums", "bass"))]
    out, running = separation(vocals + backing, settings={"device": device})
    assert running.run(Job()).remarks[0].endswith("in bfloat16." if device == "cpu" else "on the processor.")
    # These are the published graph's scores on this segment, in ONNX Runtime.
    assert list(map(sdr, truths, out)) == pytest.approx([10.25, 9.15, 12.87], abs=0.1)


def test_once_installed_it_is_the_default_and_spleeter_gives_its_draft(quick_htdemucs, request):
    plan = Separator.of().plan()
    assert (plan.stems, plan.title, plan.draft) == (("vocals", "drums", "bass", "other"), "HT Demucs", None)
    request.getfixturevalue("spleeter")
    assert Separator.of().plan().resolved == {"model": "htdemucs"}
    assert Separator.of("neural", Separator.of().plan().draft).plan().stems == ("vocals", "backing")


@pytest.mark.parametrize(
    ("seconds", "rate", "gains", "quality", "segments"),
    [
        (9, RATE, (1, 0.4), "fast", 2),
        (7.8, 48_000, (1,), "fast", 1),
        (0.3, 8000, (0, 1), "fast", 1),
        (8, RATE, (1, 0.4), "best", 2),
    ],
)
def test_each_stem_comes_back_in_its_place(quick_htdemucs, segments_run, seconds, rate, gains, quality, segments):
    samples = tone(441, seconds, rate, gains=gains) + tone(1234, seconds, rate, gains=gains[::-1])
    out, running = separation(samples, rate, {"quality": quality})
    running.run(Job())
    inner = slice(rate // 10, -rate // 10)
    assert min(sdr(share * samples[inner], stem[inner]) for share, stem in zip(SHARES, out, strict=True)) > 45
    assert len(segments_run) == segments


def test_the_low_cut_spares_the_bass(quick_htdemucs):
    out, running = separation(tone(40, 2), settings={"low_cut_hz": 200})
    running.run(Job())
    assert [amplitude(stem, 40, 0.5, 1.5) for stem in out] == pytest.approx([0, 0.05, 0.025], abs=1e-3)


def test_silence_stays_silent(quick_htdemucs):
    samples = np.pad(tone(441, 2) + 0.01, ((0, 25 * RATE), (0, 0)))
    out, running = separation(samples)
    running.run(Job())
    assert (out[:, :RATE].any(), out[:, 9 * RATE :].any()) == (True, False)


def test_it_starts_at_the_playhead_and_goes_on_from_where_it_was_cancelled(quick_htdemucs, segments_run):
    samples = tone(441, 27)
    out, first = separation(samples, playhead_s=lambda: 16)
    steps = first.steps(job := Job(threads=1))
    arrived = [next(steps) for _ in range(2)]
    assert arrived[0].start < 16 * RATE < arrived[0].stop
    assert arrived[-1].stop == len(samples)
    job.cancel()
    with pytest.raises(Cancelled):
        next(steps)
    Separation(samples, RATE, Separator.of(), list(out), final=first.stitcher.settled()).run(Job())
    assert sdr(samples / 4, out[1]) > 60
    assert len(segments_run) == 4 + 1  # The segment at the join is run again, for its side of the crossfade.


@pytest.mark.parametrize("playhead_s", [9, 12])  # From 9 s, only the full six seconds reach the next segment.
@pytest.mark.parametrize(("advancing", "heard_s"), [(False, 12), (True, 18)])
def test_it_starts_where_a_moving_playhead_will_be(quick_htdemucs, tmp_path, advancing, heard_s, playhead_s):
    song, arrived = read_song(write(tmp_path / "a.wav", tone(441, 27)), Job()), []
    Run(song, Separator.of("neural"), listener=Listener(lambda: playhead_s, lambda: advancing)).run(
        Job(threads=1), arrived.append
    )
    assert [arrived[0].start < at * RATE < arrived[0].stop for at in (12, 18)] == [heard_s == 12, heard_s == 18]


def test_segments_are_whole_and_few_and_their_crossfades_meet():
    chance, chunking = random.Random(0), Chunking(100, 0, crossfade_s=15, fixed_length=True)
    for length in range(1, 700):
        wanted = slice(start := chance.randrange(length) * (length % 2), length)
        chunks, weight = cut(wanted, length, 1, chunking), np.zeros(length)
        for chunk in chunks:
            assert 0 <= chunk.read.start <= chunk.wanted.start < chunk.wanted.stop <= chunk.read.stop <= length
            assert chunk.read.stop - chunk.read.start == min(100, length)
            weight[chunk.wanted] += np.repeat(
                [0.5, 1, 0.5], [chunk.fades[0], len(weight[chunk.wanted]) - sum(chunk.fades), chunk.fades[1]]
            )
        assert (weight == (np.arange(length) >= start)).all()
        assert all(chunk.fades[0] >= 15 for chunk in chunks[1:])
        assert len(chunks) == 1 or 85 * (len(chunks) - 1) + 15 < length - start


@pytest.mark.parametrize(("gigabytes", "count"), [(1, 1), (4, 2), (64, 3)])
def test_a_small_machine_runs_fewer_segments_at_once(quick_htdemucs, monkeypatch, gigabytes, count):
    monkeypatch.setattr(devices, "THREADS", 8)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=gigabytes * 1e9))
    assert Separator.of().plan().chunking.together == count


def test_the_real_weights_keep_every_shortcut(htdemucs):
    taken = {variant: names for variant, (names, _) in store.find("htdemucs").record.shortcuts.items()}
    assert taken.pop("quick") == ("strips", "pruning", "int8")
    assert list(taken.values()) == [("bfloat16", "pruning")] * bfloat16.is_available()


def test_the_fine_tuned_model_runs_only_the_files_of_the_stems_that_are_wanted():
    g = GraphBuilder()
    g.input("wave", (1, 1, 1))
    vocals, drums = (stand_in_for_htdemucs([share], [0]) for share in (1 / 2, 1 / 4))
    put_card("htdemucs_ft", {"exact": {"0": vocals, "1": drums, "2": g.serialised(g("Neg", "wave"))}})
    separator, samples = Separator.of("neural", {"low_cut_hz": 0}), tone(441, 2)
    assert separator.for_stems(["backing"]).plan().stems == ("vocals", "backing")
    assert separator.for_stems(["vocals", "other"]).plan().stems == ("vocals", "drums", "bass", "other")
    assert separator.for_stems(["drums"]).plan().stems == ("drums", "other")
    Separation(samples, RATE, separator.for_stems(["drums"]), [out := np.zeros_like(samples)]).run(Job())
    assert sdr(samples / 4, out) > 45
    with pytest.raises(NetworkFailed):  # The graph of the bass cannot run, which shows that it was not run before.
        Separation(samples, RATE, separator, list(np.zeros((3, *samples.shape), np.float32))).run(Job())


def test_a_folder_of_release_2_runs_its_tuned_graph(htdemucs):
    model = store.find("htdemucs")
    model.files("quick")["0"].rename(model.folder / "tuned.onnx")
    (model.folder / "model.json").unlink()
    (model.folder / "model.json").write_text('{"name": "htdemucs", "kind": "htdemucs", "primary": "vocals"}')
    assert sdr(stems(7, start=2)[0], studio.separate(mix(7, start=2), RATE).vocals) > 6


def test_winograds_convolution_is_the_plain_one():
    chance, g = np.random.default_rng(0), GraphBuilder()
    image, kernel, bias = (
        np.pad(chance.normal(size=(16, 12, 3)), ((1, 1), (1, 1), (0, 0))),
        chance.normal(size=(2, 3, 3, 3)),
        np.array([1.0, 2]),
    )
    pixels = g.reshape(g.input("image", image.shape), -1, 3)

    def strip(places):
        return [
            winograd.untiled(g, winograd.convolved(g, winograd.transformed(g, pixels, places), kernel, bias), 8, 12)
        ]

    found = run_graph(g, g.scan(strip, winograd.tile_places(16, 12, 8))[0], image)
    expected = np.dstack([correlate(image, each.transpose(1, 2, 0), "valid") for each in kernel]) + bias
    np.testing.assert_allclose(found.reshape(16, 12, 2), expected, atol=2e-4)


@pytest.mark.parametrize("builder", [GraphBuilder, FusingBuilder, lambda: ProcessorBuilder(rounds=False)])
def test_each_builders_attention_and_products_are_the_plain_ones(builder):
    chance, g = np.random.default_rng(0), builder()
    x, matrix = chance.normal(size=(1, 9, 32)), chance.normal(size=(5, 32))
    name = g.input("x", x.shape)
    attended = g.mapped(lambda item: g("Neg", item), g.attention(name, g("Neg", name), name, 2))
    found = run_graph(g, g.transposed_product(g.projected(attended, matrix), matrix[None]), x)
    expected = -np.hstack([softmax(-head @ head.T, axis=1) @ head for head in np.hsplit(x[0], 2)]) @ matrix.T @ matrix
    np.testing.assert_allclose(found[0], expected, atol=1e-3)


def test_attention_that_is_written_out_for_a_gpu_is_the_fused_one():
    g, x = FusingBuilder(), np.random.default_rng(0).standard_normal((2, 9, 32), np.float32)
    name = g.input("x", x.shape)
    plain = with_plain_attention(fused := g.serialised(g("Neg", g.attention(name, g("Neg", name), name, 2))))
    assert b"MultiHeadAttention" not in plain
    np.testing.assert_allclose(Session(plain).run(x)[0], Session(fused).run(x)[0], atol=1e-5)


def test_a_layer_in_8_bits_does_not_overflow():
    g, affine = ProcessorBuilder(rounds=True), Affine(np.ones((64, 16)) * np.linspace(-9, 9, 16), np.arange(16.0))
    x = np.ones((8, 64))
    found = run_graph(g, g.dense(g.input("x", x.shape), affine, int8=True), x)
    np.testing.assert_allclose(found, x @ affine.weight + affine.bias, rtol=1e-4)


def test_pruning_loses_nothing_of_a_layer_that_uses_less_than_is_kept():
    chance = np.random.default_rng(0)

    def normal(*shape):
        return chance.normal(size=shape) / np.sqrt(shape[0])

    joint, joint_bias = normal(80, 3, 8, 64), normal(3, 8, 64)
    joint[:, 1:, :, 4:] *= 1e-9
    first, second = normal(80, 2048), normal(2048, 80) * (np.arange(2048) % 64 == 0)[:, None]
    arrays = {"self_attn.in_proj_weight": joint.reshape(80, -1).T, "self_attn.in_proj_bias": joint_bias.ravel()}
    arrays |= {"self_attn.out_proj.weight": normal(80, 512), "linear1.weight": first.T, "linear2.weight": second.T}
    arrays |= {"linear1.bias": normal(2048)}
    for name in ("self_attn.out_proj.bias", "linear2.bias", "gamma_1.scale", "gamma_2.scale"):
        arrays[name] = normal(80)
    arrays |= {f"norm{at}.{part}": 1 + normal(80) for at in (1, 2) for part in ("weight", "bias")}
    layer, x = Weights(arrays), 3 + chance.normal(size=(50, 80)) * np.linspace(0.1, 3, 80)
    tokens, sizes = Tokens.of(x), Sizes(4, 32)

    def attend(q, k, v):
        q, k, v = (each.reshape(50, 8, -1).swapaxes(0, 1) for each in (q, k, v))
        return (softmax(q @ k.swapaxes(1, 2), axis=-1) @ v).swapaxes(0, 1).reshape(50, -1)

    normed = x * layer["norm1.weight"] + layer["norm1.bias"]
    q, k, v = np.split(normed @ layer["self_attn.in_proj_weight"].T + layer["self_attn.in_proj_bias"], 3, axis=1)
    expected = attend(q / 8, k, v) @ layer["self_attn.out_proj.weight"].T + layer["self_attn.out_proj.bias"]
    *maps, output = htdemucs_pruning.attention(layer, 8, sizes, tokens, tokens)
    found = attend(*(tokens.sample @ each.weight + each.bias for each in maps)) @ output.weight + output.bias
    np.testing.assert_allclose(found, expected * layer["gamma_1.scale"], atol=1e-5)

    hidden = (x * layer["norm2.weight"] + layer["norm2.bias"]) @ first + layer["linear1.bias"]
    expected = (hidden * ndtr(hidden) @ second + layer["linear2.bias"]) * layer["gamma_2.scale"]
    widen, narrow = htdemucs_pruning.feed_forward(layer, sizes, tokens)
    hidden = tokens.sample @ widen.weight + widen.bias
    np.testing.assert_allclose(hidden * ndtr(hidden) @ narrow.weight + narrow.bias, expected, atol=1e-5)
