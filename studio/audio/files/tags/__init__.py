"""Putting tags and cover art into a finished file, in each format's own way.

FFmpeg and libsndfile write only some of them, and the libraries that write all (Mutagen, pytaglib) are under the GPL.
"""
