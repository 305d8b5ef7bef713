"""A night of karaoke: the set list, and getting its songs ready to sing."""
