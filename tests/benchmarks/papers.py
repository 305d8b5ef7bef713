"""The papers' own experiments, on our songs."""

import numpy as np

import studio
from studio.dsp.scores import score
from studio.dsp.separation.harmonic import percussive_part
from studio.jobs import Job
from studio.separators.methods.kam import ESTIMATORS
from tests.benchmarks.report import SONGS, table, target
from tests.support.sounds import RATE, noise, sdr, shared_stems, tone

# FitzGerald (2012), tables 2 and 3: the vocals' three figures, then the backing's, by low cut and vocal level.
NEIGHBOURS = {
    (0, -6): "-0.15 6.54 2.53 7.92 10.55 12.05",
    (0, 0): "1.92 10.08 3.51 2.23 3.86 9.19",
    (0, 6): "2.67 12.60 3.60 -4.40 -3.15 6.89",
    (100, -6): "0.17 8.08 2.31 8.10 10.74 12.25",
    (100, 0): "2.18 12.05 3.35 2.56 4.19 9.41",
    (100, 6): "2.89 15.39 3.48 -3.69 -2.44 7.11",
}
# Lee, Cho and Kim (2015), table 1: the voice's NSDR and NSIR, then the music's.
KAM = (
    "1.89 5.76 6.37 9.18",
    "2.35 6.23 6.83 9.65",
    "2.87 6.74 7.36 10.48",
    "3.12 6.88 8.25 12.13",
    "2.43 6.23 8.52 12.32",
    "4.75 8.54 8.94 12.54",
)


def both_scores(vocals, backing, method, **values):
    stems = studio.separate(vocals + backing, RATE, method, **values)
    return score(vocals, backing, stems.vocals, Job()), score(backing, vocals, stems.backing, Job())


def means(results, fields):
    return [np.mean([getattr(result[stem], field) for result in results]) for stem in (0, 1) for field in fields]


def beside(ours, theirs):
    return [f"{value:.2f} ({published})" for value, published in zip(ours, theirs.split(), strict=True)]


def regained(vocals, backing):
    """Of what `pan` takes from the backing's drums, its bass and the voice, the share that inpainting returns."""
    mix = vocals + backing
    holed, inpainted = (
        studio.separate(mix, RATE, "pan", edge="hard", low_cut_hz=100, inpaint=on).backing for on in (False, True)
    )
    drums = percussive_part(backing, RATE)[:]
    spectrum = np.fft.rfft(backing - drums, axis=0)
    spectrum[len(mix) * 250 // RATE :] = 0
    sources = (drums, np.fft.irfft(spectrum, len(mix), axis=0), vocals)
    return [
        ((inpainted - holed) * source).sum(dtype=float) / ((mix - holed) * source).sum(dtype=float)
        for source in sources
    ]


def run(folder):
    songs, rows = [shared_stems(song) for song in SONGS], []
    for (cut_hz, level_db), published in NEIGHBOURS.items():
        values = {"low_cut_hz": cut_hz, "apart_s": 0, "compare_below_hz": 24_000, "adapt": False}
        results = [
            both_scores(vocals * np.float32(10 ** (level_db / 20)), backing, "neighbours", **values)
            for vocals, backing in songs
        ]
        rows.append(
            (f"{level_db:+d} dB", f"{cut_hz} Hz", *beside(means(results, ("sdr", "bss_sir", "bss_sar")), published))
        )
    table(
        ("Vocal", "Low cut", *(f"{stem} {name}" for stem in ("Vocal", "Backing") for name in ("SDR", "SIR", "SAR"))),
        rows,
    )

    mono, rows = [[stem.mean(axis=1, keepdims=True) for stem in song] for song in songs], []
    for name, published in zip(ESTIMATORS, KAM, strict=True):
        results = [both_scores(*song, "kam", estimator=name, adapt=False) for song in mono]
        rows.append((f"`{name}`", *beside(means(results, ("nsdr", "nsir")), published)))
    results = [both_scores(*song, "kam", margin_db=0, rounds=8, low_cut_hz=0, adapt=False) for song in mono]
    rows.append(("`svd-wbe`, as published", *beside(means(results, ("nsdr", "nsir")), KAM[-1])))
    table(("Estimator", "Voice NSDR", "Voice NSIR", "Music NSDR", "Music NSIR"), rows)

    shares = np.mean([regained(*song) for song in songs], axis=0)
    table(
        ("Inpainting after `pan` returns, of", "drums", "bass", "the voice"),
        [("what `pan` took", *(f"{share:.0%}" for share in shares))],
    )

    clean = tone(1000, 5)
    noisy = clean + noise(len(clean), level=0.14)
    everything = {"pass_below_hz": 0, "stop_from_hz": 0, "stop_to_hz": 19_000, "pass_above_hz": 20_000}
    plain, enhanced = (
        studio.separate(noisy, RATE, "bandstop", denoise=kind, **everything).vocals for kind in ("off", "nlms")
    )
    target("`nlms` on a tone in white noise", sdr(clean, enhanced) - sdr(clean, plain), "dB", least=6)
