"""Text from tags, many of which were written before UTF-8 or in spite of it."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

WESTERN = "cp1252"
# Windows-1252 is Latin-1 with letters and punctuation in place of most of these control codes.
_WINDOWS = {code: bytes([code]).decode(WESTERN, "ignore") or chr(code) for code in range(0x80, 0xA0)}
# The encodings that tags were written in, each with a weight for how common it is.
_ENCODINGS = {
    **dict.fromkeys(("cp1252", "cp1251", "cp932"), 1.5),
    **dict.fromkeys(("cp1250", "cp1254", "gb18030", "big5hkscs", "cp949", "cp1255"), 1.0),
    **dict.fromkeys(("cp1253", "cp1256", "cp874", "koi8-r", "euc_jis_2004", "cp1257"), 0.7),
}
# The two-byte codes of the characters in everyday use: punctuation, kana or hangul, and the commoner ideographs.
_EVERYDAY = {
    "cp932": range(0x8140, 0x9873),
    "euc_jis_2004": range(0xA1A1, 0xCFD4),
    "gb18030": range(0xA1A1, 0xD7FA),
    "big5hkscs": range(0xA140, 0xC67F),
    "cp949": range(0xA1A1, 0xC8FF),
}
# The accented letters of French, German, Spanish, Portuguese, Italian, Danish, Swedish, Estonian and Icelandic.
_ALPHABETS = "àâçéèêëîïôœùûüÿ äöüßé áéíñóúü áàâãçéêíóôõú àèéìòóùíï åæøéóô åäöé äöõüšž áæéíóúöðýþ"
_OPENING, _CLOSING = "¡¿«»‹“”„‘©£€§µ", "«»›“”®™°²ºª½€"  # noqa: RUF001
_WORD = re.compile(r"[A-Za-z\x80-\x9f\xa1-\U0010ffff]+")
_BETWEEN_WORDS = re.compile("[’´–—…·•]")  # noqa: RUF001
# Three accents in a row, a capital within a word, and what the commonest Polish and Turkish letters look like.
_UNWESTERN = re.compile(r"[^\0-\x7f]{3}|[a-z][À-Þ]|[ß-ÿ][A-Z]|[œŒ](?![uiUI])|^[^áæéíóú]*[ýþðÝÞ][^áæéíóú]*$")
_ENOUGH_BYTES = 1024


def _as(data: bytes, encoding: str) -> str | None:
    """A full field of ID3v1 may end in the middle of a character."""
    with suppress(UnicodeDecodeError):
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=len(data) not in (28, 30))
        if data.isascii() or not text.isascii():
            return text
    return None


def decoded(data: bytes, encoding: str = WESTERN) -> str:
    """As UTF-8 if it is that, or else in the encoding, or else as Windows-1252 with no byte left out."""
    return _as(data, "utf-8") or _as(data, encoding) or data.decode("latin-1").translate(_WINDOWS)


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


def _words(text: str) -> list[str]:
    """Those that are not ASCII, less the punctuation round them. One that is all punctuation stays whole."""
    words = (
        word
        for run in _WORD.findall(text)
        for word in (_BETWEEN_WORDS.split(run) if re.search("[A-Za-z]", run) else [run])
    )
    return [word.lstrip(_OPENING).rstrip(_CLOSING) or word for word in words if not word.isascii()]


def _is_western(word: str) -> bool:
    """Whether a West European language might spell a word so."""
    if len(word) == 1 or word.isascii():
        return word.isprintable()
    accented = {letter for letter in word.lower() if not letter.isascii()}
    is_spelled_so = re.search("[A-Za-z]|^[çÇþÞ].$", word) and not _UNWESTERN.search(word[:40])
    return bool(is_spelled_so) and any(accented <= set(alphabet) for alphabet in _ALPHABETS.split())


def _is_odd(word: str) -> bool:
    """Whether it mixes alphabets or symbols, or changes case midway."""
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
    return (
        len(scripts) > 1
        or word[1:] not in (word[1:].lower(), word[1:].upper())
        or (len(word) > 1 and not any(map(str.isalpha, word)))
    )


def _oddness(text: str, encoding: str) -> float:
    """The share of a reading that real text would not have: rare characters, or in an alphabet odd words."""
    if encoding in _EVERYDAY:
        codes = [letter.encode(encoding, "ignore") for letter in text if not letter.isascii()]
        odd = [int.from_bytes(code) not in _EVERYDAY[encoding] for code in codes]
        odd += [True] * len(re.findall(r"[A-Za-z][^\0-\x7f][a-z]", text))
        return sum(odd) / max(len(odd), 1)
    words = _words(text)
    foreign = sum(not _is_western(word) for word in words) if encoding == WESTERN else 0
    return max(sum(map(_is_odd, words)), foreign / 3) / max(len(words), 1)


def _opening(data: bytes) -> bytes:
    """Enough to judge by, up to a space or a line break, which is no part of a character in any of the encodings."""
    gap = re.compile(rb"\s").search(data, _ENOUGH_BYTES)
    return data[: gap.start() if gap else 4 * _ENOUGH_BYTES]


def _scores(data: bytes) -> dict[str, float]:
    """How well a text reads in each encoding that can read it."""
    import chardet  # Few files need it, and it is slow to load.

    guesses = chardet.detect_all(data, ignore_threshold=True, include_encodings=_ENCODINGS, compat_names=False)
    confidences = {guess["encoding"]: guess["confidence"] for guess in guesses}
    readings = {encoding: text for encoding in _ENCODINGS if (text := _as(data, encoding))}
    best: dict[str, float] = {}  # Encodings that read it alike score alike.
    for encoding, text in readings.items():
        # The detector passes over Japanese that is nearly all kana, since its bytes vary so little.
        confidence = confidences.get(encoding, 0.5 * len(re.findall("[ぁ-ヿ]", text)) / len(text))
        best[text] = max(best.get(text, 0), (confidence + 0.005) * 0.02 ** _oddness(text, encoding))
    return {encoding: best[text] for encoding, text in readings.items()}


def encoding_of(texts: Iterable[bytes]) -> str:
    """The encoding in which those of a file's texts that are not UTF-8 were most likely written.

    A title is too short for a detector alone, which takes much Italian for Russian. So it is asked only about what
    does not look West European, and a reading that looks like no language counts for little.
    """
    old = list(islice(dict.fromkeys(_opening(data) for data in texts if _as(data, "utf-8") is None), 16))
    if all(_is_western(word) for data in old for word in _words(decoded(data))):
        return WESTERN
    scores = [_scores(data) for data in old]
    return max(_ENCODINGS, key=lambda name: _ENCODINGS[name] * math.prod(each.get(name, 1e-6) for each in scores))
