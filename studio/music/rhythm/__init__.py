"""A song's tempo, beats and bars."""
