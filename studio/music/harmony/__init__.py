"""A song's key and chords."""
