"""Every method's vocal SDR on every song at three vocal levels, and its time and memory on daisy-daisy."""

from functools import partial

import numpy as np

import studio
from studio.dsp.separation.masks import wiener_mask
from studio.dsp.stft import Stft
from studio.jobs import Job
from tests.benchmarks.report import SONGS, cost_of, mix_of, set_words, table, target, timed
from tests.support.sounds import RATE, sdr, shared_stems, voice_taken, write

# A row's method and settings; then its least SDR, its most time against the plain `neighbours`, and its memory.
PLAIN = "`neighbours`, not adapting"
ROWS = {
    "`bandstop`": ("bandstop", {}, None, None, 1.5),
    "`repet`": ("repet", {}, 2.01, 0.3, 1.5),
    "`pan`, no inpainting": ("pan", {"inpaint": False}, 1.0, 0.3, 1.5),
    "`pan`": ("pan", {}, 2.1, 1.5, 1.5),
    "`neighbours`": ("neighbours", {}, 2.77, 1.1, 1.2),
    PLAIN: ("neighbours", {"adapt": False}, 2.7, None, 1.2),
    "`hpss`": ("hpss", {}, 3.5, 1, 1.5),
    "`hpss`, constant-Q": ("hpss", {"second": "constant-q"}, None, None, 1.5),
    "`kam`": ("kam", {}, 4.26, 8, 2.5),
    "`blend`": ("blend", {}, 5.39, 2, 1.5),
    "`neural`": ("neural", {}, 8.6, None, 1.2),
    "`neural`, best": ("neural", {"quality": "best"}, None, None, None),
}
# The least mean SDR with the vocals 6 dB down, where no song may score below 0.5 dB.
QUIET = {"`blend`": 2.6, "`kam`": 1.8, "`neighbours`": 1.8}
# Variants are scored only with the vocals as they are.
VARIANTS = (PLAIN, "`pan`, no inpainting", "`hpss`, constant-Q", "`neural`, best")


def at_other_levels():
    """The last column shows whether a score was bought by leaving the voice in the backing."""
    for level_db in (-6, 6):
        scores, taken = {}, {}
        for song in SONGS:
            vocals, backing = shared_stems(song)
            vocals *= np.float32(10 ** (level_db / 20))
            for name, (method, values, *_) in ROWS.items():
                if name not in VARIANTS:
                    found = studio.separate(vocals + backing, RATE, method, **values).vocals
                    scores.setdefault(name, []).append(sdr(vocals, found))
                    taken.setdefault(name, []).append(voice_taken(vocals, found))
        table(
            (f"Vocals at {level_db:+d} dB", "Mean", *SONGS, "Voice taken"),
            [(name, np.mean(each), *each, f"{np.mean(taken[name]):.0%}") for name, each in scores.items()],
        )
        for name, least in QUIET.items() if level_db < 0 else ():
            target(f"{name} at -6 dB: mean SDR", np.mean(scores[name]), "dB", least=least)
            target(f"{name} at -6 dB: worst song", min(scores[name]), "dB", least=0.5)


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

    at_other_levels()

    for name, (_, _, least, most, room) in ROWS.items():
        if least:
            target(f"{name}: mean SDR", np.mean(scores[name]), "dB", least=least)
        if most:
            target(f"{name}: time against {PLAIN}", seconds[name] / seconds[PLAIN], most=most)
        if room:
            target(f"{name}: memory", memory[name], "GB", most=room)
    target("`blend`: worst song", min(scores["`blend`"]), "dB", least=1.5)
    target("Stems against the mix, worst sample", worst_sum, most=1e-6)
