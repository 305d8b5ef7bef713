"""Reading a file by its content: libsndfile for the formats that it reads exactly, FFmpeg for the rest."""
