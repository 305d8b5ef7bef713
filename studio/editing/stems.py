"""How takes and strokes refer to stems.

A stem is known by a key that never changes, so renaming it disturbs nothing. A method's stems have their
usual names as keys.
"""

from collections.abc import Mapping
from dataclasses import dataclass

VOCALS = "vocals"
# The last stem of every take: the mix less all the others. It is never stored.
REMAINDER = ""
# Not a stem of its own, but the mix less the vocals, whatever the take.
BACKING = "backing"
# What Remove has taken out of the recording. It is in no other stem. An older project may have its own "removed".
REMOVED = "(removed)"


@dataclass(frozen=True)
class StemSet:
    """The stems with these keys, or if `inverted` all the others, including any that a later take brings.

    `REMOVED` is in a set only by its own key.
    """

    keys: frozenset[str] = frozenset()
    inverted: bool = False

    @classmethod
    def of(cls, key: str) -> "StemSet":
        """One stem, or for `BACKING` all but the vocals."""
        return cls(frozenset([VOCALS]), True) if key == BACKING else cls(frozenset([key]))

    def __contains__(self, key: str) -> bool:
        return (key not in self.keys and key != REMOVED) if self.inverted else key in self.keys


EVERY_STEM = StemSet(inverted=True)


def descendants(parents: Mapping[str, str], key: str) -> list[str]:
    """The stems that were split from this one, directly or not. `parents` lists them in the order of their splits."""
    found = [key]
    for child, parent in parents.items():
        found += [child] * (parent in found and child not in found)
    return found[1:]
