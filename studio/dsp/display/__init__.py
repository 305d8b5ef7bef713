"""Spectrograms for the screen, from the transform to the pixels."""
