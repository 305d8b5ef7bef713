"""Aligning a released instrumental or a cappella with its song, and cancelling it."""
