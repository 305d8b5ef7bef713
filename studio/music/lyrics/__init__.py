"""Lyrics: reading them, timing them to the vocals, and writing them."""
