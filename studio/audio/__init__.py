"""Decoding, export, playback and live input."""
