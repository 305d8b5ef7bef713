"""`unmix-studio score`."""

import json
from argparse import Namespace
from dataclasses import asdict

from studio.audio.files.decode import check_at_a_glance, read_song
from studio.cli import terminal
from studio.dsp.scores import score
from studio.dsp.signals import difference, mixed
from studio.project.takes.truth import matched, require_sound


def run(arguments: Namespace) -> int:
    paths = arguments.vocals, arguments.backing, arguments.estimate
    for path in paths:
        check_at_a_glance(path)
    with terminal.progress("Scoring") as job:
        *reading, scoring_vocals, scoring_backing = job.split(1, 1, 1, 4, 4)
        songs = list(map(read_song, paths, reading))
        require_sound(songs[0], job.quiet())
        vocals, backing, estimate = (matched(song, songs[0]) for song in songs)
        rest = difference(mixed(vocals, 1, backing, 1), estimate)
        of_vocals = asdict(score(vocals, backing, estimate, scoring_vocals))
        of_backing = asdict(score(backing, vocals, rest, scoring_backing))
    for warning in dict.fromkeys(warning for song in songs for warning in song.warnings):
        terminal.warn(warning)
    if arguments.json:
        print(json.dumps(of_vocals | {"backing": of_backing}, indent=2))
        return 0
    print(f"{'dB':<14}{'vocals':>8}{'backing':>9}")
    for key, value in of_vocals.items():
        print(f"{key.upper().replace('BSS_', 'BSS Eval '):<14}{value:8.2f}{of_backing[key]:9.2f}")
    return 0
