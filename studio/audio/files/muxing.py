"""Encoding sound into a file through FFmpeg."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from studio.jobs import Job

# Tags that are not UTF-8 keep their bytes. From version 19 PyAV always does so, and takes no such argument.
KEEPING_BYTES: dict[str, Any] = {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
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
        with av.open(f"file:{path}", **KEEPING_BYTES) as container:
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
        self._container, self._rate, self.position, self._delay = container, rate, start, 0
        self._layout = "mono" if channels == 1 else "stereo"
        self.stream = container.add_stream(codec, rate=rate, layout=self._layout)
        self.stream.codec_context.options = dict(_CODEC_OPTIONS.get(codec, {}))
        if bits:
            self.stream.codec_context.format = av.AudioFormat("s16" if bits == 16 else "s32")
        else:
            self.stream.codec_context.bit_rate = 1000 * kbits

    def write(self, block: np.ndarray) -> None:
        """(frames, channels), either float32 or int32."""
        packed = np.ascontiguousarray(block).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(packed, "s32" if block.dtype == np.int32 else "flt", self._layout)
        frame.sample_rate, frame.pts = self._rate, self.position
        self.position += len(block)
        self._mux(self.stream.encode(frame))

    def finish(self) -> None:
        self._mux(self.stream.encode(None))

    def _mux(self, packets: list[Any]) -> None:
        for packet in packets:
            # FFmpeg 9 spreads a delay over the packets that it covers, and its MP3 muxer then records only a part.
            if packet.pts < 0 and self._container.format.name == "mp3" and packet.has_sidedata("skip_samples"):
                self._delay = max(self._delay, -packet.pts)
                skip = packet.get_sidedata("skip_samples")
                skip.update(self._delay.to_bytes(4, "little") + bytes(skip)[4:])
                packet.set_sidedata(skip)
            self._container.mux(packet)
