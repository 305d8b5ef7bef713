"""What a stem's name becomes in a file's name."""

import hashlib
import unicodedata

# What comes before a name to mean the mix without that stem.
WITHOUT = "no-"
# What Windows forbids in a file's name, with the characters that our own file names give a meaning.
_ESCAPED = set('/\\:*?"<>|%+')
_LONGEST_FILE_WORD_BYTES = 120


def folded(name: str) -> str:
    """Names that some file system cannot tell apart count as the same."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold().upper().casefold())


def escaped(name: str) -> str:
    """Different names always give different words, and none can leave its folder."""
    word = "".join(f"%{ord(c):02X}" if c in _ESCAPED else c for c in name)
    return f"{word[:2]}%2D{word[3:]}" if folded(word).startswith(WITHOUT) else word


def shortened(word: str) -> str:
    """A word that is too long has its end replaced by a digest of the whole."""
    if len(encoded := word.encode()) <= _LONGEST_FILE_WORD_BYTES:
        return word
    start = encoded[: _LONGEST_FILE_WORD_BYTES - 20].decode(errors="ignore")
    return f"{start}%{hashlib.sha256(encoded).hexdigest()[:12]}"
