"""Telling from a few dozen places in a file that it is too long, since to count all its packets takes seconds.

A header alone is never believed. Whatever is in doubt here is left for the count to settle.
"""

from contextlib import suppress
from itertools import islice, pairwise
from typing import Any

import av
import numpy as np

from studio.audio.files.readers.container import UNREADABLE, pictures_of
from studio.audio.files.readers.ffmpeg import LONGEST_PAUSE_S, STAMPED
from studio.limits import MAX_HOURS

_LIMIT_S = MAX_HOURS * 3600
_NEAR_S = 60
_PLACES = 96
_PACKETS = 240
_DOUBTFUL_PACKETS = 8
# A smaller file is counted in about a second at most.
_SMALL_BYTES = 2**24


def _stamps_reach(container: Any, stream: Any) -> bool:
    """Whether there is sound all the way to the limit, at times too close together for a leap to lie between."""
    start = stream.start_time or 0
    for seconds in np.linspace(_LIMIT_S + 1, 0, 2 * _LIMIT_S // LONGEST_PAUSE_S, endpoint=False):
        wanted = start + round(seconds / stream.time_base)
        container.seek(wanted, stream=stream)
        stamps = (packet.pts for packet in container.demux(stream) if packet.pts is not None)
        near = (stamp for stamp in islice(stamps, 20 * _PACKETS) if stamp >= wanted)
        if (stamp := next(near, None)) is None or (stamp - wanted) * stream.time_base > _NEAR_S:
            return False
    return True


def _seconds_a_byte(container: Any, stream: Any, start: int, stop: int) -> float:
    """Of the packets that begin a stretch of the file. Several may share a position, as those of an Ogg page do."""
    seconds_at: dict[int, float] = {}
    for first in range(start, stop, (stop - start) // 3):  # Sound can pass for a header, and then reading fails.
        with suppress(*UNREADABLE):
            container.seek(first, unsupported_byte_offset=True)
            packets = list(islice(container.demux(stream), _PACKETS))
            break
    else:
        return 0.0
    for packet in packets[_DOUBTFUL_PACKETS:]:
        position = next(reversed(seconds_at), start) if packet.pos is None else packet.pos
        if start <= position < stop:
            seconds_at[position] = seconds_at.get(position, 0) + float((packet.duration or 0) * stream.time_base)
    whole = sorted(seconds_at)[1:]
    return sum(seconds_at[at] for at in whole[:-1]) / (whole[-1] - whole[0]) if len(whole) > 1 else 0.0


def _bit_rate_reaches(container: Any, stream: Any, size: int, stated_s: float) -> bool:
    """Whether the file's size comes to more than the limit at the bit rates that are found in it."""
    for places in (2, _PLACES):
        edges = np.linspace(size // 200, size, places + 1).astype(int).tolist()
        lengths_s = size * np.array([_seconds_a_byte(container, stream, *stretch) for stretch in pairwise(edges)])
        if lengths_s.mean() < _LIMIT_S / 4:
            return False
    mean_s, error_s = lengths_s.mean(), 4 * lengths_s.std() / _PLACES**0.5 + 0.002 * _LIMIT_S
    # An MP3 file's header counts its frames. For other formats with no time stamps, FFmpeg only guesses.
    header_agrees = container.format.name == "mp3" and abs(stated_s - mean_s) < error_s < mean_s / 20
    return bool((stated_s if header_agrees else mean_s - error_s) > _LIMIT_S)


def is_surely_overlong(container: Any, stream: Any, size: int) -> bool:
    """It leaves the container at no particular place."""
    stated_s, kind = (container.duration or 0) / av.time_base, container.format.name
    with suppress(*UNREADABLE):
        if stated_s > _LIMIT_S and kind.startswith((*STAMPED, "flac")) and _stamps_reach(container, stream):
            return True
    is_sound_alone = len(container.streams.audio) == 1 and not pictures_of(container)
    return is_sound_alone and size > _SMALL_BYTES and _bit_rate_reaches(container, stream, size, stated_s)
