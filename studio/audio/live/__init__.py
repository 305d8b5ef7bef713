"""Passing an input device through a separator to an output device, and recording it."""
