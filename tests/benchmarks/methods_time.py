"""The time of each method that adapts, beside release 2.0.0's, turn and turn about."""

import os
import subprocess
import sys

import numpy as np

from tests.benchmarks.release import old_release
from tests.benchmarks.report import mix_of, table, target
from tests.support.sounds import ROOT

METHODS = ("blend", "kam", "hpss", "repet", "neighbours")
# For each method's name that it is sent, it answers with the seconds that one run took.
TIMER = """
import sys, time, numpy, studio
mix = numpy.load(sys.argv[1])
for line in sys.stdin:
    start = time.perf_counter()
    studio.separate(mix, 44_100, line.strip())
    print(time.perf_counter() - start, flush=True)
"""


def run(folder):
    np.save(song := folder / "song.npy", mix_of("daisy-daisy"))

    def timer(root):
        options = {"env": {**os.environ, "PYTHONPATH": str(root)}, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", TIMER, song], cwd=root, text=True, **options)

    def seconds(process, method):
        print(method, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    rows = []
    with timer(old_release(folder)) as old, timer(ROOT) as new:
        for method in METHODS:
            theirs, ours = np.min([[seconds(each, method) for each in (old, new)] for _ in range(3)], axis=0)
            rows.append((method, ours, ours / theirs))
            target(f"{method}: time against 2.0.0's", ours / theirs, most=1.1)
    table(("daisy-daisy", "Seconds", "Against 2.0.0"), rows)
