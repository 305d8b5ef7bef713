"""The notes of a part that plays one at a time."""
