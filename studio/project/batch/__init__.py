"""Separating many songs into one folder."""
