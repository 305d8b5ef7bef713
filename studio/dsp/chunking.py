"""How a method or a network wants a song cut up."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Chunking:
    """How a method takes a song: at most `length_s` at a time, with `context_s` on each side.

    A method that searches the song has `whole_s`: a song up to that long is not cut, and a preview is
    given that much of it.
    """

    length_s: float
    context_s: float
    whole_s: float = 0.0
    # How many chunks are worked on at once, each with its share of the threads.
    together: int = 1
    # Neighbouring chunks overlap by this much, on top of their length.
    crossfade_s: float = 0.1
    # Every chunk is `length_s` exactly, overlaps included, as a network that takes one size of segment needs.
    fixed_length: bool = False
