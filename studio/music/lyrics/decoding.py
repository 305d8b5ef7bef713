"""The text of a file that does not say how it is encoded."""

import codecs
from contextlib import suppress

from studio.errors import StudioError

# UTF-32's marks come first, since one of them begins as UTF-16's does.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" not in data.rstrip(b"\0"):
        with suppress(UnicodeDecodeError):
            data.decode()
            return "utf-8"
    import chardet  # Few files need it, and it is slow to load.

    return chardet.detect(data)["encoding"]


def decoded(data: bytes) -> str:
    if (encoding := _encoding(data)) is None:
        raise StudioError("it is not a text file. Save it as plain text, or paste the words")
    return data.decode(encoding, "replace")
