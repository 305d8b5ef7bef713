"""Text from tags, many of which were written before UTF-8 or in spite of it."""

from contextlib import suppress

# Windows-1252 is Latin-1 with letters and punctuation in place of these control codes.
_WINDOWS = {code: bytes([code]).decode("cp1252", "ignore") for code in range(0x80, 0xA0)}


def repaired(text: str) -> str:
    """What was meant by text that was decoded as UTF-8 with `surrogateescape`, or as Latin-1."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogateescape").decode("latin-1").translate(_WINDOWS)
    with suppress(UnicodeError):  # Some taggers put UTF-8 in a frame that is marked as Latin-1.
        return text.encode("latin-1").decode()
    return text.translate(_WINDOWS)
