"""Reading tags, cues and the like from a file, and putting them into a finished one, in each format's own way.

FFmpeg and libsndfile handle only some of them, and the libraries that handle all (Mutagen, pytaglib) are under the GPL.
"""
