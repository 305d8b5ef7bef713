"""`unmix-studio score`."""

import json
from argparse import Namespace
from dataclasses import asdict

from studio.audio.decode import read_song
from studio.cli import terminal
from studio.dsp.scores import score
from studio.dsp.signals import Computed
from studio.project.truth import read_matching, require_sound


def run(arguments: Namespace) -> int:
    with terminal.progress("Scoring") as job:
        parts = job.split(1, 1, 1, 4, 4)
        song = read_song(arguments.vocals, parts[0])
        vocals = song.samples
        require_sound(vocals, arguments.vocals, job.quiet())
        backing, estimate = (
            read_matching(arguments.backing, song, parts[1]),
            read_matching(arguments.estimate, song, parts[2]),
        )
        rest = Computed(
            vocals.shape, lambda start, stop: vocals[start:stop] + backing[start:stop] - estimate[start:stop]
        )
        of_vocals, of_backing = (
            asdict(score(vocals, backing, estimate, parts[3])),
            asdict(score(backing, vocals, rest, parts[4])),
        )
    if arguments.json:
        print(json.dumps(of_vocals | {"backing": of_backing}, indent=2))
        return 0
    print(f"{'dB':<14}{'vocals':>8}{'backing':>9}")
    for key, value in of_vocals.items():
        print(f"{key.upper().replace('BSS_', 'BSS Eval '):<14}{value:8.2f}{of_backing[key]:9.2f}")
    return 0
