"""Words in the few letters that a model of English speech knows."""

import re
import unicodedata

# It stands for a letter that is sung but cannot be told from the text.
ANY_LETTER = "*"
# Latin letters that are not a plain letter with an accent, and what is typed for an apostrophe.
_PLAIN = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ð": "th", "þ": "th", "đ": "d", "ł": "l", "\u0131": "i", "ħ": "h", "ŋ": "ng"}
    | dict.fromkeys("\u2018\u2019\u02bc`\u00b4", "'")
)
_LETTERS_FOR_A_DIGIT = 3
_LONGEST_WORD = 40


def folded(text: str) -> str:
    """In lower case and without accents."""
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN))
    return "".join(part for part in parts if not unicodedata.combining(part))


def _letters_for(character: str) -> str:
    if character.isascii() and character.isalpha():
        return character.upper()
    if character.isdecimal() or character in "&%+@":
        return ANY_LETTER * _LETTERS_FOR_A_DIGIT
    return ANY_LETTER if character.isalpha() else ""


def spelled(word: str) -> str:
    """Capitals and `ANY_LETTER`. Punctuation alone gives nothing.

    A number is not spelled out, since 1999 is sung in several ways in each language. It matches whatever is sung.
    """
    # A held note is often written as "looooove".
    return "".join(map(_letters_for, re.sub(r"([a-z])\1\1+", r"\1\1", folded(word))))[:_LONGEST_WORD]


def readable_share(text: str) -> float:
    """How much of the text's letters are Latin."""
    letters = [character for character in folded(text) if character.isalpha()]
    return sum(letter.isascii() for letter in letters) / len(letters) if letters else 1.0
