"""What a file's first and last bytes say, where neither library passes it on."""

import re
from pathlib import Path


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _last_ogg_page(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**17))
        tail = file.read()
    return tail[tail.rfind(b"OggS\0") :]


def ogg_cut_short(path: Path) -> bool:
    """Whether the last page is incomplete, or lacks the end-of-stream flag (RFC 3533)."""
    page = _last_ogg_page(path)
    return len(page) <= 27 or not page[5] & 4 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def is_one_ogg_stream(path: Path, head: bytes) -> bool:
    page = _last_ogg_page(path)
    return len(page) < 18 or page[14:18] == head[14:18]


def is_placeholder(size: int) -> bool:
    """A program that writes to a pipe cannot go back to fill in a size, and leaves about the largest there is."""
    return 0x7F000000 <= size <= 0x80000FFF or size >> 16 == 0xFFFF or size >= 2**62


def wav_cut_short(path: Path, head: bytes) -> bool:
    promised = int.from_bytes(head[4:8], "little")
    return path.stat().st_size < promised and not is_placeholder(promised)


def _ebml_size(head: bytes, at: int) -> tuple[int | None, int]:
    """The size written at this offset, or None for "unknown"; and the offset after it (RFC 8794, section 4)."""
    width = 9 - int.from_bytes(head[at : at + 1]).bit_length()
    all_ones = 2 ** (7 * width) - 1
    size = int.from_bytes(head[at : at + width]) & all_ones
    return None if size == all_ones else size, at + width


def matroska_cut_short(path: Path, head: bytes) -> bool:
    """Whether the segment, which follows the EBML header, runs past the end of the file."""
    size, at = _ebml_size(head, 4)
    at += size or 0
    if head[at : at + 4] != b"\x18\x53\x80\x67":
        return False
    size, at = _ebml_size(head, at + 4)
    return at + (size or 0) > path.stat().st_size


def mp3_states_length(path: Path) -> bool:
    """Only a Xing or VBRI frame states the length. Without one FFmpeg guesses from the bit rate."""
    with path.open("rb") as file:
        head = file.read(10)
        tag_size = sum(byte << 7 * (3 - i) for i, byte in enumerate(head[6:])) if head.startswith(b"ID3") else 0
        file.seek(tag_size)
        return re.search(b"Xing|Info|VBRI", file.read(4096)) is not None


def why_unreadable(head: bytes) -> str:
    if head[4:8] == b"ftyp":
        return "is cut short or damaged: its index is missing"
    if head.lstrip().lower().startswith((b"<!doctype", b"<html")):
        return "is a web page, not audio. Download it again"
    if head.startswith((b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"ID3")):
        return "holds no audio that can be read: it is damaged or cut short"
    return "is not audio in any format that can be read"
