"""Rebuilding a selection of one stem. The result is kept in the stroke, so it never has to be found again."""
