"""Encoding sound into a file through FFmpeg."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from studio.jobs import Job

_CODEC_OPTIONS = {
    # At its default effort LAME spends two thirds of its time shaping noise, which a high bit rate keeps low anyway.
    "libmp3lame": {"compression_level": "7"},
}


@contextmanager
def muxer(path: Path, kind: str, options: dict[str, str]) -> Iterator[Any]:
    """A container to write to. FFmpeg's errors become `OSError`."""
    try:
        with av.open(f"file:{path}", "w", format=kind, container_options=options) as container:
            yield container
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error


def decoded_peak(path: Path, job: Job) -> float:
    """The highest sample that a player gets from any sound track of a lossy file that we have written."""
    highest = 0.0
    try:
        with av.open(f"file:{path}", metadata_errors="replace") as container:
            waiting = {stream.index: av.AudioFifo() for stream in container.streams.audio}
            for packet in container.demux(container.streams.audio):
                fifo = waiting[packet.stream.index]
                for frame in packet.decode():
                    frame.pts = None
                    fifo.write(frame)
                # An empty packet ends each track. To look at each small frame would take longer than decoding it.
                if (fifo.samples >= 2**16 or not packet.size) and (batch := fifo.read()):
                    job.check()
                    highest = max(highest, float(np.abs(batch.to_ndarray()).max()))
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
    return highest


def mp4_options(rate: int) -> dict[str, str]:
    """The edit list, which hides the encoder's delay and padding, is exact only if it counts in samples."""
    return {"movie_timescale": str(rate)}


class SoundTrack:
    """One encoded track of a container. `start` is the time stamp of its first sample, in samples."""

    def __init__(
        self, container: Any, codec: str, rate: int, channels: int, *, kbits: int = 0, bits: int = 0, start: int = 0
    ) -> None:
        self._container, self._rate, self.position = container, rate, start
        self._layout = "mono" if channels == 1 else "stereo"
        self.stream = container.add_stream(codec, rate=rate, layout=self._layout)
        self.stream.codec_context.options = dict(_CODEC_OPTIONS.get(codec, {}))
        if bits:
            self.stream.format = av.AudioFormat("s16" if bits == 16 else "s32")
        else:
            self.stream.bit_rate = 1000 * kbits

    def write(self, block: np.ndarray) -> None:
        """(frames, channels), either float32 or int32."""
        packed = np.ascontiguousarray(block).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(packed, "s32" if block.dtype == np.int32 else "flt", self._layout)
        frame.sample_rate, frame.pts = self._rate, self.position
        self.position += len(block)
        self._container.mux(self.stream.encode(frame))

    def finish(self) -> None:
        self._container.mux(self.stream.encode(None))
