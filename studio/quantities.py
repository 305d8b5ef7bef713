"""Numbers as people type them: `120Hz`, `1.2 kHz`, `40 ms`, `12 000` and `1,5`."""

import math
import re

# The other ways to write each unit, in lower case, and what each is worth in it.
_SPELLINGS: dict[str, dict[str, float]] = {
    "Hz": {"hertz": 1, "khz": 1000, "k": 1000},
    "s": {"sec": 1, "secs": 1, "second": 1, "seconds": 1, "ms": 0.001},
    "st": {"semitone": 1, "semitones": 1},
    "kbit/s": {"k": 1, "kbit": 1, "kbps": 1, "kb/s": 1},
    "bits": {"bit": 1, "-bit": 1},
}
_LONGEST = 100
_MINUS_SIGNS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:%s\d{3})+(?:%s\d*)?"


def spellings(unit: str) -> dict[str, float]:
    """What may follow a number in this unit, and the factor that each stands for."""
    return {unit.lower(): 1, **_SPELLINGS.get(unit, {}), "": 1}


def _plain_forms(number: str) -> list[str]:
    """The ways to read a number's commas, points and spaces."""
    forms = [number if "." in number else number.replace(",", ".")]
    if re.fullmatch(_GROUPED % (",", r"\."), number):
        forms.append(number.replace(",", ""))
    if re.fullmatch(_GROUPED % (r"[\s']", "[.,]"), number) or (
        "," in number and re.fullmatch(_GROUPED % (r"\.", ","), number)
    ):
        thousands = r"[\s'.]" if "," in number else r"[\s']"
        forms.append(re.sub(thousands, "", number).replace(",", "."))
    return forms


def readings(text: str, unit: str = "") -> list[float]:
    """Every finite number of this unit that the text can mean, from the least. Only one like `1,500` has two."""
    text, found = text.strip().lower().translate(_MINUS_SIGNS), set()
    for spelling, factor in spellings(unit).items() if len(text) <= _LONGEST else ():
        for form in _plain_forms(text.removesuffix(spelling).strip()) if text.endswith(spelling) else ():
            try:
                found.add(float(form) if factor == 1 else round(float(form) * factor, 9))
            except ValueError:
                continue
    return sorted(filter(math.isfinite, found))
