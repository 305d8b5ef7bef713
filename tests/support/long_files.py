"""Recordings of many hours, made quickly by repeating the packets of a short one."""

import io
from fractions import Fraction
from itertools import cycle

import av

from tests.support.files import encode


def repeated(path, samples, seconds, container, codec, *, rate=48_000, options=None):
    short = encode(path, samples, codec, rate=rate, container=container).read_bytes()
    with av.open(io.BytesIO(short)) as source, av.open(f"file:{path}", "w", container, options or {}) as target:
        stream = source.streams.audio[0]
        copy = target.add_stream_from_template(stream)
        packets = [(bytes(packet), sum(frame.samples for frame in packet.decode())) for packet in source.demux(stream)]
        position, tick = 0, Fraction(1, rate)
        for data, length in cycle(packets[4:-4]):
            if position >= seconds * rate:
                return path
            packet = av.Packet(data)
            packet.stream, packet.time_base, packet.duration = copy, tick, length
            packet.pts = packet.dts = position
            packet.is_keyframe = True
            target.mux(packet)
            position += length
