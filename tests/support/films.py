"""Videos whose sound has known time stamps, and pictures for cover art."""

from fractions import Fraction

import av
import numpy as np

from tests.support.sounds import RATE

_PICTURE_CODECS = {".webm": "libvpx", ".flv": "flv", ".mpg": "mpeg2video", ".ts": "mpeg2video", ".wmv": "wmv2"}
_PICTURE_CODECS |= {".mxf": "mpeg2video", ".ogv": "libvpx"}
_FPS = 25


def film(
    path,
    *tracks,
    codec="aac",
    rate=RATE,
    late_s=0.0,
    lost=(0, 0),
    restamp=None,
    titles=(),
    tags=None,
    picture=None,
    picture_title=None,
    options=None,
    look=None,
):
    """The sound starts `late_s` after the picture, and its packets between the two times in `lost` are left out.

    `restamp` gives each packet's time stamp from its true time. `picture` names a codec, and `look` sets its fields.
    Each frame is a step brighter than the one before.
    """
    with av.open(f"file:{path}", "w", container_options=options or {}) as file:
        file.metadata.update(tags or {})
        picture = file.add_stream(picture or _PICTURE_CODECS.get(path.suffix, "mpeg4"), rate=_FPS, width=32, height=32)
        picture.metadata.update({"title": picture_title} if picture_title else {})
        for name, value in (look or {}).items():
            setattr(picture.codec_context, name, value)
        sounds = [file.add_stream(codec, rate=rate, layout="stereo", bit_rate=192_000) for _ in tracks]
        for sound, title in zip(sounds, titles, strict=False):
            sound.metadata["title"] = title
        file.start_encoding()
        packets = []
        for index in range(round(_FPS * (late_s + len(tracks[0]) / rate))):
            frame = av.VideoFrame.from_ndarray(np.full((32, 32, 3), 5 * index % 256, np.uint8), "rgb24")
            frame.pts, frame.time_base = index, Fraction(1, _FPS)
            packets += picture.encode(frame)
        packets += picture.encode(None)
        for sound, samples in zip(sounds, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples).reshape(1, -1), "flt", "stereo")
            frame.sample_rate, frame.pts = rate, round(late_s * rate)
            for packet in [*sound.encode(frame), *sound.encode(None)]:
                seconds = float(packet.pts * packet.time_base)
                if restamp:
                    packet.pts = packet.dts = round(restamp(seconds) / packet.time_base)
                if not lost[0] <= seconds < lost[1]:
                    packets.append(packet)
        file.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def frames_shown(path):
    """The number in `film` of each frame that a player shows, and when, from the first."""
    with av.open(f"file:{path}") as file:
        frames = list(file.decode(video=0))
        numbers = [round(frame.to_ndarray(format="rgb24").mean() / 5) for frame in frames]
        return numbers, [None if frame.time is None else round(frame.time - frames[0].time, 3) for frame in frames]


def picture_packets(path, kind="video"):
    """The bytes of each, and its time from the first."""
    with av.open(f"file:{path}") as file:
        packets = [packet for packet in file.demux(getattr(file.streams, kind)[0]) if packet.size]
        return [(bytes(each), round(float((each.pts - packets[0].pts) * each.time_base), 3)) for each in packets]


def png(side=8):
    """Noise, so that it is about three bytes to a pixel."""
    codec = av.CodecContext.create("png", "w")
    codec.width, codec.height, codec.pix_fmt = side, side, "rgb24"
    pixels = np.random.default_rng(0).integers(0, 256, (side, side, 3), np.uint8)
    return bytes([*codec.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")), *codec.encode(None)][0])
