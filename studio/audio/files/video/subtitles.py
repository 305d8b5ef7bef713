"""Moving a film's subtitles to where their moments fall in an excerpt, or at a new tempo."""

import re
from collections.abc import Callable
from typing import Any

import av

# In the ASS format, each syllable of karaoke says for how many hundredths of a second it is sung.
_SYLLABLE = re.compile(rb"(\\(?:k[fo]?|K))(\d{1,9})")


def says_where(stream: Any) -> bool:
    """DJI's drones record their position as subtitles."""
    return "dji" in " ".join(stream.metadata.values()).lower().replace(".", " ").split()


def _with_syllables_moved(text: bytes, start_s: float, place: Callable[[float], float]) -> bytes:
    def moved_syllable(match: re.Match[bytes]) -> bytes:
        nonlocal start_s
        before, start_s = round(100 * place(start_s)), start_s + int(match[2]) / 100
        return match[1] + b"%d" % (round(100 * place(start_s)) - before)

    return _SYLLABLE.sub(moved_syllable, text)


def moved(packet: Any, place: Callable[[float], float], seconds: float) -> Any:
    """The packet for a film that lasts `seconds`, or None. `place` gives the new time of a time stamp."""
    if packet.pts is None:
        return None

    def within(stamp_s: float) -> float:
        return min(max(place(stamp_s), 0.0), seconds)

    tick = float(packet.time_base)
    start_s, end_s = packet.pts * tick, (packet.pts + (packet.duration or 0)) * tick
    start, end = round(within(start_s) / tick), round(within(end_s) / tick)
    # A subtitle that is a picture may have no length, and stay until the next.
    if start == end and (packet.duration or not 0 <= place(start_s) < seconds):
        return None
    if packet.stream.codec_context.codec.canonical_name == "ass":
        original, packet = packet, av.Packet(_with_syllables_moved(bytes(packet), start_s, within))
        packet.time_base, packet.is_keyframe = original.time_base, True
    packet.pts, packet.dts, packet.duration = start, start, end - start
    return packet
