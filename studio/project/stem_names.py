"""What stems are called: the names that users see, and the requests that they type."""

import unicodedata
from collections.abc import Mapping, Sequence
from itertools import chain, count

from studio.editing.stems import BACKING, REMAINDER, REMOVED, VOCALS, StemSet
from studio.errors import SettingError
from studio.limits import MAX_NAME_CHARACTERS
from studio.models.catalogue import giving
from studio.project.file_words import WITHOUT, escaped, folded, shortened

_RESERVED = (BACKING, "mix", "all")
_REMAINDERS = ("other", "rest", "remainder", "everything else")


class UnknownStem(SettingError):
    """The name is no stem's."""


def checked_name(name: object) -> str:
    """A name that a stem may have, without the spaces around it."""
    text = name.strip() if isinstance(name, str) else ""
    if not 0 < len(text) <= MAX_NAME_CHARACTERS or any(
        unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text
    ):
        raise SettingError(f"A stem's name must be one line of 1 to {MAX_NAME_CHARACTERS} characters.")
    if folded(text) in _RESERVED:
        raise SettingError(f"“{text}” already has a meaning, so it cannot name a stem. Choose another name.")
    return text


class StemNames(dict[str, str]):
    """Each stem's name by its key, in the take's order, with the remainder last. No two are alike."""

    @classmethod
    def of(cls, keys: Sequence[str], remainder: str, labels: Mapping[str, str] | None = None) -> "StemNames":
        """`remainder` is the take's name for it, and `labels` are the names that the user has given."""
        labels = labels or {}
        names = cls()
        for key in sorted((*keys, REMAINDER), key=lambda key: (key not in labels, key == REMOVED)):
            if key in labels:
                wanted = [labels[key]]
            elif key == REMOVED:
                wanted = ["removed", "removed sounds"]
            elif key != REMAINDER:
                users_own = any(folded(names[other]) == folded(key) for other in names if other in labels)
                wanted = [f"separated {key}" if users_own else key]
            else:  # With any stem but the vocals, the backing is more than the remainder.
                wanted = [remainder] if remainder != BACKING or set(keys) - {REMOVED} == {VOCALS} else []
                wanted += _REMAINDERS
            names[key] = names.unused(*wanted)
        return cls({key: names[key] for key in (*keys, REMAINDER)})

    def has(self, name: str) -> bool:
        return folded(name) in map(folded, self.values())

    def unused(self, *wanted: str) -> str:
        """The first of these names that no stem has. Only if there is none does the last get a number."""
        return next(each for each in chain(wanted, (f"{wanted[-1]} {n}" for n in count(2))) if not self.has(each))

    def _find(self, name: str) -> str | None:
        usual = {VOCALS: VOCALS} if VOCALS in self else {}
        by_name = usual | {folded(each): key for key, each in self.items()} | {BACKING: BACKING}
        return by_name.get(folded(name.strip()))

    def key_of(self, name: object) -> str:
        """The key of the stem with this name, or `BACKING`."""
        key = self._find(name) if isinstance(name, str) else None
        if key is None:
            raise UnknownStem(f"There is no stem {repr(name)[:80]}. {self._advice(str(name))}")
        return key

    def _advice(self, name: str) -> str:
        offered = f"The stems are {', '.join(self.values())}."
        if card := giving(folded(name)):
            return (
                f"{offered} {card.title} gives {', '.join(card.stems)}: run `unmix-studio models install {card.name}`, "
                f"and separate with the method neural and model={card.name}."
            )
        return f"{offered} To make another, split it from one of these in a project."

    def name_of(self, key: str) -> str:
        """Also for the backing, and for a stem that only another take has."""
        return self.get(key, key)

    def _terms(self, request: str) -> tuple[list[str], bool]:
        """The keys in a request such as `drums+bass` or `no-bass`, and whether it asks for all but those."""
        if isinstance(request, str) and self._find(request) is None:
            without = folded(request).startswith(WITHOUT)
            rest = request[len(WITHOUT) :] if without else request
            return [self.key_of(name) for name in self._joined(rest.split("+"), "+")], without
        return [self.key_of(request)], False

    def _joined(self, words: list[str], separator: str) -> list[str]:
        """The words, with those that together spell a name that holds the separator put back together."""
        if not words:
            return []
        spelled = (separator.join(words[:size]) for size in range(min(len(words), MAX_NAME_CHARACTERS), 1, -1))
        found = (text for text in spelled if any(self.has(each.strip()) for each in (text, text.removeprefix(WITHOUT))))
        first = next(found, words[0])
        return [first, *self._joined(words[first.count(separator) + 1 :], separator)]

    def stems_in(self, request: str) -> StemSet:
        """What a request asks for: a stem's name, `backing`, `A+B` for a mix of stems, or `no-A` for all but that."""
        keys, without = self._terms(request)
        if keys == [BACKING] and not without:
            return StemSet.of(BACKING)
        return StemSet(frozenset(key for key in self if any(key in StemSet.of(term) for term in keys)), without)

    def file_word(self, request: str) -> str:
        """What stands for a request in `SONG.WORD.wav`."""
        keys, without = self._terms(request)
        # A program that asks for the vocals finds them under that name, even if the user has renamed them.
        words = [VOCALS] if folded(request) == VOCALS else [escaped(self.name_of(key)) for key in keys]
        return shortened(WITHOUT * without + "+".join(words))

    def requests(self, listed: str | None) -> tuple[str, ...]:
        """The requests in a list as `--stems` takes it. With none, the vocals and the backing if it can."""
        if listed is None:
            return (VOCALS, BACKING) if VOCALS in self else tuple(self.values())
        words = [word.strip() for word in self._joined(listed.split(",")[:200], ",")]
        requests = [each for word in words for each in (self.values() if folded(word) == "all" else [word])]
        return tuple({self.file_word(request): request for request in requests}.values())
