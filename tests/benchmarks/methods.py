"""Every method's vocal SDR on every song, and its time and memory on daisy-daisy."""

from functools import partial

import numpy as np

import studio
from studio.dsp.masks import wiener_mask
from studio.dsp.stft import Stft
from studio.jobs import Job
from tests.benchmarks.report import SONGS, cost_of, mix_of, set_words, table, target, timed
from tests.support.sounds import RATE, sdr, shared_stems, write

# A row's method and settings; then its least SDR, its most time against `neighbours`, and its most memory.
ROWS = {
    "`bandstop`": ("bandstop", {}, None, None, 1.5),
    "`repet`": ("repet", {}, 1.8, 0.3, 1.5),
    "`pan`, no inpainting": ("pan", {"inpaint": False}, 1.0, 0.3, 1.5),
    "`pan`": ("pan", {}, 2.1, 1.5, 1.5),
    "`neighbours`": ("neighbours", {}, 2.7, None, 1.2),
    "`hpss`": ("hpss", {}, 3.0, 1, 1.5),
    "`hpss`, constant-Q": ("hpss", {"second": "constant-q"}, None, None, 1.5),
    "`kam`": ("kam", {}, 2.8, 8, 2.5),
    "`blend`": ("blend", {}, 5.0, 2, 1.5),
    "`neural`": ("neural", {}, 8.6, None, 1.2),
    "`neural`, best": ("neural", {"quality": "best"}, None, None, None),
}


def ideal(vocals, backing):
    stft = Stft.from_duration(0.093, RATE)

    def masked(frames):
        v, b = stft.forward(vocals, frames), stft.forward(backing, frames)
        return (v + b) * wiener_mask(abs(v), abs(b))

    return stft.synthesise(masked, slice(0, len(vocals)), 2, Job())


def run(folder):
    scores, worst_sum = {}, 0.0
    for song in SONGS:
        vocals, backing = shared_stems(song)
        mix = vocals + backing
        for name, estimate in (
            ("the mix itself", mix),
            ("a quarter of the mix", mix / 4),
            ("the ideal mask", ideal(vocals, backing)),
        ):
            scores.setdefault(name, []).append(sdr(vocals, estimate))
        for name, (method, values, *_) in ROWS.items():
            stems = studio.separate(mix, RATE, method, **values)
            scores.setdefault(name, []).append(sdr(vocals, stems.vocals))
            worst_sum = max(worst_sum, abs(stems.vocals + stems.backing - mix).max())
        scores.setdefault("`blend`, mono", []).append(
            sdr(vocals.mean(axis=1), studio.separate(mix.mean(axis=1), RATE, "blend").vocals)
        )

    mix = mix_of("daisy-daisy")
    path = write(folder / "daisy.wav", mix)
    # The runs take turns, so that a slow minute of the machine falls on all alike.
    turns = [
        [timed(partial(studio.separate, mix, RATE, method, **values))[0] for method, values, *_ in ROWS.values()]
        for _ in range(3)
    ]
    seconds = dict(zip(ROWS, np.median(turns, axis=0), strict=True))
    memory = {
        name: cost_of("separate", path, "-o", folder, "--overwrite", *set_words(*row[:2])).gigabytes
        for name, row in ROWS.items()
    }
    ranked = sorted(scores.items(), key=lambda item: np.mean(item[1]))
    table(
        ("Estimate", "Mean", *SONGS, "Seconds", "GB"),
        [(name, np.mean(each), *each, seconds.get(name, ""), memory.get(name, "")) for name, each in ranked],
    )

    for name, (_, _, least, most, room) in ROWS.items():
        if least:
            target(f"{name}: mean SDR", np.mean(scores[name]), "dB", least=least)
        if most:
            target(f"{name}: time against `neighbours`", seconds[name] / seconds["`neighbours`"], most=most)
        if room:
            target(f"{name}: memory", memory[name], "GB", most=room)
    target("`blend`: worst song", min(scores["`blend`"]), "dB", least=1.5)
    target("Stems against the mix, worst sample", worst_sum, most=1e-6)
