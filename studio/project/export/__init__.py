"""Turning stems into files."""
