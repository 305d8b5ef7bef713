"""A song's own video with new sound."""
