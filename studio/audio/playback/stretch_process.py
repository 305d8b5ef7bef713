"""Signalsmith Stretch in a process of its own, because python-stretch holds the GIL while it works.

A request on standard input is a header and planar float32 samples. The answer is a frame count and the same.
This file is run as a script, so it imports nothing of ours.
"""

import signal
import struct
import sys

import numpy as np

# Channels, frames, rate, semitones, tempo.
REQUEST = struct.Struct("<3q2d")
ANSWER = struct.Struct("<q")


def serve() -> None:
    import python_stretch

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    while len(header := requests.read(REQUEST.size)) == REQUEST.size:
        channels, frames, rate, semitones, tempo = REQUEST.unpack(header)
        samples = np.frombuffer(requests.read(4 * channels * frames), np.float32).reshape(channels, frames).copy()
        stretch = python_stretch.Signalsmith.Stretch()
        stretch.preset(channels, rate)
        stretch.setTransposeSemitones(semitones)
        stretch.setTimeFactor(tempo)
        result = np.ascontiguousarray(stretch.process(samples))
        answers.write(ANSWER.pack(result.shape[1]) + result.tobytes())
        answers.flush()


if __name__ == "__main__":
    serve()
