"""ID3's synchronised lyrics, the SYLT frame."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from studio.audio.files.song import Extra
from studio.audio.files.tags.found import Cursor, Found
from studio.audio.files.tags.id3_frames import encoded, take_text
from studio.audio.files.timing import Timing

_MPEG_FRAMES, _MILLISECONDS = 1, 2


@dataclass(frozen=True)
class Synced:
    # Each is a second and a text. That is a line, unless some have line breaks to say where the lines are.
    pieces: tuple[tuple[float, str], ...]
    language: bytes = b"eng"
    # 1 is lyrics and 2 a transcription. Higher numbers are for chords, events and the like.
    content: int = 1
    description: str = ""

    def to_bytes(self) -> bytes:
        encoding, (description, *texts) = encoded(self.description, *(text for _, text in self.pieces))
        stamps = (min(round(1000 * seconds), 2**32 - 1).to_bytes(4) for seconds, _ in self.pieces)
        body = b"".join(text + stamp for text, stamp in zip(texts, stamps, strict=True))
        return encoding + self.language + bytes([_MILLISECONDS, self.content]) + description + body

    def moved(self, timing: Timing) -> "Synced":
        """What is being sung as the passage starts is kept, at its start. A word is taken to last a second."""
        before = [piece for piece in self.pieces if piece[0] < timing.start_s][-1:]
        earlier = [(timing.start_s, text) for at, text in before if at + len(text.split()) > timing.start_s]
        within = [piece for piece in self.pieces if timing.holds(piece[0])]
        pieces = within if within and within[0][0] == timing.start_s else earlier + within
        return replace(self, pieces=tuple((timing.place(at), text) for at, text in pieces))

    def as_lrc(self) -> str:
        has_breaks = any(re.search("[\r\n]", text) for _, text in self.pieces)
        rows, is_new_line = list[str](), True
        for seconds, text in self.pieces:
            minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
            clock, words = f"{minutes:02}:{milliseconds / 1000:06.3f}", " ".join(text.strip("\r\n").splitlines())
            if is_new_line or text.startswith(("\r", "\n")):
                rows.append(f"\n[{clock}]{words}")
            else:
                rows.append(f"<{clock}>{words}")
            is_new_line = not has_breaks or text.endswith(("\r", "\n"))
        return "".join(rows).lstrip()


def parse(frame: bytes, found: Found) -> Synced:
    cursor = Cursor(frame)
    encoding, language, unit, content = cursor.number(1), cursor.take(3), cursor.number(1), cursor.number(1)
    step_s = (1152 if found.rate >= 32_000 else 576) / found.rate if unit == _MPEG_FRAMES else 0.001
    description, pieces = take_text(cursor, encoding, found), list[tuple[float, str]]()
    while cursor.left > 4:
        text = take_text(cursor, encoding, found)
        pieces.append((cursor.number(4) * step_s, text))
    return Synced(tuple(pieces), language, content, description)


def of(extra: Extra) -> Synced | None:
    """Its timed text, if it is that."""
    try:
        return parse(extra.data, Found(44_100)) if (extra.kind, extra.name) == ("id3", "SYLT") else None
    except ValueError:
        return None


def lyrics_among(extras: Iterable[Extra]) -> tuple[Extra, Synced] | None:
    """The first that holds the song's words."""
    return next(((extra, text) for extra in extras if (text := of(extra)) and text.pieces and text.content <= 2), None)
