"""Files as people bring them, made with the FFmpeg inside `av`."""

import av
import numpy as np

from tests.support.sounds import RATE


def encode(path, samples, codec, *, rate=RATE, container=None, tags=None, layout=None, options=None, video=False):
    layout = layout or ("mono" if samples.shape[1] == 1 else "stereo")
    with av.open(f"file:{path}", "w", format=container, options=options or {}) as file:
        file.metadata.update(tags or {})
        sound = file.add_stream(codec, rate=rate, layout=layout) if codec else None
        if video:
            film = file.add_stream("mpeg4", rate=5, width=64, height=64)
            for _ in range(5):
                file.mux(film.encode(av.VideoFrame.from_ndarray(np.zeros((64, 64, 3), np.uint8), "rgb24")))
            file.mux(film.encode(None))
        if sound:
            sound.codec_context.bit_rate = 192_000
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples).reshape(1, -1), "flt", layout)
            frame.sample_rate, frame.pts = rate, 0
            file.mux(sound.encode(frame))
            file.mux(sound.encode(None))
    return path


def cut_in_half(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    return path
