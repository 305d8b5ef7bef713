"""A ring of samples between one thread and a device's callback. Each side moves only its own counter."""

import numpy as np


class Ring:
    """`written` and `read` count frames since the start. The callback's methods take no lock and build no array."""

    def __init__(self, frames: int, channels: int) -> None:
        self.samples = np.zeros((frames, channels), np.float32)
        self.written = self.read = 0
        self._bytes = self.samples.data.cast("B")
        self._silence = memoryview(bytes(len(self._bytes)))
        self._width = 4 * channels

    def __len__(self) -> int:
        return self.written - self.read

    def places(self, start: int, count: int) -> np.ndarray:
        return np.arange(start, start + count) % len(self.samples)

    def put(self, samples: np.ndarray) -> None:
        self.samples[self.places(self.written, len(samples))] = samples
        self.written += len(samples)

    def take(self, count: int) -> np.ndarray:
        samples = self.samples[self.places(self.read, count)]
        self.read += count
        return samples

    def copy_out(self, out: memoryview, frames: int) -> bool:
        """Fill a device's buffer. If there is too little, it gets silence, and the answer is False."""
        size, start = frames * self._width, self.read % len(self.samples) * self._width
        if self.written - self.read < frames:
            out[:size] = self._silence[:size]
            return False
        first = min(size, len(self._bytes) - start)
        out[:first] = self._bytes[start : start + first]
        out[first:size] = self._bytes[: size - first]
        self.read += frames
        return True

    def copy_in(self, data: memoryview, frames: int) -> bool:
        """Take a device's buffer. If there is no room it is lost, and the answer is False."""
        size, start = frames * self._width, self.written % len(self.samples) * self._width
        if self.written - self.read + frames > len(self.samples):
            return False
        first = min(size, len(self._bytes) - start)
        self._bytes[start : start + first] = data[:first]
        self._bytes[: size - first] = data[first:size]
        self.written += frames
        return True
