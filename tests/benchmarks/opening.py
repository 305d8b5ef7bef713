"""Opening an ordinary song, against the least that it could take: decoding it with its library, and hashing it."""

import hashlib
from functools import partial

import av
import numpy as np
import soundfile

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.writers import Header, write_blocks
from tests.benchmarks.report import mix_of, table, target, timed

RATE = 44_100


def bare(path):
    hashlib.sha256(path.read_bytes()).digest()
    if path.suffix in (".wav", ".ogg"):
        return soundfile.read(path, dtype="float32")[0]
    with av.open(path) as file:
        return np.concatenate([frame.to_ndarray() for frame in file.decode(audio=0)], axis=1)


def run(folder):
    samples, rows = 0.7 * mix_of("caesium")[: 60 * RATE], []
    for encoding in (Encoding("wav", 16), Encoding("flac", 16), *map(Encoding, ("mp3", "ogg", "m4a"))):
        path = folder / f"opening.{encoding.format}"
        write_blocks(path, [samples], Header(samples.shape, RATE, encoding, {}))
        ours, least = (min(timed(partial(read, path))[0] for _ in range(7)) for read in (read_song, bare))
        rows.append((encoding.title, ours, ours / least))
    table(("A minute of", "Seconds to open", "Times the bare decoder"), rows)
    target(
        "Opening a compressed song, against its bare decoder", max(ratio for *_, ratio in rows[1:]), "times", most=1.3
    )
