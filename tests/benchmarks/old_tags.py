"""How often a tag in an old encoding is read rightly. Phrases of the system's translations stand in for titles."""

import gettext
import random
import re
from contextlib import suppress
from pathlib import Path

from studio.audio.files.text import decoded, encoding_of
from tests.benchmarks.report import table

GROUPS = {
    "West European": ("cp1252", "fr de es pt pt_BR it sv da nb fi ca ga et"),
    "Cyrillic": ("cp1251", "ru uk bg sr"),
    "Shift JIS": ("cp932", "ja"),
    "Simplified Chinese": ("gb18030", "zh_CN"),
    "Big5": ("big5hkscs", "zh_TW"),
    "Korean": ("cp949", "ko"),
    "Greek": ("cp1253", "el"),
    "Turkish": ("cp1254", "tr"),
    "Hebrew": ("cp1255", "he"),
    "Central European": ("cp1250", "pl cs hu hr"),
}
# The rules were made on the phrases before these.
UNSEEN = slice(1500, 2100)


def phrases(language, encoding):
    """Each has a letter that is not ASCII, and at most 28 bytes."""
    found = set()
    for path in Path("/usr/share/locale", language, "LC_MESSAGES").glob("*.mo"):
        if not re.search("639|15924|4217|xkeyb|3166.2", path.name):  # These are lists of codes and foreign names.
            with suppress(ValueError, OSError, IndexError), path.open("rb") as file:
                texts = gettext.GNUTranslations(file)._catalog.values()
                found |= {part.strip() for text in texts for part in re.split("[\n.:;,\uff0c。\uff1a、%()]", text)}
    longest = 14 if language[:2] in ("ja", "zh", "ko") else 28
    plain = (text for text in found if 2 <= len(text) <= longest and not re.search(r"[_=<>\[\]/\\$*\d-]", text))
    titles = {text[0].upper() + text[1:] for text in plain if not text.isascii()}
    held = sorted(text for text in titles if text.encode(encoding, "ignore").decode(encoding) == text)
    random.Random(0).shuffle(held)
    return held[UNSEEN]


def percent_right(languages, encoding, fields):
    files = [texts[at : at + fields] for texts in languages for at in range(0, len(texts) - fields + 1, fields)]
    right = 0
    for texts in files:
        written = [text.encode(encoding) for text in texts]
        guess = encoding_of(written)
        right += [decoded(data, guess) for data in written] == texts
    return 100 * right / len(files)


def run(folder):
    rows = []
    for name, (encoding, codes) in GROUPS.items():
        languages = [phrases(code, encoding) for code in codes.split()]
        if (count := sum(map(len, languages))) >= 100:
            rows.append((name, count, *(percent_right(languages, encoding, fields) for fields in (1, 3))))
    table(("Text", "Phrases", "% right with one field", "% right with three"), rows)
