"""Text from tags, many of which were written before UTF-8 or in spite of it."""

import codecs
from collections.abc import Iterable
from contextlib import suppress

WESTERN = "cp1252"
# Windows-1252 is Latin-1 with letters and punctuation in place of most of these control codes.
_WINDOWS = {code: bytes([code]).decode(WESTERN, "ignore") or chr(code) for code in range(0x80, 0xA0)}


def decoded(data: bytes, encoding: str = WESTERN) -> str:
    """As UTF-8 if it is that. A field of fixed size may end in the middle of a character."""
    with suppress(UnicodeDecodeError):
        return data.decode()
    with suppress(UnicodeDecodeError):
        if not (text := codecs.getincrementaldecoder("utf-8")().decode(data)).isascii():
            return text
    with suppress(UnicodeDecodeError):
        return codecs.getincrementaldecoder(encoding)().decode(data)
    return data.decode("latin-1").translate(_WINDOWS)


def repaired(text: str) -> str:
    """What was meant by text that was decoded as UTF-8 with `surrogateescape`, or as Latin-1."""
    try:
        text.encode()
    except UnicodeEncodeError:
        data = text.encode(errors="surrogateescape")
        return decoded(data, encoding_of([data]))
    with suppress(UnicodeError):  # Some taggers put UTF-8 in a frame that is marked as Latin-1.
        return text.encode("latin-1").decode()
    return text.translate(_WINDOWS)


def encoding_of(texts: Iterable[bytes]) -> str:
    return WESTERN
