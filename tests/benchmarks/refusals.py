"""How soon the command line refuses a recording that is a few minutes past the limit on length."""

import struct

from studio.limits import MAX_HOURS
from tests.benchmarks.report import table, target, timed
from tests.support.long_files import repeated
from tests.support.program import run_process
from tests.support.sounds import RATE, mix, write

SECONDS = MAX_HOURS * 3600 + 360
KINDS = {"mp3": "mp3 libmp3lame", "aac": "adts aac", "m4a": "ipod aac", "opus": "ogg libopus", "mka": "matroska aac"}


def long_wav(path):
    header = bytearray(write(path, mix(1), subtype="PCM_16").read_bytes()[:44])
    struct.pack_into("<I", header, 40, size := 4 * RATE * SECONDS)
    with path.open("wb") as file:
        file.write(header)
        file.truncate(44 + size)


def run(folder):
    rows = []
    for suffix in ("wav", *KINDS):
        path = folder / f"long.{suffix}"
        long_wav(path) if suffix == "wav" else repeated(path, mix(12), SECONDS, *KINDS[suffix].split())
        seconds, result = timed(lambda path=path: run_process("separate", path, "-o", folder, "--method", "repet"))
        assert b"longer than the limit" in result.stderr
        rows.append((suffix, path.stat().st_size // 10**6, seconds))
        path.unlink()
    table(("Format", "MB", "Seconds to refuse"), rows)
    target("Refusing a recording that is too long", max(seconds for *_, seconds in rows), "s", most=2)
